"""Tikhonov with the true blur of images. Its matrix is too large to keep as a model."""

from typing import Any

from orim.problems import Blur
from workflow.scripts.job import job
from workflow.scripts.train.tikhonov import ALPHAS, excess, gains
from workflow.scripts.validate.separable import mean_error, mean_products


@job
def tikhonov(training: str, validation: str, source: dict[str, Any]) -> dict[str, Any]:
    """The α of least training error, and its mean validation error."""
    values, bases = Blur(**source["blur"]).eigen()
    power, cross, _ = mean_products(training, *bases)
    alpha = min(ALPHAS, key=lambda alpha: excess(gains(values, alpha), power, cross))
    error = mean_error(gains(values, alpha), mean_products(validation, *bases))
    return {"alpha": alpha, "error": error}
