"""TSVD-A and TSVD-Â, at their highest rank."""

from dataclasses import replace
from typing import Any

from orim.learn.tsvd import tsvd, tsvd_estimated
from orim.problems import Blur, VaryingBlur
from workflow.scripts.artifacts import pack_models, read_pairs
from workflow.scripts.train.options import fit_options


def known(blur: dict[str, Any], rank: int) -> dict[str, Any]:
    """For a varying blur, the operator is the nominal one: the frame's mean width and gain."""
    if "gain" not in blur:
        return pack_models([tsvd(Blur(**blur), rank)])
    sigma, gain = VaryingBlur(**blur).fields()
    model = tsvd(Blur(sigma.shape, sigma.mean()), rank)
    return pack_models([replace(model, right=model.right / gain.mean())])


def estimated(training: str, count: int, rank: int, **settings: Any) -> dict[str, Any]:
    pairs = read_pairs(training, count)
    return pack_models([tsvd_estimated(*pairs, min(rank, count), **fit_options(**settings))])
