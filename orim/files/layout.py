"""How a file is laid out: the user's flags, the record of a reading, and open questions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

ROLES = ("observations", "solutions")
Columns = str | Sequence[str | float] | None  # "fat,900:950", or a list of labels
Codes = str | float | Sequence[str | float] | None  # codes for missing values, such as -999
ONE_COLUMN = "\0"  # a delimiter that never occurs
# The delimiters in order of preference. Later ones are more often part of a cell, as the comma is
# in "1,5;2,5" and the space is in "Lot 3".
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DELIMITERS["none"] = ONE_COLUMN


def as_codes(missing: Codes) -> tuple[str, ...]:
    """Convert one or several codes for a missing value to the strings that a FileLayout holds."""
    codes = np.ravel(np.array([] if missing is None else missing, object))
    return tuple(str(code).strip() for code in codes)


@dataclass(frozen=True)
class FileLayout:
    """All that is known about one file before it is read.

    The fields up to `missing` hold the user's flags, and None means that a flag was not given.
    `role`, such as "solutions", is the word in this file's own flags when a command reads several
    files. The remaining fields hold evidence that can decide between two readings.
    """

    samples_in_columns: bool = False
    header: bool | None = None
    index: bool | None = None
    long: bool | None = None
    columns: Columns = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    as_stored: bool | None = None
    missing: tuple[str, ...] = ()
    role: str | None = None
    count: int | None = None  # the number of samples in the file that this one is paired with
    model_shape: tuple[int, ...] | None = None  # the shape of a sample that the model expects
    model_labels: Sequence[str] | None = None
    in_folder: bool = False  # A file in a folder is expected to hold one sample.
    partner: "FileLayout | None" = None  # the other side's layout, if one table holds both sides
    assumed: tuple[str, ...] = ()  # the fields that we set to try an answer, not the user

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            mark = DELIMITERS.get(self.delimiter, self.delimiter.replace("\\t", "\t"))
            if len(mark) != 1 or mark in '"\r\n.' or mark.isdigit():
                known = ", ".join(DELIMITERS)
                raise ValueError(f"delimiter must be one character or {known}, not {mark!r}")
            object.__setattr__(self, "delimiter", mark)

    @property
    def model_takes_spectra(self) -> bool:
        shape = self.model_shape or ()
        return len(shape) == 1 and shape[0] > 2

    @property
    def sides(self) -> "tuple[FileLayout, ...]":
        """This layout, and the other side's if the same table holds both sides."""
        return (self, self.partner) if self.partner else (self,)

    def assuming(self, fields: dict[str, Any]) -> "FileLayout":
        """Return a copy with these fields set, in order to try one answer to a question."""
        return replace(self, **fields, assumed=(*self.assumed, *fields))

    def flag(self, option: str, value: bool | str = True) -> str:
        """Return the command-line flag that sets a field to `value` for this file alone."""
        if option == "samples_in_columns":
            return f"--{self.role or 'samples'}-in-columns"
        role = self.role or ("observations" if option == "columns" else None)
        mark = {",": " comma", ".": " point"}.get(str(value), "")
        words = [None if value else "no", role, option.replace("_", "-")]
        return "--" + "-".join(filter(None, words)) + mark


@dataclass(frozen=True)
class Reading:
    """The record of how a file was read, which `orim show` prints.

    An empty field does not apply to the file. `left_out` lists every part of the file that was not
    used. Each of `doubts` becomes a warning if this reading is chosen.
    """

    encoding: str = ""
    delimiter: str = ""
    decimal: str = ""
    samples_in_columns: bool = False
    header: str = ""  # as in "row 3"
    names: str = ""  # as in "in column 1"
    axis: str = ""  # as in "900 to 1700"
    column: str = ""  # the column of values that was chosen, if a spectrum has several
    packing: str = ""  # what an HDF5 file's attributes did to its values
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def phrases(self) -> list[str]:
        """Return the facts that belong in the one-line description of a file."""
        phrases = [
            "samples in columns" if self.samples_in_columns else "",
            "header skipped" if self.header and not self.samples_in_columns else "",
            self.names and f"names {self.names}",
            self.axis and f"axis {self.axis}",
            self.column and f"values in column {self.column}",
            "decimal commas" if self.decimal == "," else "",
        ]
        return list(filter(None, [*phrases, self.packing, *self.left_out, *self.notes]))


class Question(ValueError):
    """The error for a file that can be read in several ways, which asks the user for a flag.

    `answers` maps a condition, such as "if it is data", to the fields of a FileLayout that apply
    under that condition. `fault` is the error that one of the answers led to when it was tried.
    """

    def __init__(
        self, doubt: str, answers: dict[str, dict[str, Any]], layout: FileLayout, fault: str = ""
    ) -> None:
        self.doubt, self.answers, self.layout, self.fault = doubt, answers, layout, fault

    def __str__(self) -> str:
        advice = [
            " ".join([*(self.layout.flag(*field) for field in fields.items()), condition])
            for condition, fields in self.answers.items()
        ]
        both = ""
        if self.layout.role in ROLES:
            first = next(iter(self.answers.values()))
            flags = " ".join(FileLayout().flag(*field) for field in first.items())
            both = f" ({flags} answers for both files)"
        fault = f". {self.fault}" if self.fault else ""
        return f"{self.doubt}: pass {', or '.join(advice)}{both}{fault}"


_FLAG = re.compile(
    r"--(?P<no>no-)?((?P<role>observations|solutions)-)?(samples-)?(?P<option>in-columns|header|"
    r"index|long|columns|delimiter|decimal( comma| point)?|encoding|as-stored|pair-by-order|"
    r"shared-names|skip-missing|missing)(?P<range> \d[\d,-]*)?"
)


def as_settings(message: str, section: str) -> str:
    """Rewrite the command-line flags in a message as keys of the pipeline's config.

    Parameters
    ----------
    message : str
        An error or a warning from reading a file, which may advise a flag.
    section : str
        The section of the config that names the file, such as "own".

    Returns
    -------
    str
        The message, with each flag replaced by the setting that has the same effect.
    """

    def setting(flag: re.Match[str]) -> str:
        role, (key, _, mark) = flag["role"], flag["option"].replace("-", "_").partition(" ")
        if key == "columns":
            return f"{section}.{role}_columns" + (f":{flag['range']}" if flag["range"] else "")
        if key in ("decimal", "delimiter", "encoding", "missing") and not mark:
            return f"{section}.{key}"
        value = {"comma": '","', "point": '"."'}.get(mark, "false" if flag["no"] else "true")
        key, unset = ("samples_in_columns", "false") if key == "in_columns" else (key, "null")
        pairs = {"observations": f"[{value}, {unset}]", "solutions": f"[{unset}, {value}]"}
        return f"{section}.{key}: {pairs.get(role, value)}"

    return _FLAG.sub(setting, message)
