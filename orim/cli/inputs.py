"""Opening a command's input files, in the shapes and batches that it needs."""

import argparse
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import orim
from orim.cli.console import say
from orim.cli.options import layout_of
from orim.files.axes import axis_values, is_axis
from orim.files.columns import refuse_leak
from orim.files.groups import read_groups
from orim.files.limits import memory_limit
from orim.files.matching import in_fitted_order
from orim.files.pairs import line_up, open_pairs
from orim.files.reading import open_samples
from orim.files.samples import ROLES, Layout, SampleReader, describe_sample, listed


@contextmanager
def open_observations(arguments: argparse.Namespace, model: orim.Model) -> Iterator[SampleReader]:
    """Open the observations, arranged as the model takes them, and say what they hold."""
    layout = _layout(arguments, "observations", model)
    with open_samples(arguments.observations, layout) as reader:
        observations = _arranged(reader, layout, _frame(reader, model) or model.observation_shape)
        announce(observations)
        yield observations


@contextmanager
def open_pair(
    arguments: argparse.Namespace, model: orim.Model | None = None
) -> Iterator[tuple[SampleReader, SampleReader]]:
    """Open observations and solutions, lined up, and say what they hold."""
    layouts = [_layout(arguments, role, model) for role in ROLES]
    specs = arguments.observations, arguments.solutions
    with open_pairs(specs, layouts) as (observations, solutions):
        if model:
            frame = _frame(observations, model)
            observations = _arranged(observations, layouts[0], frame or model.observation_shape)
            solutions = _arranged(solutions, layouts[1], frame or model.solution_shape)
        solutions = line_up(solutions, observations, arguments.pair_by_order)
        announce(observations)
        announce(solutions)
        if not model and layouts[0].columns is None:
            refuse_leak(observations, solutions)
            _warn_of_stray_columns(observations, solutions)
        yield observations, solutions


def groups_of(arguments: argparse.Namespace, observations: SampleReader) -> np.ndarray:
    """The label of each observation's group, as text."""
    layout = layout_of(arguments, "groups")
    groups = read_groups(arguments.groups, observations, layout, arguments.pair_by_order)
    say(f"{arguments.groups}: {groups.description}")
    return groups.values


def announce(reader: SampleReader) -> None:
    """Say what a file holds."""
    say(f"{reader.source}: {reader.description}")


def default_batch_size(values_per_sample: int) -> int:
    """Samples enough for fast matrix products, in a small part of the memory."""
    return max(1, int(min(64e6, memory_limit() / 64) / (8 * values_per_sample)))


def _layout(arguments: argparse.Namespace, role: str, model: orim.Model | None) -> Layout:
    layout = layout_of(arguments, role)
    if not model:
        return layout
    shape = model.observation_shape if role == "observations" else model.solution_shape
    labels = None if arguments.ignore_labels else model.info.get(f"{role}_labels")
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


def _arranged(reader: SampleReader, layout: Layout, shape: tuple[int, ...]) -> SampleReader:
    """Match the labels, and accept flattened samples or a file that is one sample as a whole."""
    reader = in_fitted_order(reader, layout.model_labels)
    found, size = reader.shape[1:], math.prod(shape)
    if found == shape:
        return reader
    if reader.shape == shape:
        return SampleReader.of(reader.read_all().values[None], reader.source)
    if math.prod(found) == size and min(len(found), len(shape)) <= 1:
        note = f"taken row by row from {describe_sample(found)}" if size > 1 else ""
        return replace(
            reader,
            shape=(reader.shape[0], *shape),
            notes=(*reader.notes, note),
            load=lambda start, stop: reader.load(start, stop).reshape(-1, *shape),
        )
    advice = ""
    if shape in (reader.shape[:-1], (*found[1:], reader.shape[0])) or reader.shape[0] == size:
        flag = layout.flag("in-columns") if layout.role else "--samples-in-columns"
        turn = "leave out" if layout.samples_in_columns else "pass"
        advice = f"; if rows and columns are swapped, {turn} {flag}"
    elif math.prod(found) == size + 1:
        advice = "; if the first column holds names or an index, pass --index"
    role = layout.role or "observations"
    raise ValueError(
        f"{reader.source} has {reader.description}, but the model's {role} have "
        f"{describe_sample(shape)}{advice}"
    )
