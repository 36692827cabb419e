"""Opening a command's input files, in the shapes and batches that it needs."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import orim
from orim.cli.arranging import arranged, frame_shape
from orim.cli.console import say
from orim.cli.options import layout_of
from orim.files.axes import axis_values, is_axis
from orim.files.gaps import checked, for_kept_samples
from orim.files.groups import read_groups
from orim.files.layout import ROLES, FileLayout
from orim.files.limits import memory_limit
from orim.files.pairs import open_pairs
from orim.files.partners import Pair
from orim.files.reading import open_samples
from orim.files.samples import SampleReader, counted, listed


@contextmanager
def open_observations(arguments: argparse.Namespace, model: orim.Model) -> Iterator[SampleReader]:
    """Open the observations, arranged as the model takes them, and say what they hold."""
    layout = _layout(arguments, "observations", model)
    with open_samples(arguments.observations, layout) as reader:
        shape = frame_shape(reader, model) or model.observation_shape
        observations = checked(arranged(reader, layout, model, shape), layout)
        announce(observations)
        yield observations


@contextmanager
def open_pair(
    arguments: argparse.Namespace,
    model: orim.Model | None = None,
    regroup: Callable[[SampleReader, SampleReader], Pair] = lambda *pair: pair,
) -> Iterator[Pair]:
    """Open the observations and the solutions, pair them, and say what they hold.

    `regroup` is called just before the pairing. It serves recordings whose solutions have several
    rows for each observed instant.
    """
    layouts = [_layout(arguments, role, model) for role in ROLES]
    specs = arguments.observations, arguments.solutions

    def arrange(observations: SampleReader, solutions: SampleReader) -> Pair:
        if not model:
            return regroup(observations, solutions)
        sized = model.resized(frame_shape(observations, model) or model.observation_shape)
        return regroup(
            arranged(observations, layouts[0], model, sized.observation_shape),
            arranged(solutions, layouts[1], model, sized.solution_shape),
        )

    by_order, shared = arguments.pair_by_order, arguments.shared_names
    with open_pairs(specs, layouts, by_order, shared, arguments.skip_missing, arrange) as pair:
        announce(pair[0])
        announce(pair[1])
        if not model and layouts[0].columns is None:
            _warn_of_stray_columns(*pair)
        yield pair


def reading_info(arguments: argparse.Namespace, *readers: SampleReader) -> dict[str, list]:
    """Return the facts about the training files that a model keeps, to read later files alike."""
    info: dict[str, list] = {"read_as_stored": []}
    for role, reader in zip(ROLES, readers, strict=True):
        if reader.labels:
            info[f"{role}_labels"] = list(reader.labels)
        elif reader.places and (arguments.observations_columns or arguments.solutions_columns):
            info[f"{role}_columns"] = list(reader.places)
        if reader.units:
            info[f"{role}_units"] = list(reader.units)
        if layout_of(arguments, role).as_stored:
            info["read_as_stored"].append(role)
        if codes := layout_of(arguments, role).missing:
            info[f"{role}_missing"] = list(codes)
    return info


def groups_of(arguments: argparse.Namespace, observations: SampleReader) -> np.ndarray | None:
    """Return each observation's group, from --groups or from the names of repeated scans."""
    if not arguments.groups:
        if not observations.groups:
            return None
        count = len(set(observations.groups))
        say(f"{observations.source}: {count:,} names; the samples of each are held out together")
        return np.array(observations.groups)
    pairing = arguments.pair_by_order, arguments.shared_names
    layout = layout_of(arguments, "groups")
    groups = for_kept_samples(
        lambda samples: read_groups(arguments.groups, samples, layout, *pairing).values,
        observations,
    )
    sizes = counted(len(groups), "sample"), counted(len(set(groups)), "group")
    say(f"{arguments.groups}: {' in '.join(sizes)}")
    return groups


def announce(reader: SampleReader) -> None:
    """Say what a file holds."""
    say(f"{reader.source}: {reader.description}")


def default_batch_size(values_per_sample: int) -> int:
    """Return a batch size that gives fast matrix products in a small part of the memory."""
    return max(1, int(min(64e6, memory_limit() / 64) / (8 * values_per_sample)))


def _layout(arguments: argparse.Namespace, role: str, model: orim.Model | None) -> FileLayout:
    """Return a file's layout, from the flags and from what the model knows of its files."""
    layout = layout_of(arguments, role)
    if not model:
        return layout
    shape = model.observation_shape if role == "observations" else model.solution_shape
    labels = None if arguments.ignore_labels else model.info.get(f"{role}_labels")
    if layout.as_stored is None and role in model.info.get("read_as_stored", ()):
        layout = replace(layout, as_stored=True)
    missing = tuple(dict.fromkeys([*model.info.get(f"{role}_missing", ()), *layout.missing]))
    return replace(layout, model_shape=shape, model_labels=labels, missing=missing)


def _warn_of_stray_columns(observations: SampleReader, solutions: SampleReader) -> None:
    """Warn of named columns that may be reference values, which new samples will lack."""
    labels = observations.labels or ()
    axis = axis_values(labels)
    off_axis = [repr(labels[i]) for i in np.flatnonzero(np.isnan(axis))]
    if off_axis and (observations.source, labels) == (solutions.source, solutions.labels):
        say(
            "orim: warning: the solutions are the observations themselves; "
            "name their columns with --solutions-columns"
        )
    elif off_axis and is_axis(axis):
        say(
            f"orim: warning: the observations include {listed(off_axis)} besides the spectrum; "
            "choose them with --observations-columns"
        )
