"""A method's mean validation error against the number of training pairs."""

from typing import Any

import numpy as np
from scipy import fft

from orim.core.checks import Array
from orim.core.model import Model
from workflow.scripts.artifacts import pair_blocks
from workflow.scripts.job import job
from workflow.scripts.models import Predictor, load, sample_errors
from workflow.scripts.validate.separable import mean_error, mean_products


def _cosine_gains(model: Model | Predictor) -> Array | None:
    """The model's gains if it only scales each DCT coefficient of an image, and otherwise None."""
    if isinstance(model, Predictor):
        return None
    bare = model.rank == 0 and model.offset is None and len(model.observation_shape) == 2
    if bare and model.baseline and model.baseline.kind == "cosine":
        return model.baseline.values
    return None


@job
def by_count(models: list[str], validation: str, counts: list[int], rank: int) -> dict[str, Any]:
    loaded = {K: load(path, validation) for K, path in zip(counts, models, strict=True)}
    gains = {K: found for K, model in loaded.items() if (found := _cosine_gains(model)) is not None}
    means = dict.fromkeys(counts, 0.0)
    if gains:  # one pass over the coefficients serves all such filters
        shape = loaded[counts[0]].observation_shape
        bases = [fft.idct(np.eye(size), axis=0, norm="ortho") for size in shape]
        products = mean_products(validation, *bases)
        means |= {K: mean_error(gain, products) for K, gain in gains.items()}
    errors: dict[int, list[Array]] = {K: [] for K in counts if K not in gains}
    for b, xi in pair_blocks(validation, 2**22) if errors else ():
        for K, blocks in errors.items():
            blocks.append(sample_errors(loaded[K], b, xi))
    means |= {K: np.concatenate(blocks).mean() for K, blocks in errors.items()}
    return {"K": counts, "validation_mean": list(means.values())}
