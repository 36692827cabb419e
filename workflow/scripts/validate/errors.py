"""Errors of trained models. ORIM and both TSVDs take the same path."""

from typing import Any

import numpy as np

from orim.core.pairs import row_blocks
from orim.learn.evaluation import choose_rank, error_by_rank, sample_errors, statistics
from workflow.scripts.artifacts import pack_records, progress, read_models, read_pairs

EXAMPLES = 8


def assess(
    model: str, training: str, validation: str, p: float, norms: list[float], choose: bool
) -> dict[str, Any]:
    """One model's sample errors; if `choose`, at its rank of least training error in the p-norm."""
    (full,) = read_models(model)
    chosen, result = full, {}
    if choose:
        progress("training error by rank")
        chosen = choose_rank(full, *read_pairs(training), p)
    progress("validation errors")
    pairs = read_pairs(validation)
    if choose:
        result["curve"] = error_by_rank(full, *pairs, p)
    errors = np.array([sample_errors(chosen, *pairs, norm) for norm in norms])
    if not choose:  # the shape of the errors, which is how norms differ
        blocks = (np.abs(chosen.apply(pairs[0][i]) - pairs[1][i]) for i in row_blocks(pairs[1]))
        sizes = [np.quantile(block.reshape(len(block), -1), [0.5, 1], axis=1) for block in blocks]
        result["typical"], result["peak"] = np.hstack(sizes).mean(axis=1)
    return result | {
        "rank": chosen.rank,
        "highest_rank": full.rank,
        "errors": errors,
        "highest_errors": errors[norms.index(p)]
        if chosen is full
        else sample_errors(full, *pairs, p),
        "examples": chosen.apply(pairs[0][:EXAMPLES]),
    }


def score(
    models: dict[str, str],
    training: str,
    validation: str,
    p: float,
    ranks: list[int] | None = None,
    count: int | None = None,
    **labels: Any,
) -> dict[str, Any]:
    """A record for each model, or for each of `ranks` of it. `count` is K, if not the model's."""
    cases = []
    for method, path in models.items():
        for model in read_models(path):
            for rank in ranks or [model.rank]:
                cut = model.truncate(rank) if rank < model.rank else model
                record = {"method": method, **labels, "K": count or model.info["samples"], "p": p}
                record |= {"rank": rank, "fitted_rank": cut.rank}
                if cut.baseline is not None:
                    record["baseline"] = cut.baseline.kind
                cases.append((cut, record))
    largest = max(record["K"] for _, record in cases)
    for split, path, stop in (("training", training, largest), ("validation", validation, None)):
        observations, solutions = read_pairs(path, stop)
        for model, record in cases:
            progress(f"{split} errors of {record['method']}, K = {record['K']}, rank {model.rank}")
            used = slice(stop and record["K"])
            found = statistics(sample_errors(model, observations[used], solutions[used], p))
            record |= {f"{split}_{key}": value for key, value in found.items()}
        del observations, solutions
    return pack_records([record for _, record in cases])
