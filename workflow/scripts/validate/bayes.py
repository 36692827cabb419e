"""Exact risks, from the known moments of the signals and the noise."""

from typing import Any

import numpy as np

from orim.core.model import Model
from orim.problems import Blur, Noise, signal_moments
from orim.solvers.bayes import minimiser, risk
from workflow.scripts.artifacts import read_models


def risks(
    models: str, samples: dict[str, Any], blur: dict[str, Any], noise: dict[str, Any], rank: int
) -> dict[str, Any]:
    """In the units of every other 2-norm error here, ½‖·‖²."""
    mean, covariance = signal_moments(samples["length"], samples["jumps"])
    a = Blur(**blur).matrix()
    # The noise scales with each signal but is uncorrelated with it, which is all the risk needs.
    mean_square = np.trace(a @ (covariance + np.outer(mean, mean)) @ a.T) / len(a)
    eta = np.sqrt(Noise(**noise).variance(mean_square))

    def exact(model: Model) -> float:
        return risk(model.left @ model.right.T, a, covariance, eta, mean=mean) / 2

    return {
        "learned": [exact(model) for model in read_models(models)],
        "at_rank": exact(minimiser(a, covariance, eta, mean=mean, rank=rank)),
        "floor": exact(minimiser(a, covariance, eta, mean=mean)),
        "rank": rank,
    }
