"""Measure a model's errors on pairs that it was not fitted to."""

import argparse
import math
from pathlib import Path

import numpy as np

import orim
from orim.cli.console import print_facts, say
from orim.cli.inputs import open_pair
from orim.cli.options import FILE_KINDS, add_layout, add_norm, add_overwrite
from orim.cli.plot import check_plot, save_plot
from orim.cli.recording import instants_first, takes_instants
from orim.cli.takes import read_takes
from orim.core.checks import Array, in_precision
from orim.core.pairs import row_blocks
from orim.files.layout import ROLES
from orim.files.outputs import check_output
from orim.files.replacing import refuse_to_replace
from orim.files.tables.words import value_labels
from orim.numerics.rows import energy

EXAMPLE = "orim evaluate model.npz test_spectra.csv test_concentrations.csv --plot errors.png"
MOST_TARGETS = 50  # More values than this are a spectrum or a signal, and share one unit.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model written by orim fit")
    parser.add_argument("observations", metavar="OBSERVATIONS", help=FILE_KINDS)
    parser.add_argument("solutions", metavar="SOLUTIONS", help="their true solutions")
    add_norm(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the errors in a .png, .pdf or .svg")
    parser.add_argument("--json", action="store_true", help="print the statistics as JSON")
    add_overwrite(parser)
    add_layout(parser, ROLES)


def run(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_plot(arguments.plot)
        check_output(arguments.plot, [arguments.model, arguments.observations, arguments.solutions])
        if not arguments.overwrite:
            refuse_to_replace([Path(arguments.plot)])
    model = orim.load(arguments.model)
    labels, p = model.info.get("solutions_labels"), arguments.p
    if takes_instants(model, arguments.observations):
        model = instants_first(model)
        takes = read_takes(arguments, model)
        stacks = [
            (b[None], xi[None]) for b, xi in zip(takes.observations, takes.solutions, strict=True)
        ]
        statistics = _of_recording(model, stacks, p)
        has_targets = stacks[0][1].ndim == 3
    else:
        with open_pair(arguments, model) as readers:
            observations, solutions = (reader.read_all().values for reader in readers)
        labels, stacks = readers[1].labels or labels, [(observations, solutions)]
        statistics = {"error": f"sum(|reconstruction - truth|^{p:g}) / {p:g}"}
        statistics |= orim.evaluate(model, observations, solutions, p=p)
        has_targets = solutions.ndim == 2
    sized = [(model.resized(b.shape[1:]), b, xi) for b, xi in stacks]
    model, observations, solutions = max(sized, key=lambda each: each[2].size)
    size, targets = sum(xi.size for _, xi in stacks), solutions.shape[-1]
    if has_targets and 1 < targets <= MOST_TARGETS:
        errors = np.vstack([np.abs(own.apply(b) - xi).reshape(-1, targets) for own, b, xi in sized])
        is_unique = labels and len(set(labels)) == targets
        labels = labels if labels and is_unique else value_labels(targets)
        rmses = np.sqrt(np.mean(errors**2, axis=0)).tolist()
        statistics["rmse_by_target"] = dict(zip(labels, rmses, strict=True))
    if observations.shape == solutions.shape:
        statistics["uncorrected_rmse"] = math.sqrt(sum(_uncorrected(*x) for x in stacks) / size)
    if model.error_bars is not None:
        statistics["unusual_observations"] = sum(
            int(own.is_unusual(b).sum()) for own, b, _ in sized
        )
        real = not any(map(np.iscomplexobj, (model.left, observations, solutions)))
        if real and model.error_bars.levels[-1] >= 0.9:
            statistics["interval_coverage"] = sum(_covered(*each) for each in sized) / size
    if "summary" in model.info:
        statistics["when_fitted"] = model.info["summary"]
    print_facts(statistics, as_json=arguments.json)
    if arguments.plot:
        save_plot(arguments.plot, model, observations, solutions, p)
        say(f"wrote {arguments.plot}")


def _of_recording(
    model: orim.Model, takes: list[tuple[Array, Array]], p: float
) -> dict[str, object]:
    """Return statistics over the instants. Those over samples would all be one number."""
    errors = np.concatenate([np.abs(model.apply(b[0]) - xi[0]) for b, xi in takes]).astype(float)
    of_solutions = sum(energy(in_precision(xi, single=False)) for _, xi in takes)
    statistics: dict[str, object] = {"instants": len(errors)}
    statistics["rmse"] = math.sqrt(np.mean(errors**2))
    if of_solutions:
        statistics["relative_error"] = math.sqrt(np.sum(errors**2) / of_solutions)
    statistics["largest_error"] = float(errors.max())
    if p != 2:
        statistics["error"] = f"|reconstruction - truth|^{p:g} / {p:g}"
        statistics["mean"] = float(np.mean(errors**p) / p)
    return statistics


def _covered(model: orim.Model, observations: Array, solutions: Array) -> int:
    lower, upper = model.interval(observations, 0.9)
    return int(np.count_nonzero((lower <= solutions) & (solutions <= upper)))


def _uncorrected(observations: Array, solutions: Array) -> float:
    """Return the squared error of taking the observations themselves for the solutions.

    Each block is converted to floating point first, since unsigned integers would wrap around.
    """
    differences = (
        in_precision(observations[block], single=False) - solutions[block]
        for block in row_blocks(solutions)
    )
    return sum(map(energy, differences))
