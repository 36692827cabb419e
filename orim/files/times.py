"""Finding the times in a log's rows, and comparing those of two logs in any notation."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import product

import numpy as np

from orim.files.tables.grid import WORD, Table

_STAMP = re.compile(
    r"((?P<first>\w+)[-/. ](?P<second>\w+),?[-/. ](?P<third>\d+))?[T_, ]*"
    r"((?P<hour>\d\d?)[:.](?P<minute>\d\d)([:.](?P<second_of>\d\d([.,]\d+)?))? ?(?P<half>[ap]m)?)?"
    r" ?[a-z]{0,4}((?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_TIME_LABEL = re.compile(
    r"((elapsed|unix|utc)[\W_]*)?(time[\W_]*stamp|date[\W_]*time|time|date|elapsed|epoch|zeit|"
    r"sec(ond)?s?|(?-i:t))([\W_]*(utc|[mµu]?s|sec|seconds|min|minutes|h|hours|d|days))?\W*",
    re.IGNORECASE,
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAY = 86_400  # seconds
# A time of at least this many seconds is taken for Unix time. A smaller one is the time since the
# log began.
_RECENT = 3e8
_SERIAL_1970 = 25_569  # a spreadsheet's number for the first day of 1970


def is_time_label(label: str) -> bool:
    """Whether a header's cell reads like "Time (s)" or "timestamp"."""
    return bool(_TIME_LABEL.fullmatch(label))


def is_stamp(text: str) -> bool:
    """Return whether a cell holds a date, a time of day, or both."""
    return any(_read_stamp(text, day_first) for day_first in (True, False))


def find_times(table: Table, header: int) -> list[str]:
    """Return each row's time as it is written, or an empty list if no times vary in the table.

    The times may be in one column of timestamps, or in a column of dates and another of times of
    day. Failing that, they may be in a column of numbers with a label such as "Time (s)".
    """
    body, top = table[header:], table.cells(0) if header else []
    first = body.cells(0)
    stamps = [i for i in np.flatnonzero(body.kinds[0] == WORD).tolist() if is_stamp(first[i])]
    if stamps:
        dates = [i for i in stamps if ":" not in first[i]]
        hours = [i for i in stamps if not re.search(r"\w[-/. ]\w+[-/. ]\d", first[i])]
        columns = [dates[0], hours[0]] if dates and hours else stamps[:1]
        times = list(map(" ".join, zip(*body.texts(columns).values(), strict=True)))
        if len(set(times)) > 1:
            return times
    for i, label in enumerate(top):
        values = body.values[:, i]
        if is_time_label(label) and np.isfinite(values).all():
            steps = np.sign(np.diff(values))
            # Times run mostly one way. Other values under such a label are measured durations.
            if abs(steps.sum()) > 0.9 * abs(steps).sum():
                return [f"{value:.15g}" for value in values.tolist()]
    return []


def match_times(ours: Sequence[str], theirs: Sequence[str]) -> tuple[bool, dict[int, int]]:
    """Return whether two logs have the same times row by row, and if not, which rows pair up.

    The second result maps a row of `ours` to a row of `theirs`. Two times are the same if they are
    within half a step of the faster log. If a date such as 03/06/2024 can be read in two ways, the
    way that makes the logs agree best is taken.
    """
    if ours == theirs:
        return True, {}
    best: dict[int, int] = {}
    for readings in product(_readings(ours), _readings(theirs)):
        # A date, a time of day or a time zone is compared only if both logs give it.
        given = np.all([np.isfinite(each).any(axis=0) for each in readings], axis=0)
        first, second = (np.nansum(each[:, given], axis=1) for each in readings)
        steps = [np.diff(np.unique(each)) for each in (first, second)]
        if not all(map(len, steps)):
            continue
        tolerance = min(map(np.median, steps)) / 2
        if len(first) == len(second) and (abs(first - second) < tolerance).all():
            return True, {}
        # Rows can be paired by time only if no time occurs twice in a log.
        if len(steps[0]) == len(first) - 1 and len(steps[1]) == len(second) - 1:
            order = np.argsort(second)
            nearest = order[np.searchsorted((second[order][1:] + second[order][:-1]) / 2, first)]
            close = np.flatnonzero(abs(second[nearest] - first) < tolerance)
            if len(best) < len(close) == len(set(nearest[close])):
                best = dict(zip(close.tolist(), nearest[close].tolist(), strict=True))
    return False, best


def _readings(times: Sequence[str]) -> list[np.ndarray]:
    """Return each possible interpretation of the times, as an array with a row for each time.

    Its three columns are the date, the time of day and the zone, as `_read_stamp` returns them.
    """
    with suppress(ValueError):
        numbers = np.array(times, float)
        unknown = np.full(len(numbers), np.nan)
        readings = [np.c_[unknown, numbers, unknown]]
        if numbers[0] >= _RECENT:  # Unix time, in seconds or in milli-, micro- or nanoseconds
            seconds = numbers / 1000 ** np.searchsorted([1e11, 1e14, 1e17], numbers[0])
            readings = [np.c_[seconds - seconds % _DAY, seconds % _DAY, np.zeros(len(numbers))]]
        elif _SERIAL_1970 < numbers[0] < 3 * _SERIAL_1970:
            seconds = np.round(_DAY * (numbers - _SERIAL_1970), 3)
            readings.append(np.c_[seconds - seconds % _DAY, seconds % _DAY, unknown])
        return readings
    orders = [True] if re.match(r"\d{4}", times[0]) else [True, False]
    parsed = ([_read_stamp(time, day_first) for time in times] for day_first in orders)
    return [np.array(parts) for parts in parsed if all(parts)]


def _read_stamp(text: str, day_first: bool) -> tuple[float, float, float] | None:
    """Parse a timestamp into three numbers of seconds, or return None if it is not one.

    The numbers are the seconds from 1970 to the date, from midnight to the time of day, and from
    the time zone to UTC. A part that the text lacks is NaN.
    """
    match = _STAMP.fullmatch(text.strip())
    if not match or not (match["first"] or ":" in text):
        return None
    days = clock = zone = np.nan
    if match["first"]:
        day, month, year = match.group("first", "second", "third")
        if day.isdigit() and len(day) == 4:
            day, year = year, day
        elif day.isalpha() or not (day_first or month.isalpha()):
            day, month = month, day
        try:
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
            when = date(int(year) + {2: 2000, 4: 0}[len(year)], number, int(day))
        except (ValueError, KeyError, OverflowError):
            return None
        days = _DAY * (when - date(1970, 1, 1)).days
    if match["hour"]:
        hour, half = int(match["hour"]), (match["half"] or "").lower()
        hour = hour % 12 + 12 * (half == "pm") if half else hour
        seconds = float((match["second_of"] or "0").replace(",", "."))
        clock = 3600 * hour + 60 * int(match["minute"]) + seconds
    if match["zone"]:
        minutes = 60 * int(match["zone"][1:]) + int(match["zone_minute"] or 0)
        zone = 60 * minutes * (1 if match["zone"][0] == "-" else -1)
    elif text.upper().endswith(("Z", "UTC", "GMT")):
        zone = 0
    return days, clock, zone
