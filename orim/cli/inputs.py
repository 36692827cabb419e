"""Opening a command's input files, in the shapes and batches that it needs."""

import argparse
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import orim
from orim.cli.console import say
from orim.cli.options import layout_of
from orim.files.limits import memory_limit
from orim.files.pairs import line_up
from orim.files.reading import open_samples
from orim.files.samples import SampleReader, describe, describe_sample


@contextmanager
def open_input(
    arguments: argparse.Namespace, role: str, shape: tuple[int, ...] | None = None
) -> Iterator[SampleReader]:
    """Open the observations or the solutions, with samples of a model's `shape` if given."""
    layout = layout_of(arguments, role)
    with open_samples(getattr(arguments, role), layout) as reader:
        if shape is not None and reader.shape[1:] != shape:
            flag = f"--{role}-in-columns" if layout.role else "--samples-in-columns"
            advice = "leave out" if layout.samples_in_columns else "pass"
            reader = _reshaped(reader, shape, role, f"{advice} {flag}")
        yield reader


@contextmanager
def open_pair(
    arguments: argparse.Namespace, model: orim.Model | None = None
) -> Iterator[tuple[SampleReader, SampleReader]]:
    """Open observations and solutions, lined up, and say what they hold."""
    shapes = (model.observation_shape, model.solution_shape) if model else (None, None)
    with (
        open_input(arguments, "observations", shapes[0]) as observations,
        open_input(arguments, "solutions", shapes[1]) as solutions,
    ):
        solutions = line_up(solutions, observations, arguments.pair_by_order)
        announce(observations)
        announce(solutions)
        yield observations, solutions


def announce(reader: SampleReader) -> None:
    """Say what a file holds."""
    say(f"{reader.source}: {reader.description}")


def default_batch_size(values_per_sample: int) -> int:
    """Samples enough for fast matrix products, in a small part of the memory."""
    return max(1, int(min(64e6, memory_limit() / 64) / (8 * values_per_sample)))


def _reshaped(reader: SampleReader, shape: tuple[int, ...], role: str, turn: str) -> SampleReader:
    """Accept flattened samples, and a file that is one sample with no axis for counting them."""
    found, size = reader.shape[1:], math.prod(shape)
    if reader.shape == shape:
        sample, whole = reader.read_all().values[None], (1, *shape)
        return replace(
            reader, shape=whole, names=None, description=describe(whole), read=lambda *_: sample
        )
    if math.prod(found) == size and min(len(found), len(shape)) <= 1:
        note = f", taken row by row as {describe_sample(shape)}" * (size > 1)
        return replace(
            reader,
            shape=(reader.shape[0], *shape),
            description=reader.description + note,
            read=lambda start, stop: reader.read(start, stop).reshape(-1, *shape),
        )
    advice = ""
    if shape in (reader.shape[:-1], (*found[1:], reader.shape[0])) or reader.shape[0] == size:
        advice = f"; if rows and columns are swapped, {turn}"
    elif math.prod(found) == size + 1:
        advice = "; if the first column holds names or an index, pass --index"
    raise ValueError(
        f"{reader.source} has {reader.description}, but the model's {role} have "
        f"{describe_sample(shape)}{advice}"
    )
