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
from orim.files.tables.cells import parse_number


@contextmanager
def open_input(
    arguments: argparse.Namespace, role: str, model: orim.Model | None = None
) -> Iterator[SampleReader]:
    """Open the observations or the solutions, arranged as the `model` takes them if given."""
    layout = layout_of(arguments, role)
    with open_samples(getattr(arguments, role), layout) as reader:
        if model:
            shape = model.observation_shape if role == "observations" else model.solution_shape
            if reader.shape[1:] != shape:
                flag = f"--{role}-in-columns" if layout.role else "--samples-in-columns"
                advice = "leave out" if layout.samples_in_columns else "pass"
                reader = _reshaped(reader, shape, role, f"{advice} {flag}")
            reader = _in_fitted_order(reader, model.info.get(f"{role}_labels"))
        yield reader


@contextmanager
def open_pair(
    arguments: argparse.Namespace, model: orim.Model | None = None
) -> Iterator[tuple[SampleReader, SampleReader]]:
    """Open observations and solutions, lined up, and say what they hold."""
    with (
        open_input(arguments, "observations", model) as observations,
        open_input(arguments, "solutions", model) as solutions,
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


def _in_fitted_order(reader: SampleReader, fitted: list[str] | None) -> SampleReader:
    """Match a table's values to those of the training table by their labels."""
    if not fitted or not reader.labels or len(fitted) != len(reader.labels):
        return reader
    old, new = ([_comparable(label) for label in labels] for labels in (fitted, reader.labels))
    if old == new:
        return reader
    position = {label: i for i, label in enumerate(new)}
    if len(position) == len(new) and set(old) == set(new):
        order = [position[label] for label in old]
        return replace(
            reader,
            description=f"{reader.description}, values reordered to match the model's labels",
            read=lambda start, stop: reader.read(start, stop)[:, order],
        )
    i = next(i for i, label in enumerate(old) if label != new[i])
    say(
        f"orim: warning: {reader.source} has the label {reader.labels[i]!r} where the training "
        f"data had {fitted[i]!r}; values are taken in file order"
    )
    return reader


def _comparable(label: str) -> str:
    number = parse_number(label.replace(",", "."))
    return label.casefold() if number is None else f"{number:.6g}"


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
