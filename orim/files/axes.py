"""Axes, such as wavelengths: reading one from a header's labels, and aligning two of them."""

import re
from collections.abc import Sequence

import numpy as np

# A label that is a point on an axis, such as 900 or 900 nm. R writes X900 for the column 900.
_ON_AXIS = re.compile(
    r"(?:x|wl|nm|λ|wave[a-z]*)?[ _]?([-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)[ _]?(?:[nuµ]m|cm-1|1/cm)?",
    re.IGNORECASE,
)
# Both are distances in steps of the axis. Two points within the first distance are the same point,
# rounded differently. Two axes of equal length may differ by the second, with a warning.
SAME_POINT, _DRIFT = 0.05, 0.5
NEAREST = "the nearest values are taken, without interpolation"


def axis_values(labels: Sequence[str]) -> np.ndarray:
    """Return the number in each label such as 900, X900 or 900 nm, and NaN for other labels."""
    matches = (_ON_AXIS.fullmatch(label.strip()) for label in labels)
    return np.array([float(m[1].replace(",", ".")) if m else np.nan for m in matches])


def axis_labels(axis: np.ndarray) -> tuple[str, ...]:
    """Return the points of an axis as labels."""
    return tuple(f"{value:.10g}" for value in axis)


def is_axis(values: np.ndarray) -> bool:
    """Return whether the finite values could be the points of an axis.

    There must be at least three, and all must differ. The values 0, 1, 2, … and 1, 2, 3, … only
    number the columns, and are not an axis.
    """
    points = np.sort(values[np.isfinite(values)])
    if len(points) < 3 or not np.diff(points).all():
        return False
    return not counts_up(points)


@np.errstate(invalid="ignore")  # an infinite value is reported later, with its place
def runs_one_way(values: np.ndarray) -> bool:
    """Whether the values rise throughout, or fall throughout."""
    return bool(abs(np.sign(np.diff(values)).sum()) == len(values) - 1)


@np.errstate(invalid="ignore")
def mostly_one_way(values: np.ndarray) -> bool:
    """Whether most steps go one way, as those of a clock do even if it stands still or restarts."""
    steps = np.sign(np.diff(values))
    return bool(abs(steps.sum()) > 0.8 * abs(steps).sum() and 20 * abs(steps).sum() > len(steps))


@np.errstate(invalid="ignore")
def is_even(values: np.ndarray) -> bool:
    """Whether the values rise or fall in steps that differ by at most 5%."""
    steps = np.diff(values)
    return len(steps) > 0 and bool(steps[0] != 0 and np.allclose(steps, steps[0], 0.05, 0))


def counts_up(values: np.ndarray) -> bool:
    """Whether the values are 0, 1, 2, … or 1, 2, 3, …."""
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


@np.errstate(invalid="ignore")
def stands_out(rows: np.ndarray) -> np.ndarray:
    """Return, for each column, whether its first value lies far outside the range of the rest."""
    return abs(rows[0] - np.median(rows[1:], axis=0)) > 2 * np.ptp(rows[1:], axis=0)


def describe_axis(axis: np.ndarray) -> str:
    """Describe an axis for a message, as in "900 to 922 in 12 points"."""
    return f"{axis[0]:g} to {axis[-1]:g} in {len(axis):,} points"


def align(axis: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Find each `wanted` point in `axis`, or return None if the two axes do not match.

    The result holds the position of each point in `axis`, and its distance from that position in
    steps. A longer axis must hold the wanted points up to rounding. An axis of the same length may
    be up to half a step off, as it is after a recalibration.
    """
    order, rank = np.argsort(axis), np.argsort(np.argsort(wanted))
    points, steps = axis[order], np.diff(np.sort(wanted))
    step = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))[rank]
    same_length = len(axis) == len(wanted)
    nearest = rank if same_length else np.searchsorted((points[1:] + points[:-1]) / 2, wanted)
    distance = abs(points[nearest] - wanted) / step
    if distance.max() > (_DRIFT if same_length else SAME_POINT):
        return None
    return order[nearest], distance
