"""The end of every fit that reports an error: its summary in words, and its warning."""

from collections.abc import Sequence
from dataclasses import replace

from orim.core.messages import PoorFitWarning, warn
from orim.core.model import Model
from orim.tuning.cautions import CAUSES, cautions
from orim.tuning.structure import Scored


def conclude(
    scored: Scored, *, instead: str = "", causes: str = CAUSES, advice: Sequence[str] = ()
) -> Model:
    """Give the model its `info["summary"]`, and warn of the cautions, which also end it.

    `instead` and `causes` are as in `cautions`. The sentences of `advice` come last.
    """
    info = dict(scored.model.info)
    if "uncorrected_rmse" in info:
        nothing = f"{info['uncorrected_rmse']:.3g} for the uncorrected observations"
    else:
        nothing = f"{info['mean_rmse']:.3g} for the mean solution"
    words = info.pop("chosen", None) or info["filter"]
    summary = f"Chose {words}. Held-out RMSE {info['cv_rmse']:.3g}, against {nothing}."
    pairs = scored.held.pairs if scored.held.are_places else scored.pairs
    doubts = [info.pop("caution")] if "caution" in info else []
    doubts += scored.cautions
    doubts += cautions(pairs, scored.held, instead=instead, robust=scored.robust, causes=causes)
    doubts += advice
    if doubts:
        warn(" ".join(doubts), PoorFitWarning)
    info["summary"] = " ".join([summary, *scored.remarks, *doubts])
    return replace(scored.model, info=info)
