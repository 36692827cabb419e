"""White noise of several kinds, under each reading of "noise level"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array, choice, interval
from orim.problems.samples import Stream

CONVENTIONS = ("squared_ratio", "ratio", "std")
KINDS = ("gaussian", "laplace", "impulse", "poisson")
IMPULSE_SHARE = 0.05  # the chance that an impulse strikes a value
# Above this count we draw Gaussian noise instead. NumPy cannot draw much larger Poisson counts, and
# the two distributions are by then practically the same.
MOST_COUNTS = 1e15
NEGLIGIBLE = 1e-12  # a negative value below this share of the largest is a rounding error


@dataclass(frozen=True)
class Noise:
    """Noise δ of zero mean that is added to clean observations Aξ.

    Parameters
    ----------
    level : float or (low, high)
        The size of the noise, or a range from which each sample draws its own.
    convention : {"squared_ratio", "ratio", "std"}, default "squared_ratio"
        Whether the level is ‖δ‖²/‖Aξ‖² (as the paper's text has it), ‖δ‖/‖Aξ‖, or the standard
        deviation of δ. The ratios hold for each sample, on average.
    kind : {"gaussian", "laplace", "impulse", "poisson"}, default "gaussian"
        The distribution. Every kind has the variance that the level gives. Impulses strike 5% of
        the values, upwards or downwards, by √20 standard deviations. Poisson noise is that of
        counting photons: a value's variance is in proportion to the value, which must not be
        negative, and the level gives the mean variance over the sample.
    """

    level: float | Sequence[float]
    convention: str = "squared_ratio"
    kind: str = "gaussian"

    def __post_init__(self) -> None:
        choice(self.convention, "convention", CONVENTIONS)
        choice(self.kind, "kind", KINDS)
        self._bounds()

    def add(self, clean: Array, stream: Stream, *, overwrite: bool = False) -> Array:
        """Add noise to a stack of samples.

        Parameters
        ----------
        clean : ndarray of shape (K, ...)
            The clean observations Aξ.
        stream : Stream
            The source of randomness.
        overwrite : bool, default False
            Whether the noise may be added to `clean` in place, which saves a copy.

        Returns
        -------
        ndarray of shape (K, ...)
            The noisy observations, in double precision.

        Raises
        ------
        ValueError
            If the noise is Poisson's and a clean value is negative.
        """
        noisy, bounds = clean.astype(float, copy=not overwrite), self._bounds()
        for sample, rng in zip(noisy, stream.generators(len(clean), "noise"), strict=True):
            level = rng.uniform(*bounds)
            variance = level if self.convention == "squared_ratio" else level**2
            if self.convention != "std":
                variance *= np.mean(sample**2)
            sample += self._draw(sample, variance, rng)
        return noisy

    def variance(self, mean_square: float) -> float:
        """Compute the variance η² of a noise value, on average over all samples.

        Parameters
        ----------
        mean_square : float
            The mean square of a clean value. The convention "std" does not use it.

        Returns
        -------
        float
            The variance.
        """
        low, high = self._bounds()
        if self.convention == "squared_ratio":
            return (low + high) / 2 * mean_square
        square = (low**2 + low * high + high**2) / 3
        return square if self.convention == "std" else square * mean_square

    def _draw(self, clean: Array, variance: float, rng: np.random.Generator) -> Array:
        if self.kind == "poisson":
            return _counting_noise(clean, variance, rng)
        if self.kind == "laplace":
            return rng.laplace(0, np.sqrt(variance / 2), clean.shape)
        if self.kind == "impulse":
            chances = [IMPULSE_SHARE / 2, 1 - IMPULSE_SHARE, IMPULSE_SHARE / 2]
            return np.sqrt(variance / IMPULSE_SHARE) * rng.choice(
                [-1, 0, 1], clean.shape, p=chances
            )
        return np.sqrt(variance) * rng.standard_normal(clean.shape)

    def _bounds(self) -> tuple[float, float]:
        levels = np.atleast_1d(self.level).tolist()
        return interval(levels * 2 if len(levels) == 1 else levels, "level")


def _counting_noise(clean: Array, variance: float, rng: np.random.Generator) -> Array:
    """Draw Poisson noise, with the size of one count chosen to give this mean variance."""
    if clean.min() < -NEGLIGIBLE * np.abs(clean).max():
        raise ValueError(
            "poisson noise needs clean observations that are not negative, but one is "
            f"{clean.min():.3g}; choose another kind of noise"
        )
    intensity = clean.clip(0)
    if variance == 0 or not intensity.any():
        return np.zeros(clean.shape)
    quantum = variance / intensity.mean()
    if intensity.max() > MOST_COUNTS * quantum:
        return np.sqrt(quantum * intensity) * rng.standard_normal(clean.shape)
    return quantum * rng.poisson(intensity / quantum) - intensity
