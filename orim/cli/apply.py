"""Reconstruct the solutions of new observations."""

import argparse
import math
from collections.abc import Iterator, Sequence

import numpy as np

import orim
from orim.cli.console import progress_printer, say
from orim.cli.inputs import announce, default_batch_size, open_input
from orim.cli.options import FILE_KINDS, add_batch_size, add_layout, number
from orim.files.outputs import check_output, output_format, output_paths
from orim.files.samples import SampleReader, describe
from orim.files.sources import RESULT_KEYS
from orim.files.writing import Results, write_results

EXAMPLE = "orim apply model.npz new_spectra.csv -o predicted.csv --intervals"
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
        "or a folder for TIFF images",
    )
    parser.add_argument(
        "--intervals",
        action="store_true",
        help="also write lower and upper bounds: inside OUT if it is .xlsx, .npz, .mat or .h5, "
        "or else beside it, as in OUT.lower.csv",
    )
    parser.add_argument(
        "--coverage",
        type=number(float, lambda share: 0 < share < 1, "between 0 and 1, such as 0.95"),
        metavar="C",
        help="the share of true values that the intervals should hold (default: 0.9)",
    )
    add_batch_size(parser)
    add_layout(parser, ["observations"])


def run(arguments: argparse.Namespace) -> None:
    coverage = arguments.coverage or (0.9 if arguments.intervals else None)
    keys = RESULT_KEYS if coverage else RESULT_KEYS[:1]
    kind, paths = output_format(arguments.output), output_paths(arguments.output, keys)
    for path in paths:
        check_output(path, [arguments.model, arguments.observations], folder=kind == "folder")
    model = orim.load(arguments.model)
    if coverage and model.error_bars is None:
        raise ValueError(
            f"{arguments.model} has no error bars; fit it without --rank, or with --error-bars"
        )

    with open_input(arguments, "observations", model) as observations:
        announce(observations)
        shape = (observations.shape[0], *model.solution_shape)
        results = Results(
            keys,
            shape,
            model.apply(observations.read(0, 1)).dtype,
            observations.names,
            pixel_type=observations.dtype,
        )
        width = math.prod(model.observation_shape) + len(keys) * results.width
        batch_size = arguments.batch_size or default_batch_size(width)
        batches = _reconstruct(model, observations, batch_size, coverage)
        write_results(arguments.output, results, batches)
    notes = [f"{100 * coverage:g}% intervals" if coverage else ""]
    notes.append("no names (.npy cannot hold them)" * (kind == "npy" and bool(results.names)))
    say(f"wrote {', '.join(map(str, paths))}: {describe(shape, *notes)}")


def _reconstruct(
    model: orim.Model, observations: SampleReader, batch_size: int, coverage: float | None
) -> Iterator[Sequence[np.ndarray]]:
    """Each batch's solutions and bounds. At the end, report the unusual observations."""
    progress, count, names = progress_printer(), observations.shape[0], observations.names
    done, unusual_count = 0, 0
    listed: list[int] = []
    for batch in observations.batches(batch_size):
        yield (model.apply(batch), *(model.interval(batch, coverage) if coverage else ()))
        if model.error_bars is not None:
            unusual = np.flatnonzero(model.is_unusual(batch)) + done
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
