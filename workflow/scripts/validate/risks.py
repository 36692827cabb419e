"""Exact risks, from the known moments of the signals and the noise."""

from typing import Any

import numpy as np

import orim
from orim.problems import Blur, Noise, signal_moments
from workflow.scripts.job import job


@job
def risks(model: str, source: dict[str, Any], rank: int) -> dict[str, Any]:
    """In the units of every other 2-norm error here, ½‖·‖²."""
    mean, covariance = signal_moments(source["samples"]["length"], source["samples"]["jumps"])
    a = Blur(**source["blur"]).matrix()
    # The noise scales with each signal but is uncorrelated with it, which is all the risk needs.
    mean_square = np.trace(a @ (covariance + np.outer(mean, mean)) @ a.T) / len(a)
    eta = np.sqrt(Noise(**source["noise"]).variance(mean_square))

    def exact(model: orim.Model) -> float:
        return orim.bayes.risk(model.left @ model.right.T, a, covariance, eta, mean=mean) / 2

    return {
        "learned": exact(orim.load(model)),
        "at_rank": exact(orim.bayes.minimiser(a, covariance, eta, mean=mean, rank=rank)),
        "floor": exact(orim.bayes.minimiser(a, covariance, eta, mean=mean)),
        "rank": rank,
    }
