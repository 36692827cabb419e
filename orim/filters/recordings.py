"""Check the arguments of `fit_filter`, and arrange them as signals with folds."""

import math
import numbers
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, numeric_array
from orim.core.dimensions import refuse_unlike, sample_dimensions
from orim.core.geometry import Geometry, Shape, channels_last, other_sizes
from orim.core.labels import column_labels
from orim.core.names import in_same_order, sample_names
from orim.core.pairs import Pairs, as_pairs, numbered_groups
from orim.filters.stretches import Signals, Stretch, in_parts
from orim.filters.takes import are_takes, join_takes
from orim.tuning.selection.splits import split

FOLDS = 5
# With fewer instants or pixels, a held-out stretch would be too short to measure an error on.
FEWEST_PLACES = 50
# In a single recording, the runs of one group must have at least this mean length. A held-out
# instant whose neighbours are in the training set would be predicted too well.
SHORTEST_RUN = 10
# Takes are held out whole, unless one has more than this share of the instants. The folds that
# lacked it would say little about a fit to all.
LARGEST_TAKE = 2 / 3


@dataclass(frozen=True)
class Recordings:
    """Pairs with the axes along which a filter acts. One recording is a stack of one."""

    pairs: Pairs
    geometry: Geometry
    is_one_recording: bool = False  # whether the caller's first axis counted instants
    instant_groups: Array | None = None  # the group of each instant, in a single recording
    joins: tuple[int, ...] = ()  # the instants at which a new take or group begins, ascending
    notes: tuple[str, ...] = ()  # what was done to the data, for the summary

    def signals(self) -> Signals:
        """The pairs with their channels last, and their folds."""
        pairs, geometry = self.pairs, self.geometry
        b = pairs.observations.reshape(-1, *pairs.layout.observation_shape)
        xi = pairs.solutions.reshape(-1, *pairs.layout.solution_shape)
        b = channels_last(b, geometry.observation_axes)
        xi = channels_last(xi, geometry.solution_axes)
        folds = [
            [part for stretch in fold for part in self._cut_at_joins(stretch)]
            for fold in self._folds(b.shape[-2])
        ]
        return Signals(b, xi, folds, self.joins)

    def _cut_at_joins(self, stretch: Stretch) -> list[Stretch]:
        first, last = bisect_right(self.joins, stretch.start), bisect_left(self.joins, stretch.stop)
        cuts = [stretch.start, *self.joins[first:last], stretch.stop]
        return [Stretch(stretch.samples, *ends) for ends in pairwise(cuts)]

    def _folds(self, length: int) -> list[list[Stretch]]:
        """The stretches of each fold.

        With several specimens, a fold holds whole samples. With one, it holds a part of each
        sample.
        """
        pairs, everyone = self.pairs, np.arange(len(self.pairs))
        if pairs.specimens > 1:
            groups = everyone if pairs.groups is None else pairs.groups
            held = split(len(pairs), min(FOLDS, pairs.specimens), groups=groups)
            return [[Stretch(np.sort(samples), 0, length)] for samples in held]
        if (sessions := self.instant_groups) is not None:
            folds = []
            for instants in split(length, min(FOLDS, sessions.max() + 1), groups=sessions):
                inside = np.isin(np.arange(-1, length + 1), instants)
                runs = np.flatnonzero(np.diff(inside)).reshape(-1, 2).tolist()
                folds.append([Stretch(everyone, *run) for run in runs])
            return folds
        return [[part] for part in in_parts(Stretch(everyone, 0, length), FOLDS)]


def as_recordings(
    observations: Any,
    solutions: Any,
    axis: int | Sequence[int],
    groups: Any = None,
) -> Recordings:
    """Check the caller's arrays, or lists of takes, against `axis`. They keep their own type."""
    if not are_takes(observations, axis):
        if np.ravel(axis).tolist() != [0]:
            return _as_recordings(observations, solutions, axis, groups)
        observations, solutions, groups = (
            [observations],
            [solutions],
            None if groups is None else [groups],
        )
    elif np.ravel(axis)[0] not in (0, 1, -np.ndim(observations[0])):
        raise ValueError(
            f"takes of unequal length need their instants first, and axis=0; got axis={axis}"
        )
    takes = join_takes(observations, solutions, groups)
    recordings = _as_recordings(takes.observations, takes.solutions, 0, takes.groups)
    sessions = recordings.instant_groups
    if sessions is None and max(takes.lengths) <= LARGEST_TAKE * sum(takes.lengths):
        sessions = np.repeat(np.arange(len(takes.lengths)), takes.lengths)
    joins = np.cumsum(takes.lengths[:-1], dtype=int)
    if sessions is not None:
        joins = np.union1d(joins, np.flatnonzero(np.diff(sessions)) + 1)
    return replace(
        recordings, instant_groups=sessions, joins=tuple(joins.tolist()), notes=takes.notes
    )


