"""Simulated pairs."""

from typing import Any

from orim.core.checks import Array
from orim.problems import Blur, Noise, Stream, VaryingBlur, discs, patches, signals
from workflow.scripts.artifacts import progress

# Shipped inside scikit-image. No photograph is in both sets.
PHOTOGRAPHS = {
    "training": ("astronaut", "brick", "camera", "coffee", "grass", "moon", "rocket"),
    "validation": ("chelsea", "clock", "coins", "gravel"),
}


def simulate(
    samples: dict[str, Any],
    blur: dict[str, Any],
    noise: dict[str, Any],
    seed: int,
    split: str,
    count: int,
) -> dict[str, Array]:
    stream, kind = Stream(seed, split), samples.pop("kind")
    progress(f"drawing {count:,} {kind}")
    if kind == "photographs":
        solutions = patches(count, stream, _photographs(split), **samples)
    else:
        solutions = (signals if kind == "signals" else discs)(count, stream, **samples)
    progress("blurring, and adding noise")
    operator = VaryingBlur(**blur) if "gain" in blur else Blur(**blur)
    observations = Noise(**noise).add(operator.apply(solutions), stream)
    return {"observations": observations, "solutions": solutions}


def _photographs(split: str) -> list[Array]:
    from skimage import color, data

    images = [getattr(data, name)() / 255 for name in PHOTOGRAPHS[split]]
    return [color.rgb2gray(image) if image.ndim == 3 else image for image in images]
