"""A method's mean validation error against the number of training pairs."""

from typing import Any

import numpy as np
from scipy import fft

import orim
from orim.core.checks import Array
from workflow.scripts.artifacts import pair_blocks
from workflow.scripts.job import job, progress
from workflow.scripts.validate.separable import mean_error, mean_products


def _cosine_gains(model: orim.Model) -> Array | None:
    """If all that the model does is to multiply each DCT coefficient of an image."""
    bare = model.rank == 0 and model.offset is None and len(model.observation_shape) == 2
    if bare and model.baseline and model.baseline.kind == "cosine":
        return model.baseline.values
    return None


@job
def by_count(models: list[str], validation: str, counts: list[int], rank: int) -> dict[str, Any]:
    means, products = [], None
    for count, path in zip(counts, models, strict=True):
        progress(f"validation errors at K = {count}")
        model = orim.load(path)
        if (gains := _cosine_gains(model)) is None:
            errors = [orim.sample_errors(model, b, xi) for b, xi in pair_blocks(validation)]
            means.append(np.concatenate(errors).mean())
            continue
        if products is None:  # one pass serves all such filters
            bases = [fft.idct(np.eye(size), axis=0, norm="ortho") for size in gains.shape]
            products = mean_products(validation, *bases)
        means.append(mean_error(gains, products))
    return {"K": counts, "validation_mean": means}
