"""Gaussian white noise, under each reading of "noise level"."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, choice, interval
from orim.problems.samples import Stream

CONVENTIONS = ("squared_ratio", "ratio", "std")


@dataclass(frozen=True)
class Noise:
    """`level` is a number, or a range from which each sample draws its own.

    convention: the level is ‖δ‖²/‖Aξ‖² ("squared_ratio", as the paper's text has it), ‖δ‖/‖Aξ‖
    ("ratio"), or the standard deviation of δ ("std"). The ratios hold for each sample, on average.
    """

    level: float | Sequence[float]
    convention: str = "squared_ratio"

    def __post_init__(self) -> None:
        choice(self.convention, "convention", CONVENTIONS)
        self._bounds()

    def add(self, clean: Array, stream: Stream, *, overwrite: bool = False) -> Array:
        """A noisy copy of a stack of samples. With `overwrite`, it may be the stack itself."""
        noisy, bounds = clean.astype(float, copy=not overwrite), self._bounds()
        for sample, rng in zip(noisy, stream.generators(len(clean), "noise"), strict=True):
            level = rng.uniform(*bounds)
            variance = level if self.convention == "squared_ratio" else level**2
            if self.convention != "std":
                variance *= np.mean(sample**2)
            sample += np.sqrt(variance) * rng.standard_normal(sample.shape)
        return noisy

    def variance(self, mean_square: float) -> float:
        """η² over all samples, given the mean square of a clean value."""
        low, high = self._bounds()
        if self.convention == "squared_ratio":
            return (low + high) / 2 * mean_square
        square = (low**2 + low * high + high**2) / 3
        return square if self.convention == "std" else square * mean_square

    def _bounds(self) -> tuple[float, float]:
        levels = np.atleast_1d(self.level).tolist()
        return interval(levels * 2 if len(levels) == 1 else levels, "level")
