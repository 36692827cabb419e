"""Reconstruct the solutions of new observations."""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

import orim
from orim.cli.console import progress_printer, say
from orim.cli.inputs import default_batch_size, open_observations
from orim.cli.options import FILE_KINDS, add_batch_size, add_layout, add_overwrite, checked_number
from orim.cli.recording import (
    agreed_step,
    filtered_batches,
    for_one_instant,
    instants_first,
    takes_instants,
)
from orim.files.gaps import find_gaps, name_samples, refuse_gaps, with_empty_rows
from orim.files.outputs import check_output, output_format, output_paths
from orim.files.replacing import refuse_to_remove, refuse_to_replace, remove
from orim.files.samples import SampleReader, counted, describe_samples
from orim.files.sources import RESULT_KEYS
from orim.files.steps import steps_of, times_as_text
from orim.files.writing import Results, write_results

EXAMPLE = "orim apply model.npz new_spectra.csv -o predicted.csv --intervals"
# The most unusual observations that the warning names.
_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model written by orim fit")
    parser.add_argument("observations", metavar="OBSERVATIONS", help=FILE_KINDS)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .csv, .tsv, .txt, .xlsx, .npy, .npz, .mat or .h5 file with a row for each sample, "
        "for a recording also a .wav, or for images a .tif, a .png or a folder",
    )
    parser.add_argument(
        "--intervals",
        action="store_true",
        help="also write lower and upper bounds: inside OUT if it is .xlsx, .npz, .mat or .h5, "
        "or else beside it, as in OUT.lower.csv",
    )
    parser.add_argument(
        "--coverage",
        type=checked_number(float, lambda share: 0 < share < 1, "between 0 and 1, such as 0.95"),
        metavar="C",
        help="the share of true values that the intervals should hold (default: 0.9)",
    )
    parser.add_argument(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="whether to head the values with the training solutions' labels, or with value_1, "
        "value_2, … (default: with the labels, if the model knows them)",
    )
    add_overwrite(parser)
    add_batch_size(parser)
    add_layout(parser, ["observations"])


def run(arguments: argparse.Namespace) -> None:
    coverage = arguments.coverage or (0.9 if arguments.intervals else None)
    keys = RESULT_KEYS if coverage else RESULT_KEYS[:1]
    kind, paths = output_format(arguments.output), output_paths(arguments.output, keys)
    # Bounds that an earlier run left beside the output would be taken for those of the new results.
    stale = list(filter(Path.exists, output_paths(arguments.output, RESULT_KEYS)[len(paths) :]))
    for path in paths + stale:
        check_output(path, [arguments.model, arguments.observations], folder=kind == "folder")
    if not arguments.overwrite:
        refuse_to_replace(paths)
        refuse_to_remove(stale)
    model = orim.load(arguments.model)
    if coverage and model.error_bars is None:
        raise ValueError(
            f"{arguments.model} has no error bars; fit it without --rank, or with --error-bars"
        )
    labels = None if arguments.labels is False else tuple(model.info.get("solutions_labels") or ())
    if arguments.labels and not labels:
        raise ValueError(f"--labels: {arguments.model} was fitted to solutions without labels")

    write = _write_recording if takes_instants(model, arguments.observations) else _write_samples
    results, remark = write(arguments, model, keys, labels, coverage)
    shape = results.shape
    notes = [f"{100 * coverage:g}% intervals" if coverage else "", remark]
    if results.names and (kind == "npy" or (kind == "tiff" and shape[0] > 1)):
        notes.append(f"no names ({paths[0].suffix} cannot hold them)")
    say(f"wrote {', '.join(map(str, paths))}: {describe_samples(shape, *notes)}")
    if stale:
        remove(stale)
        say(f"removed the bounds of the earlier results: {', '.join(map(str, stale))}")


