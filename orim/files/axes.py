"""Axes, such as wavelengths: reading them from labels, and laying one on another."""

import re
from collections.abc import Sequence

import numpy as np

# R writes X900 for the column 900.
_ON_AXIS = re.compile(
    r"(?:x|wl|nm|λ|wave[a-z]*)?[ _]?([-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)[ _]?(?:[nuµ]m|cm-1|1/cm)?",
    re.IGNORECASE,
)
ROUNDING, _DRIFT = 0.05, 0.5  # in steps of the axis
NEAREST = "the nearest values are taken, without interpolation"


def axis_values(labels: Sequence[str]) -> np.ndarray:
    """The number in each label such as 900, X900 or 900 nm, and NaN for any other."""
    matches = (_ON_AXIS.fullmatch(label.strip()) for label in labels)
    return np.array([float(m[1].replace(",", ".")) if m else np.nan for m in matches])


def axis_labels(axis: np.ndarray) -> tuple[str, ...]:
    return tuple(f"{value:.10g}" for value in axis)


def is_axis(values: np.ndarray) -> bool:
    """Whether three or more are numbers, all different, that do not just count the columns."""
    points = np.sort(values[np.isfinite(values)])
    if len(points) < 3 or not np.diff(points).all():
        return False
    return not (points[0] in (0, 1) and (np.diff(points) == 1).all())


@np.errstate(invalid="ignore")  # an infinite value is reported later, with its place
def runs_one_way(values: np.ndarray) -> bool:
    """Whether the values rise throughout, or fall throughout."""
    return bool(abs(np.sign(np.diff(values)).sum()) == len(values) - 1)


@np.errstate(invalid="ignore")
def is_smooth(values: np.ndarray) -> bool:
    """Whether most steps are like the step before, as on an instrument's axis but not in data."""
    steps = np.diff(values)
    return len(steps) > 5 and bool(np.isclose(steps[1:], steps[:-1], 0.15, 0).mean() > 0.5)


@np.errstate(invalid="ignore")
def stands_out(rows: np.ndarray) -> np.ndarray:
    """For each column, whether the first value lies far outside the range of the others."""
    return abs(rows[0] - np.median(rows[1:], axis=0)) > 2 * np.ptp(rows[1:], axis=0)


def describe_axis(axis: np.ndarray) -> str:
    """For example "900 to 922 in 12 points"."""
    return f"{axis[0]:g} to {axis[-1]:g} in {len(axis):,} points"


def align(axis: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The position in `axis` of each wanted point and its distance in steps; None for another axis.

    A longer axis must hold the wanted points up to rounding. One of the same length may be up to
    half a step off, as after a recalibration.
    """
    order, rank = np.argsort(axis), np.argsort(np.argsort(wanted))
    points, steps = axis[order], np.diff(np.sort(wanted))
    step = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))[rank]
    same_length = len(axis) == len(wanted)
    nearest = rank if same_length else np.searchsorted((points[1:] + points[:-1]) / 2, wanted)
    distance = abs(points[nearest] - wanted) / step
    if distance.max() > (_DRIFT if same_length else ROUNDING):
        return None
    return order[nearest], distance
