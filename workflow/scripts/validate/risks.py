"""Exact risks, from the known moments of the signals and the noise."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.model import load
from orim.paper import bayes
from orim.problems import Blur, Noise, signal_moments
from workflow.scripts.data.simulate import source_of
from workflow.scripts.job import job


@job
def risks(models: list[str], source: dict[str, Any], rank: int) -> dict[str, Any]:
    """The models' risks and the Bayes risks, under the validation set's blur and noise.

    Like the workflow's other errors, they are means of ½‖·‖².
    """
    source = source_of("validation", source)
    mean, covariance = signal_moments(source["samples"]["length"], source["samples"]["jumps"])
    a, noise = Blur(**source["blur"]).matrix(), Noise(**source["noise"])
    # The noise's size depends on the signal, but the two are uncorrelated. The risk therefore
    # depends only on the noise's mean variance.
    mean_square = np.trace(a @ (covariance + np.outer(mean, mean)) @ a.T) / len(a)
    eta = np.sqrt(noise.variance(mean_square))
    # Poisson noise is weaker where the mean observation is dim, as it is at a zero boundary. We
    # take its variance to be in proportion to that mean, and rescale each value to make it white.
    spreads = np.sqrt(a @ mean / np.mean(a @ mean)) if noise.kind == "poisson" else np.ones(len(a))
    a = a / spreads[:, None]

    def exact(z: Array) -> float:
        return bayes.risk(z, a, covariance, eta, mean=mean) / 2

    def least(rank: int | None) -> float:
        best = bayes.minimiser(a, covariance, eta, mean=mean, rank=rank)
        return exact(best.left @ best.right.T)

    return {
        "learned": [exact(each.left @ each.right.T * spreads) for each in map(load, models)],
        "at_rank": least(rank),
        "floor": least(None),
        "rank": rank,
    }
