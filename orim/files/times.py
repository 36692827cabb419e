"""The times of a log's rows, and how those of two logs compare, in whatever notation."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W"
_ZONE = re.compile(r"(?<=[\dMm]) ?(?![AP]M\b)([A-Z]{2,4}T|UTC|Z|[A-Z]T)\b")
_UNITS = {"ns": 1e-9, "[uµμ]s": 1e-6, r"ms|millis\w*": 1e-3, r"s|sec\w*": 1, r"min\w*": 60}
_UNITS |= {r"h|hr|hours?": 3600, "d|days?": 86_400}
DAY = 86_400  # seconds
_SERIAL_1970 = 25_569  # a spreadsheet's number for the first day of 1970


class Clock(NamedTuple):
    """One way to read a log's times."""

    seconds: np.ndarray  # as the clock showed them
    kind: str  # "date" (since 1970), "hour" (since midnight), "elapsed", or "unknown" (in no unit)
    zone: np.ndarray | float | str | None = (
        None  # seconds ahead of UTC, or a name that we do not know
    )


@dataclass(frozen=True)
class Times:
    """A time for each row: text, or numbers whose `label` may give their unit."""

    cells: tuple[str, ...] | np.ndarray
    label: str = ""

    def __str__(self) -> str:
        ends = (x if isinstance(x, str) else f"{x:.15g}" for x in (self.cells[0], self.cells[-1]))
        return " to ".join(ends) + (f" as {self.label!r}" if self.label else "")

    def take(self, rows: Sequence[int]) -> "Times":
        """The times of these rows."""
        cells = self.cells
        return Times(
            cells[rows] if isinstance(cells, np.ndarray) else tuple(cells[i] for i in rows),
            self.label,
        )

    def clocks(self) -> list[Clock]:
        """Each way to read the times. A date such as 03/06/2024 has two."""
        if not isinstance(self.cells, np.ndarray):
            is_iso = re.match(r"\d{4}|\d\d?:", self.cells[0])
            found = (
                _parsed(self.cells, day_first) for day_first in [False, True][: 2 - bool(is_iso)]
            )
            return [clock for clock in found if clock]
        numbers = self.cells
        if is_unix_time(numbers[0]):  # in seconds, or in milli-, micro- or nanoseconds
            return [
                Clock(numbers / 1000 ** np.searchsorted([1e11, 1e14, 1e17], numbers[0]), "date", 0)
            ]
        words = re.findall(r"[^\W\d_]+", self.label.casefold())
        for word, (pattern, unit) in product(words[::-1], _UNITS.items()):
            if re.fullmatch(pattern, word):
                return [Clock(unit * numbers, "elapsed")]
        is_serial = _SERIAL_1970 < numbers[0] < 3 * _SERIAL_1970
        serial = Clock(np.round(DAY * (numbers - _SERIAL_1970), 3), "date")
        return [Clock(numbers, "unknown"), *[serial] * int(is_serial)]


def is_unix_time(value: float) -> bool:
    """Whether a number is a time from 2001 to 2065, in seconds or in a thousandth part of them."""
    return any(1e9 <= value / 1000**power < 3e9 for power in range(4))


def is_stamp(cell: str) -> bool:
    """Whether a cell holds a date, a time of day, or both."""
    is_like = len(cell) < 60 and re.search(rf"{_DATE}.*\d|\d:\d\d", cell, re.IGNORECASE)
    return bool(is_like and _parsed([cell], day_first=False))


def _parsed(cells: Sequence[str], day_first: bool) -> Clock | None:
    """Read timestamps, all in the format of the first if pandas knows it."""
    import pandas as pd

    named = _ZONE.search(cells[0])
    text = pd.Series(cells, dtype=object).str.replace(_ZONE, "", regex=True)
    text = text.str.replace(r"(?<=:\d\d),", ".", regex=True).str.replace("_", " ")
    local = text.str.replace(r"(:\d\d(\.\d+)?) ?[-+]\d\d(:?\d\d)?$", r"\1", regex=True)

    def seconds(stamps: pd.Series) -> np.ndarray:
        guessed = pd.tseries.api.guess_datetime_format(stamps[0], dayfirst=day_first)
        for form in filter(None, [guessed, "mixed"]):
            found = pd.to_datetime(stamps, "coerce", day_first, utc=True, format=form)
            if found.notna().all():
                break
        return (found - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()

    with warnings.catch_warnings(action="ignore"):
        shown = seconds(local)
        zone: np.ndarray | float | str | None = (
            None if local.equals(text) else shown - seconds(text)
        )
    if not np.isfinite(shown).all():
        return None
    if named and zone is None:
        zone = (
            0
            if named[1] in ("UTC", "GMT", "Z")
            else " ".join(sorted(set(_ZONE.findall(" ".join(cells)))))
        )
    if re.search(_DATE, cells[0], re.IGNORECASE):
        return Clock(shown, "date", zone)
    return Clock(shown % DAY, "hour", zone)


def match_times(ours: Times, theirs: Times) -> tuple[bool, dict[int, int]]:
    """Whether two logs have the same times row by row, and if not, which of their rows pair up.

    Two times are the same if they are within half a step of the faster log. If a date can be read
    in two ways, we take the one that makes the logs agree best.
    """
    if ours.label == theirs.label and np.array_equal(ours.cells, theirs.cells):
        return True, {}
    best: dict[int, int] = {}
    for clocks in product(ours.clocks(), theirs.clocks()):
        if not (comparable := _on_one_scale(*clocks)):
            continue
        first, second, only_in_order = comparable
        steps = [np.diff(np.unique(each)) for each in (first, second)]
        tolerance = min((np.median(each) for each in steps if len(each)), default=0) / 2
        if len(first) == len(second) and (abs(first - second) < tolerance).all():
            return True, {}
        # Rows can be paired by time only if no time occurs twice in a log.
        if not only_in_order and (len(steps[0]), len(steps[1])) == (
            len(first) - 1,
            len(second) - 1,
        ):
            order = np.argsort(second)
            nearest = order[np.searchsorted((second[order][1:] + second[order][:-1]) / 2, first)]
            close = np.flatnonzero(abs(second[nearest] - first) < tolerance)
            if len(best) < len(close) == len(set(nearest[close])):
                best = dict(zip(close.tolist(), nearest[close].tolist(), strict=True))
    return False, best


def _on_one_scale(a: Clock, b: Clock) -> tuple[np.ndarray, np.ndarray, bool] | None:
    """Both logs' times, and whether they can only confirm an order and not pair rows.

    A date or a time zone counts only if both logs give one.
    """
    first, second, kinds = a.seconds, b.seconds, {a.kind, b.kind}
    if isinstance(a.zone, str) or isinstance(b.zone, str):
        if a.zone is not None and b.zone is not None and str(a.zone) != str(b.zone):
            return None
    elif a.zone is not None and b.zone is not None:
        first, second = first - a.zone, second - b.zone
    if kinds == {"date", "hour"}:
        return first % DAY, second % DAY, False
    if len(kinds) > 1 and kinds != {"elapsed", "unknown"}:  # One log counts from its own start.
        return first - first[0], second - second[0], True
    return first, second, len(kinds) > 1
