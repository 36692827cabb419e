"""Write a model's matrix or taps, for use without orim."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

import orim
from orim.cli.console import say
from orim.cli.options import add_overwrite
from orim.core.checks import Array
from orim.core.pairs import row_blocks
from orim.files.outputs import check_output, output_format
from orim.files.replacing import refuse_to_replace
from orim.files.writing import Results, write_results
from orim.filters.responses import channel_names, impulse_responses

EXAMPLE = "orim export model.npz -o weights.csv"
MOST_VALUES = 50_000_000  # A matrix of this size is already a gigabyte of text.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model written by orim fit")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="a .csv, .tsv, .txt, .xlsx, .npy, .npz, .mat or .h5 file, or for taps also a .wav",
    )
    add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    path, kind = arguments.output, output_format(arguments.output)
    check_output(path, [arguments.model])
    if not arguments.overwrite:
        refuse_to_replace([Path(path)])
    model = orim.load(arguments.model)
    has_sound = model.geometry and len(model.geometry.factors) == 1
    if kind in ("folder", "tiff", "image") or (kind == "wav" and not has_sound):
        raise ValueError(f"cannot write this model to {path}; use a table, such as a .csv file")
    table, results, words = _taps(model, kind) if model.geometry else _matrix(model)
    write_results(path, results, [[table]])
    say(f"wrote {path}: {words}")


def _matrix(model: orim.Model) -> tuple[Array, Results, str]:
    """Return the table [W, c] of ξ = W b + c, with a row for each value of a solution."""
    n, m = len(model.left), len(model.right)
    if n * m > MOST_VALUES:
        raise ValueError(
            f"the model's matrix would have {n:,} × {m:,} values, and at most {MOST_VALUES:,} are "
            "exported; the model file itself is a NumPy archive of its factors"
        )
    weights = model.left @ model.right.T
    if model.baseline is not None:
        linear = replace(model.baseline, offsets=None, center=None)
        weights = weights.astype(np.result_type(weights, linear.values))
        for block in row_blocks(np.broadcast_to(0, (m, max(m, n)))):
            impulses = (np.arange(m)[block, None] == np.arange(m)).astype(weights.dtype)
            weights[:, block] += linear.apply(impulses, model.observation_shape).T
    table = np.column_stack([weights, model.intercept])
    names = tuple(channel_names(model, "solutions", n))
    labels = (*channel_names(model, "observations", m), "offset")
    results = Results(["weights"], table.shape, table.dtype, names, labels, names_label="solution")
    return table, results, f"a {n:,} × {m:,} matrix W and an offset, for ξ = W b + offset"


def _taps(model: orim.Model, kind: str) -> tuple[Array, Results, str]:
    """Return a table with a row for each tap, in the order of convolution."""
    assert model.geometry is not None
    responses, latency, offsets = impulse_responses(model)
    outputs, depth, *shape = responses.shape
    sources, targets = (
        channel_names(model, "observations", depth),
        channel_names(model, "solutions", outputs),
    )
    table = responses.reshape(outputs * depth, -1).T
    words = f"{' × '.join(map(str, shape))} taps with a latency of {' × '.join(map(str, latency))}"
    if kind == "wav":  # It has no room for anything but the taps, so we print the offsets.
        rate = model.info.get("sampling_rate", 0) * model.geometry.factors[0]
        words += f"; add the offset {', '.join(f'{x:.9g}' for x in offsets.flat)}"
        return table, Results(["taps"], table.shape, table.dtype, None, rate=rate), words
    places = np.indices(shape).reshape(len(shape), -1)
    phases = places % np.array(model.geometry.factors)[:, None]
    axes = ["tap"] if len(shape) == 1 else ["row", "column"]
    labels = [f"from {source} to {target}" for target in targets for source in sources]
    labels += [f"offset of {target}" for target in targets]
    labels += ["latency"] if len(shape) == 1 else ["latency in rows", "latency in columns"]
    latencies = np.broadcast_to(latency, (math.prod(shape), len(shape)))
    table = np.hstack([places[1:].T, table, offsets[:, *phases].T, latencies])
    names, labels = tuple(map(str, places[0])), [*axes[1:], *labels]
    results = Results(["taps"], table.shape, table.dtype, names, tuple(labels), names_label=axes[0])
    return table, results, words
