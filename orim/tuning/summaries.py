"""The summary in words that a fit gives its model, if it reports an error."""

from dataclasses import replace

from orim.core.messages import PoorFitWarning, warn
from orim.core.model import Model


def with_summary(model: Model, remarks: list[str], cautions: list[str]) -> Model:
    """Add `info["summary"]` to the model, and warn of the `cautions`, which also end it."""
    info = dict(model.info)
    if "uncorrected_rmse" in info:
        nothing = f"{info['uncorrected_rmse']:.3g} for the uncorrected observations"
    else:
        nothing = f"{info['mean_rmse']:.3g} for the mean solution"
    words = info.pop("chosen", None) or info["filter"]
    summary = f"Chose {words}. Held-out RMSE {info['cv_rmse']:.3g}, against {nothing}."
    if caution := info.pop("caution", None):
        cautions = [caution, *cautions]
    if cautions:
        warn(" ".join(cautions), PoorFitWarning)
    return replace(model, info=info | {"summary": " ".join([summary, *remarks, *cautions])})
