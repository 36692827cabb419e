"""Opening a command's input files, in the shapes and batches that it needs."""

import argparse
import math
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import orim
from orim.cli.console import say
from orim.cli.options import layout_of
from orim.core.model_file import version
from orim.files.axes import axis_values, is_axis
from orim.files.columns import refuse_leak
from orim.files.groups import read_groups
from orim.files.layout import ROLES, FileLayout
from orim.files.limits import memory_limit
from orim.files.matching import with_fitted_labels
from orim.files.pairs import open_pairs
from orim.files.partners import Pair
from orim.files.reading import open_samples, other_readings
from orim.files.samples import SampleReader, describe_sample, listed


@contextmanager
def open_observations(arguments: argparse.Namespace, model: orim.Model) -> Iterator[SampleReader]:
    """Open the observations, arranged as the model takes them, and say what they hold."""
    layout = _layout(arguments, "observations", model)
    with open_samples(arguments.observations, layout) as reader:
        shape = _frame(reader, model) or model.observation_shape
        observations = _arranged(reader, arguments.observations, layout, model, shape)
        announce(observations)
        yield observations


@contextmanager
def open_pair(arguments: argparse.Namespace, model: orim.Model | None = None) -> Iterator[Pair]:
    """Open observations and solutions, lined up, and say what they hold."""
    layouts = [_layout(arguments, role, model) for role in ROLES]
    specs = arguments.observations, arguments.solutions

    def arrange(observations: SampleReader, solutions: SampleReader) -> Pair:
        if not model:
            return observations, solutions
        frame = _frame(observations, model)
        return (
            _arranged(observations, specs[0], layouts[0], model, frame or model.observation_shape),
            _arranged(solutions, specs[1], layouts[1], model, frame or model.solution_shape),
        )

    with open_pairs(
        specs, layouts, arguments.pair_by_order, arguments.shared_names, arrange
    ) as pair:
        announce(pair[0])
        announce(pair[1])
        if not model and layouts[0].columns is None:
            refuse_leak(*pair)
            _warn_of_stray_columns(*pair)
        yield pair


def reading_info(arguments: argparse.Namespace, *readers: SampleReader) -> dict[str, list]:
    """What a model keeps of its files, so that later ones are read alike."""
    info: dict[str, list] = {"read_as_stored": []}
    for role, reader in zip(ROLES, readers, strict=True):
        if reader.labels:
            info[f"{role}_labels"] = list(reader.labels)
        elif reader.places and (arguments.observations_columns or arguments.solutions_columns):
            info[f"{role}_columns"] = list(reader.places)
        if layout_of(arguments, role).as_stored:
            info["read_as_stored"].append(role)
    return info


def groups_of(arguments: argparse.Namespace, observations: SampleReader) -> np.ndarray | None:
    """Each observation's group as text: from --groups, or else from the names of repeated scans."""
    if not arguments.groups:
        return np.array(observations.groups) if observations.groups else None
    pairing = arguments.pair_by_order, arguments.shared_names
    groups = read_groups(arguments.groups, observations, layout_of(arguments, "groups"), *pairing)
    say(f"{arguments.groups}: {groups.description}")
    return groups.values


def announce(reader: SampleReader) -> None:
    """Say what a file holds."""
    say(f"{reader.source}: {reader.description}")


def default_batch_size(values_per_sample: int) -> int:
    """Samples enough for fast matrix products, in a small part of the memory."""
    return max(1, int(min(64e6, memory_limit() / 64) / (8 * values_per_sample)))


def _layout(arguments: argparse.Namespace, role: str, model: orim.Model | None) -> FileLayout:
    layout = layout_of(arguments, role)
    if not model:
        return layout
    shape = model.observation_shape if role == "observations" else model.solution_shape
    labels = None if arguments.ignore_labels else model.info.get(f"{role}_labels")
    if layout.as_stored is None and role in model.info.get("read_as_stored", ()):
        layout = replace(layout, as_stored=True)
    return replace(layout, model_shape=shape, model_labels=labels)


def _warn_of_stray_columns(observations: SampleReader, solutions: SampleReader) -> None:
    """Warn of named columns that may be reference values, which new samples will lack."""
    labels = observations.labels or ()
    axis = axis_values(labels)
    strays = [repr(labels[i]) for i in np.flatnonzero(np.isnan(axis))]
    if strays and (observations.source, labels) == (solutions.source, solutions.labels):
        say(
            "orim: warning: the solutions are the observations themselves; "
            "name their columns with --solutions-columns"
        )
    elif strays and is_axis(axis):
        say(
            f"orim: warning: the observations include {listed(strays)} besides the spectrum; "
            "choose them with --observations-columns"
        )


