"""Test problems: true samples, blur and noise. They import no solver."""

from orim.problems.blur import Blur, VaryingBlur
from orim.problems.noise import Noise
from orim.problems.samples import Stream, discs, patches, signal_moments, signals

__all__ = [
    "Blur",
    "Noise",
    "Stream",
    "VaryingBlur",
    "discs",
    "patches",
    "signal_moments",
    "signals",
]
