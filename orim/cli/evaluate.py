"""Measure a model's errors on pairs that it was not fitted to."""

import argparse
from pathlib import Path

import numpy as np

import orim
from orim.cli.console import print_facts, say
from orim.cli.inputs import open_pair
from orim.cli.options import FILE_KINDS, add_layout, add_norm, add_overwrite
from orim.cli.plot import check_plot, save_plot
from orim.cli.recording import instants_first, read_recordings, takes_instants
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
    labels = model.info.get("solutions_labels")
    if is_recording := takes_instants(model, arguments.observations):
        model = instants_first(model)
        observations, solutions = (values[None] for values in read_recordings(arguments, model))
    else:
        with open_pair(arguments, model) as readers:
            observations, solutions = (reader.read_all().values for reader in readers)
            labels = readers[1].labels or labels
    model, p = model.resized(observations.shape[1:]), arguments.p
    statistics: dict[str, object] = {"error": f"sum(|reconstruction - truth|^{p:g}) / {p:g}"}
    statistics |= orim.evaluate(model, observations, solutions, p=p)
    if solutions.ndim == 2 + is_recording and 1 < solutions.shape[-1] <= MOST_TARGETS:
        errors = np.abs(model.apply(observations) - solutions).reshape(-1, solutions.shape[-1])
        rmses = np.sqrt(np.mean(errors**2, axis=0)).tolist()
        is_unique = labels and len(set(labels)) == len(rmses)
        labels = labels if labels and is_unique else value_labels(len(rmses))
        statistics["rmse_by_target"] = dict(zip(labels, rmses, strict=True))
    if observations.shape == solutions.shape:
        statistics["uncorrected_rmse"] = _uncorrected_rmse(observations, solutions)
    if model.error_bars is not None:
        statistics["unusual_observations"] = int(model.is_unusual(observations).sum())
        real = not any(map(np.iscomplexobj, (model.left, observations, solutions)))
        if real and model.error_bars.levels[-1] >= 0.9:
            lower, upper = model.interval(observations, 0.9)
            covered = (lower <= solutions) & (solutions <= upper)
            statistics["interval_coverage"] = float(covered.mean())
    if "summary" in model.info:
        statistics["when_fitted"] = model.info["summary"]
    print_facts(statistics, as_json=arguments.json)
    if arguments.plot:
        save_plot(arguments.plot, model, observations, solutions, p)
        say(f"wrote {arguments.plot}")


def _uncorrected_rmse(observations: Array, solutions: Array) -> float:
    """Return the RMSE of taking the observations themselves for the solutions.

    Each block is converted to floating point first, since unsigned integers would wrap around.
    """
    differences = (
        in_precision(observations[block], single=False) - solutions[block]
        for block in row_blocks(solutions)
    )
    return float(np.sqrt(sum(map(energy, differences)) / solutions.size))
