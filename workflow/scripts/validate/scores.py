"""Statistics of a model's errors, as the columns of a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.model import Model
from orim.learn.evaluation import sample_curves, statistics
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job, progress
from workflow.scripts.models import Predictor, load, sample_errors


def columns(split: str, errors: Iterable[Array]) -> dict[str, list[float]]:
    """Columns of statistics named after `split`, with a row for each array of sample errors."""
    rows = [statistics(each) for each in errors]
    return {f"{split}_{key}": [row[key] for row in rows] for key in rows[0]}


def errors_at(
    model: Model | Predictor, ranks: list[int], b: Array, xi: Array, p: float
) -> list[Array]:
    """For each rank, the sample errors of that many terms."""
    if isinstance(model, Predictor):
        return [sample_errors(model, b, xi, p)] * len(ranks)

    def first(rank: int) -> Model:
        return model.truncate(rank) if rank < model.rank else model

    if p == 2 and len(set(ranks)) > 1:  # one pass gives every rank
        blocks = sample_curves(first(max(ranks)), b, xi, p_norm(2))
        return list(np.vstack([block[:, ranks] for block in blocks]).T)
    errors = {rank: sample_errors(first(rank), b, xi, p) for rank in set(ranks)}
    return [errors[rank] for rank in ranks]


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
    forward_rank: int | None,
    noise: float | None,
) -> dict[str, Any]:
    """A row for each rank. Unless `cut`, the model is kept whole, and the rank is only a label."""
    full = load(model, validation)
    fitted = [min(rank, full.rank) if cut else full.rank for rank in ranks]
    table = {"seed": seed, "K": K, "p": float(p), "rank": ranks, "fitted_rank": fitted}
    if isinstance(full, Model) and full.baseline and full.info.get("method") != "matrix":
        table["baseline"] = full.baseline.kind
    for split, path, count in (("training", training, K), ("validation", validation, None)):
        progress(f"{split} errors")
        table |= columns(split, errors_at(full, fitted, *read_pairs(path, count), p))
    # As floats, None is NaN, which the table shows as an empty cell.
    return table | {"forward_rank": np.array(forward_rank, float), "noise": np.array(noise, float)}
