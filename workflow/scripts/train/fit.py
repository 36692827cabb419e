"""ORIM at given ranks."""

from typing import Any

from orim.learn.fit import fit
from workflow.scripts.artifacts import pack_models, progress, read_pairs
from workflow.scripts.train.options import fit_options


def fit_orim(training: str, counts: list[int], ranks: list[int], **settings: Any) -> dict[str, Any]:
    """One model for each rank, on the first K pairs for each K."""
    observations, solutions = read_pairs(training, max(counts))
    options, models = fit_options(**settings), []
    for count in counts:
        for rank in ranks:
            progress(f"K = {count:,}, rank {min(rank, count)}")
            models.append(fit(observations[:count], solutions[:count], min(rank, count), **options))
    return pack_models(models)
