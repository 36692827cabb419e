"""Simulated pairs."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import row_blocks
from orim.problems import Blur, Noise, Stream, VaryingBlur, discs, patches, signals
from workflow.scripts.artifacts import read_matrix
from workflow.scripts.job import job, progress

# Shipped inside scikit-image. No photograph is in both sets.
PHOTOGRAPHS = {
    "training": ("astronaut", "brick", "camera", "coffee", "grass", "moon", "rocket"),
    "validation": ("chelsea", "clock", "coins", "gravel"),
}


def source_of(split: str, source: dict[str, Any]) -> dict[str, Any]:
    """The settings of one set. Those under `validated_on` hold for the validation set alone."""
    return source | source.get("validated_on", {}) if split == "validation" else source


def observe(
    solutions: Array, source: dict[str, Any], stream: Stream, operator: str | None
) -> Array:
    """Apply the operator to the solutions, and add noise.

    The operator is the matrix in the file `operator`, or the source's blur if there is no file.
    """
    if operator:
        a, rows = read_matrix(operator), solutions.reshape(len(solutions), -1)
        clean = np.empty((len(rows), a.shape[0]))
        # A sparse product makes a transposed copy of its dense factor, so we work in blocks.
        for block in row_blocks(rows, 2**19):
            clean[block] = rows[block] @ a.T
    else:
        blur = source["blur"]
        clean = (VaryingBlur(**blur) if "gain" in blur else Blur(**blur)).apply(solutions)
    clean = clean.reshape(-1, *source["shapes"][0])
    return Noise(**source["noise"]).add(clean, stream, overwrite=True)


def _photographs(split: str) -> list[Array]:
    from skimage import color, data

    images = [getattr(data, name)() / 255 for name in PHOTOGRAPHS[split]]
    return [color.rgb2gray(image) if image.ndim == 3 else image for image in images]


@job
def simulate(source: dict[str, Any], split: str, operator: str | None = None) -> dict[str, Array]:
    """Draw one set: "training", "validation", or a longer one such as "training-20000"."""
    split, _, longer = split.partition("-")
    source = source_of(split, source)
    count, samples = int(longer or source["counts"][split]), dict(source["samples"])
    stream, kind = Stream(source["seed"], split), samples.pop("kind")
    progress(f"drawing {count:,} {kind}")
    if kind == "photographs":
        solutions = patches(count, stream, _photographs(split), **samples)
    else:
        solutions = (signals if kind == "signals" else discs)(count, stream, **samples)
    progress("observing them, and adding noise")
    return {"observations": observe(solutions, source, stream, operator), "solutions": solutions}
