"""The flags that several commands share, and checks on numeric arguments."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any

from orim.files.layout import DELIMITERS, OPTIONS, ROLES, FileLayout, flag

FILE_KINDS = "a table, an array, a WAV file, an image, or a folder; name a part as in data.mat:X"
_HELP = {
    "rows": ("the rows of the file that hold the table, counted from 1", "FIRST:LAST"),
    "missing": ("treat a value such as -999 as an empty cell; repeat it for several", "CODE"),
    "samples_in_columns": ("whether each column is a sample, as usual in MATLAB", ""),
    "header": ("whether a table's first row holds labels, such as wavelengths", ""),
    "index": ("whether a table's first column holds labels, such as names", ""),
    "long": ("whether a table has a row for each value: sample, axis, value", ""),
    "delimiter": (f"a character, or {', '.join(DELIMITERS)}", "MARK"),
    "decimal": ("the decimal mark", "{point,comma}"),
    "encoding": ("the code page of a text file, such as cp1251", "NAME"),
    "as_stored": ("whether to ignore an HDF5 file's scale and fill value, or an image's tags", ""),
}
_MARKS = {"point": ".", "comma": ","}
_COLUMNS = {
    "observations": "the table's columns that hold the observations, as in 900:1700,temperature; "
    "or the column of each spectrum in a folder",
    "solutions": "the table's columns that hold the solutions, as in fat,protein; if one table is "
    "given twice, its other numeric columns are the observations",
    "groups": "the table's column that holds the groups",
}


def checked_number(
    kind: type, accept: Callable[[float], bool], wanted: str
) -> Callable[[str], float]:
    """Return an argparse type that refuses a bad number before any file is read."""

    def parse(text: str) -> float:
        try:
            if math.isfinite(value := kind(text)) and accept(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")

    return parse


def whole(least: int) -> Callable[[str], float]:
    """Return an argparse type for whole numbers from `least` up."""
    return checked_number(int, lambda value: value >= least, f"a whole number from {least} up")


def add_norm(parser: argparse._ActionsContainer) -> None:
    """Add --p."""
    parser.add_argument(
        "--p",
        type=checked_number(float, lambda p: p >= 1, "a number from 1 up"),
        default=2,
        help="measure errors in the p-norm; near 1 resists outliers (default: 2)",
    )


def add_batch_size(parser: argparse._ActionsContainer) -> None:
    """Add --batch-size."""
    parser.add_argument(
        "--batch-size",
        type=whole(1),
        metavar="N",
        help="stream N samples at a time (large .npy and HDF5 files are streamed by default)",
    )


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    """Add --overwrite."""
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace an image, workbook or archive even if orim did not write it",
    )


def add_layout(parser: argparse.ArgumentParser, roles: Sequence[str], common: Any = None) -> None:
    """Add the flags that say how files are laid out.

    Each flag also gets a hidden form for each of the `roles`, such as --solutions-header. The flags
    that name the two sides' columns go in the group `common`, if there is one.
    """
    paired = len(roles) > 1 and not parser.prog.endswith("show")
    about = "Headers, names, delimiters and decimal marks are detected; in doubt you are asked."
    if paired:
        about += (
            " These flags hold for both files. For one file, put its role first: "
            "--observations-in-columns, --solutions-header, --no-solutions-index and so on."
        )
    group = parser.add_argument_group("file layout", about)
    for name in OPTIONS:
        text, metavar = _HELP[name]
        settings: Any = (
            {"metavar": metavar} if metavar else {"action": argparse.BooleanOptionalAction}
        )
        settings |= {"missing": {"action": "append"}, "decimal": {"choices": _MARKS}}.get(name, {})
        group.add_argument(flag(name), help=text, **settings)
        for role in roles:
            own = flag(name, role=role)
            group.add_argument(own, dest=f"{role}_{name}", help=argparse.SUPPRESS, **settings)
    for role in roles:
        text, place = _COLUMNS.get(role, argparse.SUPPRESS), common if role in ROLES else None
        (place or group).add_argument(f"--{role}-columns", metavar="LABELS", help=text)
    skipping = "write empty results for" if parser.prog.endswith("apply") else "leave out"
    group.add_argument(
        "--skip-missing",
        action="store_true",
        help=f"{skipping} the samples that lack a value, and say which they are",
    )
    if parser.prog.endswith(("apply", "evaluate")):
        group.add_argument(
            "--ignore-labels",
            action="store_true",
            help="take the values as they stand, although their labels or axis are not the model's",
        )
    if paired:
        group.add_argument(
            "--pair-by-order",
            action="store_true",
            help="pair the samples in file order, although their names or times differ",
        )
        group.add_argument(
            "--shared-names",
            action="store_true",
            help="keep the samples that both files have in full, by name or by time, and say "
            "which are left out",
        )


def layout_of(arguments: argparse.Namespace, role: str) -> FileLayout:
    """Return the layout of one file. A flag for this file alone overrides a flag for both files."""
    given, options = vars(arguments), {}
    for name in OPTIONS:
        own = given[f"{role}_{name}"]
        options[name] = given[name] if own is None and role in ROLES else own
    options["decimal"] = _MARKS.get(options["decimal"])
    columns = given[f"{role}_columns"]
    return FileLayout(**options, columns=columns, role=role if "solutions" in given else None)
