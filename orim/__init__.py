"""Learn a low-rank regularized inverse ξ ≈ Z b from calibration pairs (b, ξ)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # A program loads each name on first use, in `__getattr__`.
    from orim.core.measures import Measure, huber, p_norm
    from orim.core.messages import (
        ConvergenceWarning,
        GridEdgeWarning,
        IgnoredOptionWarning,
        LabelWarning,
        NotUniqueWarning,
        OrderWarning,
        OrimWarning,
        PoorFitWarning,
        RankWarning,
        ReadingWarning,
        ScaleWarning,
    )
    from orim.core.model import Model, load
    from orim.filters.filtering import fit_filter
    from orim.learn.evaluation import choose_rank, error_by_rank, evaluate, sample_errors
    from orim.learn.fit import fit
    from orim.learn.streaming import Summary, summarise
    from orim.learn.tsvd import tsvd, tsvd_estimated
    from orim.paper import bayes
    from orim.paper.options import SolverOptions
    from orim.tuning.auto import fit_auto
    from orim.tuning.batches import fit_batches
    from orim.tuning.intervals.calibration import calibrate
    from orim.tuning.replicates import ReplicateWarning
    from orim.tuning.selection import fit_cv

__version__ = "0.4.0"

__all__ = [
    "ConvergenceWarning",
    "GridEdgeWarning",
    "IgnoredOptionWarning",
    "LabelWarning",
    "Measure",
    "Model",
    "NotUniqueWarning",
    "OrderWarning",
    "OrimWarning",
    "PoorFitWarning",
    "RankWarning",
    "ReadingWarning",
    "ReplicateWarning",
    "ScaleWarning",
    "SolverOptions",
    "Summary",
    "bayes",
    "calibrate",
    "choose_rank",
    "error_by_rank",
    "evaluate",
    "fit",
    "fit_auto",
    "fit_batches",
    "fit_cv",
    "fit_filter",
    "huber",
    "load",
    "p_norm",
    "sample_errors",
    "summarise",
    "tsvd",
    "tsvd_estimated",
]

_SUBMODULES = {"bayes": "orim.paper.bayes", "files": "orim.files", "problems": "orim.problems"}
# The module of each name. The warnings that are not listed are in core.messages.
_MODULES = {
    "core.measures": ("Measure", "huber", "p_norm"),
    "core.model": ("Model", "load"),
    "filters.filtering": ("fit_filter",),
    "learn.evaluation": ("choose_rank", "error_by_rank", "evaluate", "sample_errors"),
    "learn.fit": ("fit",),
    "learn.streaming": ("Summary", "summarise"),
    "learn.tsvd": ("tsvd", "tsvd_estimated"),
    "paper.options": ("SolverOptions",),
    "tuning.auto": ("fit_auto",),
    "tuning.batches": ("fit_batches",),
    "tuning.intervals.calibration": ("calibrate",),
    "tuning.replicates": ("ReplicateWarning",),
    "tuning.selection": ("fit_cv",),
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES:
            value = import_module(_SUBMODULES[name])
        elif name not in __all__:
            raise AttributeError(f"module 'orim' has no attribute {name!r}")
        else:
            module = next((key for key in _MODULES if name in _MODULES[key]), "core.messages")
            value = getattr(import_module(f"orim.{module}"), name)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
