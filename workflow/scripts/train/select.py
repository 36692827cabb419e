"""ORIM with its rank and ridge chosen by cross-validation."""

from typing import Any

from orim.learn.selection import fit_cv
from workflow.scripts.artifacts import pack_models, read_pairs
from workflow.scripts.train.options import fit_options


def select(training: str, rank: int | None = None, **settings: Any) -> dict[str, Any]:
    """`rank` is the highest to consider."""
    ranks = None if rank is None else range(0 if settings.get("baseline") else 1, rank + 1)
    return pack_models([fit_cv(*read_pairs(training), ranks=ranks, **fit_options(**settings))])
