"""Cross-validation in one pass over batches, for `fit_batches`.

A short stream is kept whole, and gets `fit_cv`. A longer one is dealt into folds in long runs of
rows, so that neighbours are held out together. We keep its first rows and a uniform sample of all
rows, and look in those for time order and for replicates.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.messages import OrderWarning, Progress, warn, without_warnings
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.learn.fit import Recipe, about_origin, fit_rows
from orim.numerics.rows import Rows, as_rows, compress, merge
from orim.tuning.held_out import HeldOut, score_model
from orim.tuning.order import looks_ordered, with_forecast
from orim.tuning.replicates import ReplicateWarning
from orim.tuning.selection.cross_validation import (
    FOLDS,
    USE_FIT_AUTO,
    Search,
    cross_validate,
    with_held_out,
)
from orim.tuning.selection.folds import factorise
from orim.tuning.selection.search import choose_rank_and_ridge
from orim.tuning.selection.splits import split
from orim.tuning.structure import Scored, order_in_words, with_groups
from orim.tuning.summaries import conclude

# We keep at least FEWEST_KEPT pairs. Replicates do most harm where the channels are many, so we
# keep KEPT_PER_CHANNEL pairs for each channel, as long as they hold at most KEPT_VALUES values.
FEWEST_KEPT, KEPT_PER_CHANNEL, KEPT_VALUES = 2000, 10, 2**22
# A run has SHORTEST_RUN rows, or 1/RUNS of the rows before it if that is more. Longer runs would
# hold out a whole setting of the instrument, and the choice of the ridge would suffer.
SHORTEST_RUN, RUNS = 120, 20
# The rows so far are summarised at this count and at each doubling of it. One of those summaries
# then holds between a third and two thirds of all rows, and can predict the rest.
FIRST_CUT = FEWEST_KEPT // 2
# A split leaks if more than this share of the replicates have a twin on another side of it.
LEAKING = 0.25


@dataclass
class _Stream:
    """What is kept of the pairs so far."""

    size: int  # of the sample
    fold_of: Array | None  # the fold of every row, if the caller named groups
    count: int = 0
    parts: dict[int, Rows] = field(default_factory=dict)  # by fold
    earlier: deque[Rows] = field(default_factory=lambda: deque(maxlen=2))  # at the latest cuts
    sample: Pairs | None = None
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def folds(self, places: Array) -> Array:
        """The fold of the row at each of these places."""
        if self.fold_of is not None:
            return self.fold_of[places]
        shortest = places / SHORTEST_RUN
        runs = np.minimum(shortest, RUNS) + RUNS * np.log(np.maximum(shortest / RUNS, 1))
        return runs.astype(int) % FOLDS

    def add(self, pairs: Pairs) -> None:
        self._draw(pairs)
        while len(pairs):
            cut = 2 * self.earlier[-1].count if self.earlier else FIRST_CUT
            room = cut - self.count
            piece, pairs = pairs.take(slice(room)), pairs.take(slice(room, None))
            folds = self.folds(self.count + np.arange(len(piece)))
            for f in np.unique(folds).tolist():
                rows = as_rows(piece.take(folds == f), intercept=True)
                self.parts[f] = merge([self.parts[f], rows]) if f in self.parts else compress(rows)
            self.count += len(piece)
            if self.count == cut:
                self.earlier.append(merge(list(self.parts.values())))

    def _draw(self, new: Pairs) -> None:
        """Reservoir sampling: keep a uniform sample of all the pairs, in their order."""
        total = self.count + len(new)
        drawn = np.sort(self.rng.choice(total, min(self.size, total), replace=False))
        parts = [new.take(drawn[drawn >= self.count] - self.count)]
        if self.sample is not None:
            kept = self.rng.permutation(len(self.sample))[: len(drawn) - len(parts[0])]
            parts.insert(0, self.sample.take(np.sort(kept)))
        self.sample = _joined(parts)


def cross_validate_stream(
    batches: Iterator[Pairs],
    ridges: list[float] | None,
    intercept: bool,
    groups: Array | None,
    ordered: bool | None,
    progress: Progress,
) -> Model:
    """`fit_batches` without a rank, for checked batches that know their `places` and groups."""
    first: list[Pairs] = []
    count = 0
    for pairs in batches:
        first.append(pairs.take(np.arange(len(pairs))))  # a copy, since a reader may reuse its own
        if (count := count + len(pairs)) > (size := _kept(pairs)):
            break
    else:
        search = Search(Recipe(p_norm(2), intercept=intercept), ridges=ridges)
        return cross_validate(_joined(first), search, ordered, progress)

    head = _joined([*first[:-1], first[-1].take(slice(size - count))])
    stream = _Stream(size, None if groups is None else _folds_of_groups(groups))
    for pairs in chain((first.pop(0) for _ in range(len(first))), batches):
        stream.add(pairs)
    return _checked(*_select(stream, ridges, intercept, progress), stream, head, ordered)


def _select(
    stream: _Stream, ridges: list[float] | None, intercept: bool, progress: Progress
) -> tuple[Model, HeldOut]:
    """The model at the best rank and ridge, and the held-out errors of the stream's sample."""
    sample, parts = stream.sample, stream.parts
    assert sample is not None
    assert sample.places is not None
    probes = [np.flatnonzero(stream.folds(sample.places) == f) for f in parts]
    folds = [
        factorise(
            about_origin(merge([parts[other] for other in parts if other != f]), intercept),
            parts[f],
            sample.take(probe),
        )
        for f, probe in zip(parts, probes, strict=True)
    ]
    whole = merge(list(parts.values()))
    chosen = choose_rank_and_ridge(folds, whole.weight, None, ridges, 1, progress)
    model = fit_rows(whole, chosen.rank, chosen.ridge, intercept)
    errors = np.vstack([fold.residuals(chosen.ridge, chosen.rank) for fold in folds])
    return with_held_out(model, chosen, errors, sample, probes, probes)


