"""Test problems: true samples, operators and noise. They import no solver."""

from orim.problems.blur import Blur, VaryingBlur
from orim.problems.noise import Noise
from orim.problems.operators import deriv2, gravity, heat, inpainting, motion, phillips, shaw
from orim.problems.samples import Stream, discs, patches, signal_moments, signals

__all__ = [
    "Blur",
    "Noise",
    "Stream",
    "VaryingBlur",
    "deriv2",
    "discs",
    "gravity",
    "heat",
    "inpainting",
    "motion",
    "patches",
    "phillips",
    "shaw",
    "signal_moments",
    "signals",
]