def _as_recordings(
    observations: ArrayLike,
    solutions: ArrayLike,
    axis: int | Sequence[int],
    groups: ArrayLike | None,
) -> Recordings:
    refuse_unlike(observations, solutions)
    observations, solutions, groups = in_same_order(
        observations=observations, solutions=solutions, groups=groups
    )
    b, xi = numeric_array(observations, "observations"), numeric_array(solutions, "solutions")
    b_axes, xi_axes = _axes(axis, b.shape, "observations"), _axes(axis, xi.shape, "solutions")
    if (b_axes[0] == 0) != (xi_axes[0] == 0):
        raise ValueError(
            f"with axis={axis}, one array would be a single recording and the other a stack of "
            f"samples: observations has shape {b.shape}, and solutions {xi.shape}"
        )
    is_stack = b_axes[0] > 0
    _check_size(math.prod(b.shape[i] for i in b_axes) * (len(b) if is_stack else 1), b.shape, axis)
    factors = _factors([b.shape[i] for i in b_axes], [xi.shape[i] for i in xi_axes], axis)
    instant_groups, is_one_recording = None, b_axes == (0,)
    if not is_stack:
        pairs = as_pairs(b[None], xi[None], convert=False)
        if len(b_axes) == 1:  # the columns of a data frame are then channels
            seen, wanted = column_labels(observations), column_labels(solutions)
            layout = replace(pairs.layout, observations_labels=seen, solutions_labels=wanted)
            pairs = replace(pairs, layout=layout)
        if groups is not None:
            instant_groups = _instant_groups(groups, len(b), len(b_axes))
    else:
        if len(b) != len(xi):
            raise ValueError(
                f"with axis={axis} the first axis counts samples, but observations has {len(b)} "
                f"and solutions has {len(xi)}; for one recording, put its instants first and "
                "pass axis=0"
            )
        pairs = as_pairs(b, xi, groups=groups, convert=False)
        layout = replace(
            pairs.layout,
            observations_dimensions=sample_dimensions(observations),
            solutions_dimensions=sample_dimensions(solutions),
        )
        pairs = replace(pairs, layout=layout, names=sample_names(observations, solutions))
        b_axes, xi_axes = (tuple(i - 1 for i in axes) for axes in (b_axes, xi_axes))
    if min(extent := [pairs.layout.observation_shape[i] for i in b_axes]) < FOLDS:
        raise ValueError(
            f"the samples are too short: observations of shape {b.shape} has only {min(extent)} "
            f"values along axis={axis}, and a filter needs at least {FOLDS}; if those are "
            "channels, choose another axis"
        )
    channels = other_sizes(pairs.layout.solution_shape, xi_axes)
    geometry = Geometry(b_axes, xi_axes, channels, factors, (0,) * len(factors))
    return Recordings(pairs, geometry, is_one_recording, instant_groups)


def _axes(axis: object, shape: Shape, name: str) -> Shape:
    """The filtered axes of one array, ascending and counted from the front."""
    axes = list(axis) if isinstance(axis, tuple | list | range) else [axis]
    whole = [int(i) for i in axes if isinstance(i, numbers.Integral) and not isinstance(i, bool)]
    if len(axes) not in (1, 2) or len(whole) != len(axes):
        raise ValueError(f"axis must be an integer or a pair of integers, got {axis!r}")
    if not all(-len(shape) <= i < len(shape) for i in whole):
        raise ValueError(
            f"axis={axis} is out of range for {name} of shape {shape}; a negative axis counts from "
            "the end of each array"
        )
    found = tuple(sorted(i % len(shape) for i in whole))
    if len(set(found)) < len(found):
        raise ValueError(f"axis={axis} names one axis of {name} twice")
    if found[0] == 0 and found[-1] > 1:
        raise ValueError(
            f"axis={axis} would filter across the samples of {name}; pass axis=(0, 1) for one "
            "frame, or two later axes for a stack"
        )
    return found


def _factors(coarse: list[int], fine: list[int], axis: object) -> Shape:
    """How many times finer the solutions are along each axis."""
    if any(
        not 0 < seen <= wanted or wanted % seen for seen, wanted in zip(coarse, fine, strict=True)
    ):
        seen, wanted = (" × ".join(f"{size:,}" for size in sizes) for sizes in (coarse, fine))
        raise ValueError(
            f"the lengths do not fit: along axis={axis}, observations has {seen} values and "
            f"solutions has {wanted}. The solutions must be as long as the observations, or a "
            "whole number of times longer; cut both to the same stretch, or resample them"
        )
    return tuple(wanted // seen for seen, wanted in zip(coarse, fine, strict=True))


def _check_size(places: int, shape: Shape, axis: object) -> None:
    if places < FEWEST_PLACES:
        raise ValueError(
            f"the recording is too short: observations of shape {shape} has {places} instants or "
            f"pixels along axis={axis}, and a filter needs at least {FEWEST_PLACES}, so that some "
            "can be held out"
        )


def _instant_groups(groups: ArrayLike, length: int, axes: int) -> Array | None:
    if axes > 1:
        raise ValueError("groups names samples or instants, and a single frame has neither")
    numbered = numbered_groups(groups, length)
    if SHORTEST_RUN * (1 + np.count_nonzero(np.diff(numbered))) > length:
        raise ValueError(
            "in a single recording, groups must name stretches of consecutive instants, such as "
            f"sessions, but these change more often than once in {SHORTEST_RUN} instants"
        )
    return numbered if numbered.any() else None
