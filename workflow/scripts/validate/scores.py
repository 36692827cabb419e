"""Statistics of a model's errors, as the columns of a table."""

from typing import Any

import orim
from orim.learn.evaluation import statistics
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job, progress


def columns(
    cases: list[tuple[orim.Model, int]], training: str, validation: str, p: float
) -> dict[str, list[Any]]:
    """For each model, on the given number of training pairs and on the validation set."""
    found: dict[str, list[Any]] = {}
    largest = max(count for _, count in cases)
    for split, path, stop in (("training", training, largest), ("validation", validation, None)):
        observations, solutions = read_pairs(path, stop)
        for model, count in cases:
            progress(f"{split} errors at K = {count}, rank {model.rank}")
            used = slice(count if stop else None)
            errors = orim.sample_errors(model, observations[used], solutions[used], p)
            for key, value in statistics(errors).items():
                found.setdefault(f"{split}_{key}", []).append(value)
        del observations, solutions
    return found


@job
def score(
    model: str,
    training: str,
    validation: str,
    seed: int,
    K: int,
    p: float,
    ranks: list[int],
    cut: bool,
) -> dict[str, Any]:
    """A row for each rank. Unless `cut`, the model is kept whole, and the rank is only a label."""
    full = orim.load(model)
    models = [full.truncate(rank) if cut and rank < full.rank else full for rank in ranks]
    labels = {"seed": seed, "K": K, "p": float(p), "rank": ranks}
    labels["fitted_rank"] = [each.rank for each in models]
    if full.baseline is not None:
        labels["baseline"] = full.baseline.kind
    return labels | columns([(each, K) for each in models], training, validation, p)
