"""The lags that a kernel covers, and the limits on them."""

import sys
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from orim.core.checks import Array
from orim.core.geometry import Shape


@dataclass(frozen=True)
class Window:
    """The lags of a kernel: from `first` to `last` along each axis."""

    first: Shape
    last: Shape

    @classmethod
    def around(cls, lags: Array) -> Self:
        """The smallest window with odd sides that holds all the lags, given as N × axes."""
        first, last = lags.min(axis=0), lags.max(axis=0)
        return cls(tuple(first.tolist()), tuple((last + (last - first) % 2).tolist()))

    @property
    def taps(self) -> Shape:
        return tuple(last - first + 1 for first, last in zip(self.first, self.last, strict=True))

    def within(self, other: Self) -> tuple[Any, ...]:
        """The slices that select this window's taps from those of the wider window `other`."""
        starts = np.subtract(self.first, other.first)
        return tuple(map(slice, starts, starts + self.taps))


@dataclass(frozen=True)
class Limits:
    """The first and last lag that a kernel may have along any axis, and its most taps."""

    first: int = -sys.maxsize
    last: int = sys.maxsize
    taps: int = sys.maxsize

    def clip(self, window: Window) -> Window:
        """The part of a window that lies between the first and the last lag."""
        first, last = np.clip([window.first, window.last], self.first, self.last).tolist()
        return Window(tuple(first), tuple(last))
