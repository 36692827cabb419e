"""A model's validation errors, by rank and by sample."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.model import Model
from orim.learn.evaluation import best_rank, sample_curves
from orim.problems import Blur
from workflow.scripts.artifacts import EXAMPLES, pair_blocks, read_pairs
from workflow.scripts.job import job, progress
from workflow.scripts.models import Predictor, load
from workflow.scripts.validate.separable import tsvd_curves


def _curves(model: Model, pairs: str, p: float) -> Iterator[Array]:
    """Block by block, each sample's error at every rank."""
    if p == 2 and "blur" in model.info:  # train/tsvd_a.py stores the blur in its models of images.
        blur, gain = Blur(**model.info["blur"]), model.info.get("gain", 1.0)
        return tsvd_curves(pairs, blur, gain, model.rank)
    return sample_curves(model, *read_pairs(pairs), p_norm(p))


def _best_training_rank(model: Model, training: str, p: float) -> int:
    if "held_out_rank" in model.info:  # see train/held_out_ridge.py
        return int(model.info["held_out_rank"])
    if p == 2 and "training_errors" in model.info:  # see train/orim_2_and_tsvd_estimated.py
        return 1 + int(np.argmin(model.info["training_errors"]))
    progress("training error by rank")
    return best_rank(np.sum([block.sum(axis=0) for block in _curves(model, training, p)], axis=0))


def _sample_errors(model: Model | Predictor, pairs: str, norms: list[float]) -> dict[Any, Array]:
    """Each sample's error in each norm, and its median (`typical`) and largest (`peak`) |error|."""
    found: dict[Any, list[Array]] = {key: [] for key in (*norms, "typical", "peak")}
    for b, xi in pair_blocks(pairs):
        sizes = np.abs(model.apply(b) - xi).reshape(len(b), -1)
        for norm in norms:
            found[norm].append(p_norm(norm)(sizes))
        found["typical"].append(np.median(sizes, axis=1))
        found["peak"].append(sizes.max(axis=1))
    return {key: np.concatenate(blocks) for key, blocks in found.items()}


@job
def assess(
    model: str, training: str, validation: str, p: float, norms: list[float], choose: bool
) -> dict[str, Any]:
    """Measure one model's error on each validation sample.

    With `choose`, the model is first cut to its rank of least training error in the p-norm, and
    `curve` holds its mean validation error at every rank. The entries named `hindsight_…` then
    describe the cut at the lowest point of that curve. A method with no terms to cut is used whole,
    so its `curve` has one point, at rank 0.
    """
    full = chosen = load(model, validation)
    examples = read_pairs(validation, EXAMPLES)[0]
    if choose and isinstance(full, Model):
        chosen = full.truncate(_best_training_rank(full, training, p)) if full.rank else full
        progress("validation errors")
        curves = np.vstack(list(_curves(full, validation, p)))  # samples × ranks
        result: dict[str, Any] = {"curve": curves.mean(axis=0), "highest_errors": curves[:, -1]}
        best = full.truncate(best_rank(result["curve"])) if full.rank else full
        result |= {
            "hindsight_rank": best.rank,
            "hindsight_errors": curves[None, :, best.rank],
            "hindsight_examples": best.apply(examples),
        }
        others = [norm for norm in norms if norm != p]
        errors = _sample_errors(chosen, validation, others) if others else {}
        errors[p] = curves[:, chosen.rank]
    else:
        progress("validation errors")
        errors = _sample_errors(full, validation, list({p, *norms}) if choose else norms)
        result = {key: errors[key].mean() for key in ("typical", "peak")}
        if choose:
            result |= {"curve": errors[p].mean(keepdims=True), "highest_errors": errors[p]}
    return result | {
        "rank": chosen.rank,
        "highest_rank": full.rank,
        "errors": np.array([errors[norm] for norm in norms]),
        "examples": chosen.apply(examples),
    }
