"""Learn a low-rank regularized inverse ξ ≈ Z b from calibration pairs (b, ξ)."""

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
from orim.learn.auto import fit_auto
from orim.learn.evaluation import calibrate, choose_rank, error_by_rank, evaluate, sample_errors
from orim.learn.filtering import fit_filter
from orim.learn.fit import fit
from orim.learn.replicates import ReplicateWarning
from orim.learn.selection import fit_cv
from orim.learn.streaming import Summary, fit_batches, summarise
from orim.learn.tsvd import tsvd, tsvd_estimated
from orim.paper import bayes
from orim.paper.options import SolverOptions

__version__ = "0.3.0"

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
