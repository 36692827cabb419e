"""TSVD-A, at its highest rank."""

from dataclasses import replace
from typing import Any

from orim.core.model import Model
from orim.learn.tsvd import tsvd
from orim.problems import Blur, VaryingBlur
from workflow.scripts.artifacts import read_matrix
from workflow.scripts.job import job


@job
def train(
    source: dict[str, Any], rank: int, operator: str | None = None, iterative: bool = False
) -> Model:
    """Invert the operator. For a varying blur, invert one with the frame's mean width and gain."""
    if operator:
        model = tsvd(read_matrix(operator, dense=not iterative), rank)
        observed, true = source["shapes"]
        return replace(model, observation_shape=observed, solution_shape=true)
    if "blur" not in source:
        raise ValueError("TSVD-A needs the operator: set own.operator")
    blur, gain = source["blur"], 1.0
    if "gain" in blur:
        sigmas, gains = VaryingBlur(**blur).fields()
        blur, gain = {"shape": sigmas.shape, "sigma": float(sigmas.mean())}, float(gains.mean())
    model = tsvd(Blur(**blur), rank)
    if gain != 1:  # Dividing by 1 would only copy a large factor.
        model = replace(model, right=model.right / gain)
    if len(model.solution_shape) == 2:  # so that validation can work on the blur's coefficients
        return replace(model, info=model.info | {"blur": blur, "gain": gain})
    return model
