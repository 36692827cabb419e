"""The options for reading a file. The flags, the keyword arguments and the config all set these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

ROLES = ("observations", "solutions")
Columns = str | Sequence[str | float] | None  # "fat,900:950", or a list of labels
Codes = str | float | Sequence[str | float] | None  # codes for missing values, such as -999
ONE_COLUMN = "\x1f"  # a delimiter that never occurs
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DELIMITERS["none"] = ONE_COLUMN


def as_codes(missing: Codes) -> tuple[str, ...]:
    """Convert one or several codes for a missing value to the strings that a FileLayout holds."""
    codes = np.ravel(np.array([] if missing is None else missing, object))
    return tuple(str(code).strip() for code in codes)


@dataclass(frozen=True)
class Options:
    """What a user can say about one file. None leaves it to the reader."""

    rows: str | None = None
    missing: tuple[str, ...] = ()
    samples_in_columns: bool | None = None
    header: bool | None = None
    index: bool | None = None
    long: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    as_stored: bool | None = None


OPTIONS = {field.name: field.type for field in fields(Options)}


@dataclass(frozen=True)
class FileLayout(Options):
    """A file's options, with the columns that are wanted from it.

    `role`, such as "solutions", is the word in this file's own flags when a command reads several.
    """

    columns: Columns = None
    role: str | None = None
    model_shape: tuple[int, ...] | None = None  # the shape of a sample that a model expects
    model_labels: Sequence[str] | None = None
    in_folder: bool = False  # A file in a folder is expected to hold one sample.
    partner: "FileLayout | None" = None  # the other side's layout, if one table holds both sides

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            mark = DELIMITERS.get(self.delimiter, self.delimiter.replace("\\t", "\t"))
            if len(mark) != 1 or mark in '"\r\n.' or mark.isdigit():
                known = ", ".join(DELIMITERS)
                raise ValueError(f"delimiter must be one character or {known}, not {mark!r}")
            object.__setattr__(self, "delimiter", mark)
        object.__setattr__(self, "missing", as_codes(self.missing))
        if not 1 <= self.row_range[0] <= self.row_range[1]:
            raise ValueError(f"rows must be FIRST:LAST, counted from 1, not {self.rows!r}")

    @classmethod
    def of_both(cls, options: Mapping[str, Any]) -> "list[FileLayout]":
        """The layouts of both files of some pairs. A tuple of two has a value for each."""
        return [
            cls(
                **{
                    k: x[i] if isinstance(x, tuple) and len(x) == 2 else x
                    for k, x in options.items()
                },
                role=role,
            )
            for i, role in enumerate(ROLES)
        ]

    @property
    def row_range(self) -> tuple[int, float]:
        """The first and the last row of `rows`."""
        ends = re.fullmatch(r"\s*(\d*)\s*[-:]\s*(\d*)\s*", str(self.rows or ":"))
        return (int(ends[1] or 1), float(ends[2] or "inf")) if ends else (0, 0)

    @property
    def sides(self) -> "tuple[FileLayout, ...]":
        """This layout, and the other side's if the same table holds both sides."""
        return (self, self.partner) if self.partner else (self,)

    def flag(self, option: str, value: bool | str = True) -> str:
        """The flag that sets an option for this file, or for a table that holds both sides."""
        role = None if self.partner and option != "columns" else self.role
        return flag(option, value, role or ("observations" if option == "columns" else None))

    def question(self, doubt: str, option: str, otherwise: str = "if it is data") -> ValueError:
        """The error that asks whether an option holds."""
        yes, no = self.flag(option), self.flag(option, False)
        return ValueError(f"{doubt}: pass {yes} if so, or {no} {otherwise}")


def flag(option: str, value: bool | str = True, role: str | None = None) -> str:
    """The command-line flag that gives an option this value."""
    name = option.removeprefix("samples_") if role else option
    words = [None if value else "no", role, name.replace("_", "-")]
    return "--" + "-".join(filter(None, words)) + (f" {value}" if isinstance(value, str) else "")


def as_settings(message: str, section: str) -> str:
    """Rewrite the command-line flags in a message as keys of the pipeline's config.

    Parameters
    ----------
    message : str
        An error from reading a file, which may advise a flag.
    section : str
        The section of the config that names the file, such as "own".

    Returns
    -------
    str
        The message, with each flag replaced by the setting that has the same effect.
    """
    settings = {flag("columns", role=role): f"{role}_columns" for role in ROLES}
    switches = dict.fromkeys(["pair_by_order", "shared_names", "skip_missing"], bool | None)
    forms = {None: "{}", ROLES[0]: "[{}, null]", ROLES[1]: "[null, {}]"}
    for key, kind in (OPTIONS | switches).items():
        values: dict[bool | str, str] = (
            {True: "true", False: "false"} if kind == bool | None else {}
        )
        values |= {"comma": '","', "point": '"."'} if key == "decimal" else {}
        for role, form in forms.items():
            settings[flag(key, role=role)] = key
            settings |= {flag(key, x, role): f"{key}: {form.format(y)}" for x, y in values.items()}
    for spelled in sorted(settings, key=len, reverse=True):
        message = message.replace(spelled, f"{section}.{settings[spelled]}")
    return message
