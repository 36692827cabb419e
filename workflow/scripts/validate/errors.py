"""The errors of some models, by rank and by sample."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.model import Model
from orim.learn.evaluation import sample_curves
from orim.problems import Blur
from workflow.scripts.artifacts import pair_blocks, read_groups, read_pairs, read_seconds
from workflow.scripts.errors import Errors, columns, packed
from workflow.scripts.job import job, progress
from workflow.scripts.models import Predictor, load
from workflow.scripts.validate.separable import tsvd_curves

EXAMPLES = 8  # the number of reconstructions that are stored with a model's errors
Request = dict[str, Any]  # see `Cache.errors`
Pairs = tuple[str, int | None]  # a file, and how many of its pairs count


class Scorer:
    """One model's sample errors in some norms. No reconstruction is computed twice."""

    def __init__(self, model: Model | Predictor, norms: set[float]) -> None:
        self.model, self.norms = model, norms
        self.in_norms = cache(self._in_norms)
        self.seconds: dict[tuple[Pairs, int], float] = {}  # what each of those took to reconstruct

    def cut(self, rank: int) -> Model | Predictor:
        model = self.model
        return model.truncate(rank) if isinstance(model, Model) and rank < model.rank else model

    def at_ranks(self, pairs: Pairs, ranks: list[int], p: float) -> Array:
        """The errors as ranks × samples."""
        # One pass gives every rank in the 2-norm. In another norm, each rank costs a pass anyway.
        if len(set(ranks)) > (1 if p == 2 else max(1, max(ranks) // 2)):
            return np.vstack([block[:, ranks] for block in self._curves(pairs, max(ranks), p)]).T
        return np.array([self.in_norms(pairs, rank)[p] for rank in ranks])

    def _curves(self, pairs: Pairs, rank: int, p: float) -> Iterator[Array]:
        model = self.cut(rank)
        assert isinstance(model, Model)
        if p == 2 and "blur" in model.info:  # train/tsvd_a.py stores the blur in models of images.
            return tsvd_curves(*pairs, Blur(**model.info["blur"]), model.info["gain"], rank)
        return sample_curves(model, *read_pairs(*pairs), p_norm(p))

    def _in_norms(self, pairs: Pairs, rank: int) -> dict[float, Array]:
        model, blocks = self.cut(rank), []
        self.seconds[pairs, rank] = 0
        for b, xi in pair_blocks(pairs[0], stop=pairs[1]):
            started, estimates = time.perf_counter(), model.apply(b)
            self.seconds[pairs, rank] += time.perf_counter() - started
            differences = (estimates - xi).reshape(len(b), -1)
            blocks.append([p_norm(p)(differences) for p in self.norms])
        return dict(zip(self.norms, np.hstack(blocks), strict=True))


def measure(scorer: Scorer, request: Request, training: str, validation: str) -> Errors:
    """The entry of one request.

    `curve` holds the mean validation error at each rank of the `table`. `rank` is the one among
    them of least training error, and `errors` holds each validation sample's error at that rank,
    with a row for each of `norms`. The entries named `hindsight_…`
    and `highest_…` describe the rank of least validation error, and the highest.
    """
    model, p, fresh = scorer.model, request["norm"], (validation, None)
    asked = request["ranks"] or (list(range(model.rank + 1)) if request["cut"] else [model.rank])
    fitted = [min(rank, model.rank) if request["cut"] else model.rank for rank in asked]
    table: dict[str, Any] = {"rank": asked, "fitted_rank": fitted}
    if request["method"] == "orim" and isinstance(model, Model) and model.baseline:
        table["baseline"] = [model.baseline.kind] * len(asked)
    # Rank 0 starts a whole curve, but is not a choice unless it is the only one.
    first = int(not request["ranks"] and len(asked) > 1)
    chosen = None if request["ranks"] else _known_rank(model, p) if first else 0
    if chosen is None:
        progress("training errors")
        seen = scorer.at_ranks((training, request.get("scored") or request["K"]), fitted, p)
        chosen = first + int(seen[first:].mean(axis=1).argmin())
        table |= columns("training", seen) if request["ranks"] else {}
    progress("validation errors")
    errors = scorer.at_ranks(fresh, fitted, p)
    curve = errors.mean(axis=1)
    best, rank = first + int(curve[first:].argmin()), fitted[chosen]
    by_norm = [
        errors[chosen] if q == p else scorer.in_norms(fresh, rank)[q] for q in request["norms"]
    ]
    return request | {
        "table": table
        | (columns("validation", errors) if not first else {"validation_mean": curve}),
        "info": model.info,
        "curve": curve,
        "rank": rank,
        "errors": np.array(by_norm),
        "hindsight_rank": fitted[best],
        "hindsight_errors": errors[None, best],
        "highest_rank": fitted[-1],
        "highest_errors": errors[-1],
    }


def merits(scorer: Scorer, rank: int, validation: str) -> dict[str, float]:
    """The further columns of comparison.csv. The peak of the PSNR is the solutions' range."""
    fresh, xi = (validation, None), read_pairs(validation)[1]
    squares = 2 * scorer.in_norms(fresh, rank)[2]
    with np.errstate(divide="ignore", invalid="ignore"):
        found = {"relative_error": np.sqrt(squares.sum() / np.vdot(xi, xi))}
        if xi.ndim > 2:
            found["psnr"] = np.mean(10 * np.log10(np.ptp(xi) ** 2 * xi[0].size / squares))
    return found | {"apply_seconds": scorer.seconds[fresh, rank] / len(xi)}


def _known_rank(model: Model | Predictor, p: float) -> int | None:
    """The rank that the fit itself has chosen on the training pairs, if it has."""
    if "held_out_rank" in model.info:  # see methods/held_out_ridge.py
        return int(model.info["held_out_rank"])
    if p == 2 and "training_errors" in model.info:  # see train/orim_2_and_tsvd_estimated.py
        return 1 + int(np.argmin(model.info["training_errors"]))
    return None


@job
def assess(
    models: list[str], training: str, validation: str, requests: list[Request]
) -> dict[str, Any]:
    """Measure the model of each request. Only one model is in memory at a time.

    An entry of the sweep also gets its `merits`, and any other its first reconstructions.
    """
    entries: dict[int, Errors] = {}
    for path in dict.fromkeys(models):
        own = {i: request for i, request in enumerate(requests) if models[i] == path}
        norms = {p for request in own.values() for p in (request["norm"], *request["norms"])}
        scorer = Scorer(load(path), {2, *norms})
        for i, request in own.items():
            entry = entries[i] = measure(scorer, request, training, validation)
            if request["is_swept"]:
                entry["merits"] = merits(scorer, entry["rank"], validation)
                entry["merits"]["fit_seconds"] = read_seconds(path)
                groups = read_groups(validation)
                entry["groups"] = np.arange(entry["errors"].shape[1]) if groups is None else groups
            else:
                b = read_pairs(validation, EXAMPLES)[0]
                for start in "", "hindsight_":
                    entry[f"{start}examples"] = scorer.cut(entry[f"{start}rank"]).apply(b)
    return packed([entries[i] for i in range(len(requests))])