def _write_samples(
    arguments: argparse.Namespace,
    model: orim.Model,
    keys: Sequence[str],
    labels: tuple[str, ...] | None,
    coverage: float | None,
) -> tuple[Results, str]:
    """Write a result for each sample. Return what was written, and a remark on any gaps."""
    with open_observations(arguments, model) as observations:
        model = model.resized(observations.shape[1:])
        if coverage and model.error_bars is None:
            raise ValueError(
                f"the error bars of {arguments.model} hold only for frames of the training size; "
                "those of orim fit's default model hold for any"
            )
        if not arguments.skip_missing:
            (observations,) = refuse_gaps([observations], "write empty results for")
        # An empty row gets an empty result, so that the output stays in step with the input.
        empty, observations = observations.empty_lines, with_empty_rows(observations)
        if arguments.skip_missing:
            gaps = find_gaps([observations])
        else:
            lines = (
                np.zeros(observations.shape[0])
                if observations.lines is None
                else observations.lines
            )
            gaps = np.isin(lines, empty)
        shape = (observations.shape[0], *model.solution_shape)
        width = math.prod(model.observation_shape) + len(keys) * math.prod(model.solution_shape)
        batch_size = arguments.batch_size or default_batch_size(width)
        batches = _reconstruct(model, observations, gaps, batch_size, coverage)
        first = next(batches)
        results = Results(
            keys, shape, first[0].dtype, observations.names, labels, observations.dtype
        )
        write_results(arguments.output, results, chain([first], batches))
    if not gaps.any():
        return results, ""
    incomplete = f"{counted(int(gaps.sum()), 'sample')} with missing values"
    return results, f"empty results for {incomplete} ({name_samples([observations], gaps)})"


def _write_recording(
    arguments: argparse.Namespace,
    model: orim.Model,
    keys: Sequence[str],
    labels: tuple[str, ...] | None,
    coverage: float | None,
) -> tuple[Results, str]:
    """Do the same as `_write_samples`, for a file whose rows are the instants of one recording."""
    model = instants_first(model)
    with open_observations(arguments, for_one_instant(model)) as observations:
        observations, steps = with_empty_rows(observations), steps_of(observations)
        agreed_step(observations, steps, model, arguments)
        rate = observations.rate or model.info.get("sampling_rate")
        if not arguments.skip_missing:
            (observations,) = refuse_gaps([observations], "write empty results around")
        finish = partial(_with_bounds, model, coverage=coverage)
        breaks = steps.breaks if steps else np.zeros(0, int)
        batches = filtered_batches(model, observations, arguments, finish, breaks)
        first = next(batches)
        shape = model.resized(observations.shape).solution_shape
        factor = shape[0] // observations.shape[0]
        names = observations.names if factor == 1 else None
        results = Results(keys, shape, first[0].dtype, names, labels, rate=rate and rate * factor)
        if steps and (times := observations.times):
            names = times_as_text(times, steps, factor)
            results = replace(results, names=names, names_label=times.label or "time")
        write_results(arguments.output, results, chain([first], batches))
    return results, ""


def _reconstruct(
    model: orim.Model,
    observations: SampleReader,
    gaps: np.ndarray,
    batch_size: int,
    coverage: float | None,
) -> Iterator[Sequence[np.ndarray]]:
    """Yield each batch's solutions and bounds, which are NaN for the samples that have `gaps`.

    After the last batch, print a warning that names the unusual observations.
    """
    progress, count, names = progress_printer(), observations.shape[0], observations.names
    done, unusual_count = 0, 0
    listed: list[int] = []
    while done < count:
        empty = gaps[done : done + batch_size]
        if empty.any():  # zeros stand in for the missing values, and their results are dropped
            batch = observations.load(done, done + len(empty))
            batch = np.nan_to_num(batch, posinf=0, neginf=0)
        else:
            batch = observations.read(done, done + len(empty))
        estimates = model.apply(batch)
        estimates[empty] = np.nan
        yield _with_bounds(model, estimates, coverage)
        if model.error_bars is not None:
            unusual = np.flatnonzero(model.is_unusual(batch) & ~empty) + done
            unusual_count += len(unusual)
            listed += unusual[: _LISTED - len(listed)].tolist()
        done += len(batch)
        progress(f"{done:,} of {count:,} samples")
    if unusual_count:
        which = ", ".join(names[i] if names else f"sample {i + 1}" for i in listed)
        say(
            f"orim: warning: unusual observations, unlike the training data ({unusual_count:,} of "
            f"{count:,}): {which}{', …' * (unusual_count > _LISTED)}"
        )


def _with_bounds(
    model: orim.Model, estimates: np.ndarray, coverage: float | None
) -> list[np.ndarray]:
    """Return the estimates, followed by their lower and upper bounds if `coverage` is given.

    `model.interval` gives the same bounds, but would compute the estimates a second time.
    """
    if not coverage or model.error_bars is None:
        return [estimates]
    if np.iscomplexobj(estimates):
        raise ValueError("complex values have no interval; leave out --intervals and --coverage")
    width = model.error_bars.around(estimates, coverage).astype(estimates.dtype, copy=False)
    return [estimates, estimates - width, estimates + width]
