"""Show how a file or folder is read."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orim.cli.console import print_facts
from orim.cli.inputs import default_batch_size
from orim.cli.options import FILE_KINDS, add_layout, layout_of
from orim.files.axes import axis_values, describe_axis, is_axis
from orim.files.gaps import checked, refuse_gaps, skip_gaps, with_empty_rows
from orim.files.layout import DELIMITERS, ROLES
from orim.files.reading import open_samples
from orim.files.samples import describe_samples, listed

EXAMPLE = "orim show spectra.csv"
_SAMPLES, _VALUES = 3, 6  # how many samples are shown, and how many values of each


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=FILE_KINDS)
    parser.add_argument("--columns", dest="observations_columns", help=argparse.SUPPRESS)
    add_layout(parser, ROLES)


def run(arguments: argparse.Namespace) -> None:
    # Accept the flags of either role, so that they can be copied from an `orim fit` command.
    given = [key for key, value in vars(arguments).items() if value is not None]
    role = ROLES[any(key.startswith("solutions_") for key in given)]
    layout = replace(layout_of(arguments, role), role=None)
    with open_samples(arguments.file, layout) as whole:
        reader = skip_gaps([with_empty_rows(whole)])[0] if arguments.skip_missing else whole
        reading, count = reader.reading, reader.shape[0]
        delimiters = {mark: name for name, mark in DELIMITERS.items()}
        names = f"{listed(reader.names, 5)} " if reader.names else ""
        facts = {
            "shape": describe_samples(reader.shape),
            "samples_in": "columns" if reading.samples_in_columns else "rows",
            "encoding": reading.encoding,
            "delimiter": delimiters.get(reading.delimiter, reading.delimiter),
            "decimal_mark": {".": "point", ",": "comma"}.get(reading.decimal),
            "header": reading.header or "none",
            "names": (names + reading.names.partition(" (")[0]).strip() or "none",
            "labels": listed(reader.labels or (), 5),
            "axis": reading.axis or _axis(reader.labels or ()),
            "column": reading.column,
            "left_out": "; ".join(reading.left_out) or "nothing",
            "notes": "; ".join(filter(None, reading.notes)),
        }
        for i, sample in enumerate(reader.load(0, min(count, _SAMPLES)), 1):
            values = [f"{value:.8g}" for value in sample.ravel()[: _VALUES + 1].tolist()]
            facts[f"sample_{i}"] = listed(values, _VALUES)
        print_facts({key: text for key, text in facts.items() if text}, as_json=False)
        (reader,) = refuse_gaps([checked(reader, layout, skips=arguments.skip_missing)])
        for _ in reader.batches(default_batch_size(math.prod(reader.shape[1:]))):
            pass  # Read every sample, to report any bad value as a fit would.


def _axis(labels: Sequence[str]) -> str:
    axis = axis_values(labels)
    return describe_axis(axis[np.isfinite(axis)]) if is_axis(axis) else "none"