def _checked(
    model: Model, held: HeldOut, stream: _Stream, head: Pairs, ordered: bool | None
) -> Model:
    """The model with the errors that the stream can vouch for, or else with none."""
    sample = stream.sample
    assert sample is not None
    places = sample.places
    assert places is not None
    is_named = sample.groups is not None
    head, sample = with_groups(head)[0], with_groups(sample, len(sample) / stream.count)[0]
    rows = np.arange(len(head))
    in_order = ordered or (
        ordered is None
        and (
            looks_ordered(sample, held) or looks_ordered(head, score_model(model, head, rows, rows))
        )
    )
    # Replicates that outlast a run, such as the readings at one load, are a kind of order too.
    needs_forecast = bool(in_order or _leaks(sample.groups, stream.folds(places)))
    earlier = stream.earlier[-1 if 3 * stream.earlier[-1].count <= 2 * stream.count else -2]
    is_later = places >= earlier.count
    if needs_forecast and _leaks(sample.groups, is_later):
        return _without_errors(model, is_named)

    remarks = []
    if needs_forecast:
        with without_warnings():
            forecast = fit_rows(
                earlier, model.rank or 1, model.info["ridge"], model.offset is not None
            )
        halves = np.flatnonzero(~is_later), np.flatnonzero(is_later)
        model, held = with_forecast(model, forecast, sample, *halves)
        remarks.append(order_in_words(ordered))
    model = replace(model, info=model.info | {"ordered": needs_forecast})
    return conclude(Scored(model, held, sample, remarks), instead=USE_FIT_AUTO)


def _leaks(groups: Array | None, sides: Array) -> bool:
    """Whether many of the samples that share a group lie on different sides of a split."""
    if groups is None:
        return False
    _, first, members = np.unique(groups, return_index=True, return_inverse=True)
    is_divided = np.bincount(members, sides != sides[first][members]) > 0
    return bool(is_divided[members].sum() > LEAKING * np.sum(np.bincount(members)[members] > 1))


def _without_errors(model: Model, is_named: bool) -> Model:
    """The model with no held-out error in its `info`, and a summary that says why."""
    if is_named:
        cause = "The rows are in time order, but the groups of the later rows occur earlier too"
        remedy = "If the order means nothing, pass ordered=False (--no-ordered)."
    else:
        cause = "Samples that look like replicates of one specimen lie far apart in the stream"
        remedy = (
            "They may also have made the ridge too small. Name each sample's specimen in `groups` "
            "(--groups), or fit the pairs in memory."
        )
    why = (
        f"{cause}, so a held-out error would be too small. None is reported, and the model has no "
        f"error bars. {remedy}"
    )
    warn(why, OrderWarning if is_named else ReplicateWarning)
    of_errors = ("cv_", "chosen", "mean_rmse", "uncorrected_rmse")
    info = {key: value for key, value in model.info.items() if not key.startswith(of_errors)}
    info["summary"] = f"Chose {model.info['chosen']}. {why}"
    return replace(model, error_bars=None, info=info)


def _kept(pairs: Pairs) -> int:
    m, n = pairs.observations.shape[1], pairs.solutions.shape[1]
    return max(FEWEST_KEPT, min(KEPT_PER_CHANNEL * m, KEPT_VALUES // (m + n)))


def _folds_of_groups(groups: Array) -> Array:
    folds = np.empty(len(groups), np.int8)
    for f, held in enumerate(split(len(groups), min(FOLDS, groups.max() + 1), groups=groups)):
        folds[held] = f
    return folds


def _joined(parts: list[Pairs]) -> Pairs:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("observations", "solutions", "groups", "names", "places")
        if all(getattr(part, name) is not None for part in parts)
    }
    return replace(replace(parts[0], names=None), **arrays)
