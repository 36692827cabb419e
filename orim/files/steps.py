"""The step between the times of a recording's rows, and the places where rows were lost."""

from typing import NamedTuple

import numpy as np

from orim.files.samples import SampleReader
from orim.files.times import DAY, Clock, Times

# An interval of more than this many steps has lost a row. A logger's jitter stays below it.
GAP = 1.5
# The mean step of each tenth of a recording must agree with that of the whole to this fraction.
STEADY = 0.05
# This many long intervals in a row are another sampling rate, and no chance loss.
MOST_GAPS_IN_A_ROW = 10


class Steps(NamedTuple):
    """Evenly spaced times, some of which may be absent."""

    step: float  # in seconds, unless the clock's kind is "unknown"
    positions: np.ndarray  # the number of steps from the first row to each row
    clock: Clock

    @property
    def breaks(self) -> np.ndarray:
        """The rows before which some are lost."""
        return np.flatnonzero(np.diff(self.positions) > 1) + 1


def steps_of(reader: SampleReader) -> Steps | None:
    """Read the times of a recording, if it has any. They must rise, and at one rate."""
    found, faults = [], []
    for clock in reader.times.clocks() if reader.times and reader.shape[0] > 1 else ():
        try:
            found.append(_steps(clock, reader))
        except ValueError as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    # Of two ways to read a date, the wrong one makes leaps.
    return min(found, key=lambda steps: steps.positions[-1], default=None)


def _steps(clock: Clock, reader: SampleReader) -> Steps:
    def fault(interval: int, what: str) -> ValueError:
        row = interval + 2 if reader.lines is None else reader.lines[interval + 1]
        return ValueError(f"{reader.source}, row {row}: {what}")

    times = clock.seconds - (clock.zone if isinstance(clock.zone, np.ndarray) else 0)
    times = np.unwrap(times, period=DAY) if clock.kind == "hour" else times
    intervals, rows = np.diff(times), np.arange(len(times))
    if not (intervals >= 0).all() or not intervals.any():
        raise fault(
            int(np.argmin(intervals >= 0)),
            "the time does not rise. A recording must run forwards, so sort its rows by time",
        )
    usual, mean = np.median(intervals[intervals > 0]), intervals.mean()
    is_gap = intervals > GAP * usual
    # Times that were rounded nearly to the step look uneven, and yet stay on a straight line.
    is_uneven = np.mean(is_gap | (intervals < usual / GAP)) > 0.1
    if is_uneven and np.abs(times - times[0] - mean * rows).max() <= 1.01 * usual:
        return Steps(float(mean), rows, clock)
    step = intervals[~is_gap].mean()
    is_odd = intervals < step / 4
    is_odd |= np.convolve(is_gap, np.ones(MOST_GAPS_IN_A_ROW))[: len(is_gap)] == MOST_GAPS_IN_A_ROW
    for part in np.array_split(np.flatnonzero(~is_gap), min(10, len(is_gap) // 50 + 1)):
        is_odd[part] |= len(part) and abs(intervals[part].mean() / step - 1) > STEADY
    if is_odd.any():
        raise fault(
            int(is_odd.argmax()),
            "the times are not evenly spaced here. A filter needs one step, so resample the file",
        )
    counts = np.where(is_gap, np.round(intervals / step), 1).astype(int)
    return Steps(float(step), np.append(0, np.cumsum(counts)), clock)


def times_as_text(times: Times, steps: Steps, factor: int) -> tuple[str, ...]:
    """The times in their own notation, or for a finer grid with `factor` times to each step."""
    fractions = np.arange(factor) / factor
    if isinstance(times.cells, np.ndarray):
        step = (times.cells[-1] - times.cells[0]) / steps.positions[-1]
        return tuple(f"{x:.15g}" for x in np.add.outer(times.cells, step * fractions).flat)
    if factor == 1:
        return times.cells
    seconds = np.add.outer(steps.clock.seconds, steps.step * fractions).ravel()
    stamps = np.datetime_as_string(np.round(1e6 * seconds).astype("datetime64[us]")).tolist()
    return tuple(stamp[11:] if steps.clock.kind == "hour" else stamp for stamp in stamps)
