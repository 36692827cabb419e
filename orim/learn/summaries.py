"""The summary in words that `fit_auto` and `fit_filter` give their models."""

from dataclasses import replace

from orim.core.model import Model
from orim.learn.cautions import warn_of


def with_summary(model: Model, remarks: list[str], doubts: list[str]) -> Model:
    """Add `info["summary"]` to the model, and warn of the `doubts`, which also end that summary."""
    info = dict(model.info)
    if "uncorrected_rmse" in info:
        nothing = f"{info['uncorrected_rmse']:.3g} for the uncorrected observations"
    else:
        nothing = f"{info['mean_rmse']:.3g} for the mean solution"
    words = info.pop("chosen", None) or info["filter"]
    summary = f"Chose {words}. Held-out RMSE {info['cv_rmse']:.3g}, against {nothing}."
    if caution := info.pop("caution", None):
        doubts = [caution, *doubts]
    warn_of(doubts)
    return replace(model, info=info | {"summary": " ".join([summary, *remarks, *doubts])})