def _frame(reader: SampleReader, model: orim.Model) -> tuple[int, ...] | None:
    """The size of the file's frames, if the model is a filter that was fitted to another."""
    shapes = reader.shape[1:], reader.shape
    return None if model.observation_shape in shapes else next(filter(model.accepts, shapes), None)


def _arranged(
    reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model, shape: tuple[int, ...]
) -> SampleReader:
    """Match the labels, and accept flattened samples or a file that is one sample as a whole."""
    reader = with_fitted_labels(reader, layout.model_labels)
    if reader.reading.packing and layout.as_stored is None:
        _check_packing(reader, spec, layout, model)
    found, size = reader.shape[1:], math.prod(shape)
    if found == shape:
        return reader
    if reader.shape == shape:
        return SampleReader.of(
            reader.read_all().values[None], reader.source, reading=reader.reading
        )
    if math.prod(found) == size and min(len(found), len(shape)) <= 1:
        note = f"taken row by row from {describe_sample(found)}" if size > 1 else ""
        return replace(
            reader.noting(notes=[note]),
            shape=(reader.shape[0], *shape),
            load=lambda start, stop: reader.load(start, stop).reshape(-1, *shape),
        )
    advice = ", or ".join(_advice(reader, spec, layout, model, size))
    raise ValueError(
        f"{reader.source} has {reader.description}, but the model's {layout.role or ROLES[0]} have "
        f"{describe_sample(shape)}{advice and '; '}{advice}"
    )


def _advice(
    reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model, size: int
) -> list[str]:
    """The flags that give samples of the model's size, with the columns nearest to its data."""
    others = other_readings(spec, layout)
    # Dropping the first column is tried below, with the other choices of columns.
    advice = [
        advice
        for advice, other in others.items()
        if math.prod(other.shape[1:]) == size and not advice.endswith(" " + layout.flag("index"))
    ]
    if len(reader.shape) != 2 or reader.shape[1] < size or layout.columns is not None:
        return advice
    position = {place: i for i, place in enumerate(reader.column_numbers())}
    trained = model.info.get(f"{layout.role or ROLES[0]}_columns", [])
    choices = [list(range(size)), list(range(len(position) - size, len(position)))]
    if trained and position.keys() >= set(trained):
        choices = [[position[place] for place in trained], *choices]
    if model.center is not None and layout.role != ROLES[1]:
        values = reader.load(0, min(reader.shape[0], 1000))
        choices = [min(choices, key=lambda choice: _distance(values[:, choice], model))]
    elif len(choices) > 2:
        choices = choices[:1]
    by_label = reader.labels and any(map(str.isdigit, reader.labels))  # as --columns reads numbers
    names = reader.labels if by_label and reader.labels else list(map(str, position))
    columns = [f"pass {layout.flag('columns')} {_ranges(choice, names)}" for choice in choices]
    return advice if advice and reader.shape[1] > 2 * size else columns + advice


def _ranges(positions: list[int], names: Sequence[str]) -> str:
    """For example 1-2,4-7."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    ends = (dict.fromkeys([names[run[0]], names[run[-1]]]) for run in runs)
    return shlex.quote(",".join(map("-".join, ends)))


def _check_packing(reader: SampleReader, spec: str, layout: FileLayout, model: orim.Model) -> None:
    """Stop if the model may be from the first release, which ignored an HDF5 file's scale."""
    if "read_as_stored" in model.info or version(model) > 1:
        return
    if model.center is not None and layout.role != ROLES[1]:
        with open_samples(spec, replace(layout, as_stored=True)) as stored:
            scaled, raw = (x.load(0, min(x.shape[0], 100)) for x in (reader, stored))
        if raw[0].size != model.center.size or _distance(scaled, model) <= _distance(raw, model):
            return
    elif model.center is not None:  # the observations have told
        return
    raise ValueError(
        f"{reader.source} is {reader.reading.packing} by its attributes (scale_factor and the "
        f"like), which the release that fitted this model may have ignored: pass "
        f"{layout.flag('as_stored')} if it did, or {layout.flag('as_stored', False)} to apply them"
    )


def _distance(values: np.ndarray, model: orim.Model) -> float:
    """How far the mean of some samples is from that of the training observations."""
    mean = np.nan_to_num(values.reshape(len(values), -1)).mean(axis=0)
    return float(np.linalg.norm(mean - model.center))
