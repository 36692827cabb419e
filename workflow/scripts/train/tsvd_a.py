"""TSVD-A, at its highest rank."""

from dataclasses import replace
from typing import Any

import orim
from orim.problems import Blur, VaryingBlur
from workflow.scripts.artifacts import read
from workflow.scripts.job import job


@job
def train(source: dict[str, Any], rank: int, operator: str | None = None) -> orim.Model:
    """For a varying blur, the operator is the nominal one: the frame's mean width and gain."""
    if operator:
        model, (observed, true) = orim.tsvd(read(operator)["matrix"], rank), source["shapes"]
        return replace(model, observation_shape=observed, solution_shape=true)
    if "blur" not in source:
        raise ValueError("TSVD-A needs the operator: set own.operator")
    if "gain" not in source["blur"]:
        return orim.tsvd(Blur(**source["blur"]), rank)
    sigma, gain = VaryingBlur(**source["blur"]).fields()
    model = orim.tsvd(Blur(sigma.shape, sigma.mean()), rank)
    return replace(model, right=model.right / gain.mean())
