"""orim beside other ways to do the same work. Seconds and memory are ours / the peer's."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import Ridge
from skmatter.decomposition import PCovR

import orim
from benchmarks.measure import Rows, Run, agree, image_pairs, race, signal_pairs
from orim.core.checks import Array


def closed_form() -> Rows:
    for work, b, xi, rank in _two_shapes():
        pcovr = PCovR(mixing=0, n_components=rank, random_state=0)
        with warnings.catch_warnings(action="ignore"):  # PCovR would like centred data
            ours, ridge = race(
                partial(orim.fit, b, xi, rank),
                partial(Ridge(alpha=1e-12, fit_intercept=False).fit, b, xi),
                repeats=7,
            )
            literal, peer = race(
                partial(_two_svds, b, xi, rank), partial(pcovr.fit, b, xi), repeats=2
            )
            peer_error = _mean_error(pcovr.predict(b), xi)
        error = _mean_error(ours.result.apply(b), xi)
        left, right = literal.result
        yield _row(
            work,
            "two SVDs",
            ours,
            literal,
            6,
            agree(error, _mean_error(b @ right @ left.T, xi), 1e-9),
        )
        # PCovR's randomised SVD is approximate, so its error is a little higher.
        yield _row(work, "PCovR", ours, peer, 3, agree(error, peer_error, 0.03))
        with warnings.catch_warnings(action="ignore", category=orim.RankWarning):
            full = orim.fit(b, xi, b.shape[1])
        # Ridge has no rank, so it is checked against our full-rank fit, away from the samples.
        mine, its = (_mean_error(f(b[:, ::-1]), xi) for f in (full.apply, ridge.result.predict))
        yield _row(work, "Ridge", ours, ridge, 1, "at full rank, " + agree(mine, its, 1e-4))


def floor() -> Rows:
    b, xi = image_pairs(6000, 128)
    ours, grams = race(lambda: orim.fit(b, xi, 1000), lambda: (b @ b.T, xi @ xi.T), repeats=2)
    # With independent samples, the optimal error is the tail of the solutions' spectrum.
    tail = np.linalg.eigvalsh(grams.result[1])[:-1000].sum() / (2 * len(b))
    check = agree(_mean_error(ours.result.apply(b), xi), tail, 1e-9)
    yield _row("6,000 × 16,384, rank 1,000", "two Gram products", ours, grams, 1 / 2.5, check)


def joint() -> Rows:
    b, xi = signal_pairs(10_000, 150)
    for p in (1.2, 5):
        (ours,) = race(partial(orim.fit, b, xi, 100, p=p))
        (greedy,) = race(partial(orim.fit, b, xi, 100, p=p, method="rank_update"), repeats=1)
        low, high = (orim.sample_errors(run.result, b, xi, p).mean() for run in (ours, greedy))
        if low >= high:
            raise AssertionError(f"the joint solver's error {low} is not below {high}")
        work = f"joint, p = {p}, 10,000 × 150, rank 100"
        yield _row(work, "Algorithm 1", ours, greedy, 10, f"ours {1 - low / high:.1%} lower")


def apply() -> Rows:
    b, xi = image_pairs(1200, 128)
    full = orim.fit(b, xi, 1000)
    models = {
        "rank 1,000": full,
        "rank 250": orim.fit(b, xi, 250),
        "rank 1,000, intercept": orim.fit(b, xi, 1000, intercept=True),
    }
    for name, model in models.items():

        def bare(rows: Array, model: orim.Model = model) -> Array:
            return rows @ model.right @ model.left.T

        for how, batches in (("a batch of 1,200", [b]), ("one at a time", list(b[:60]))):
            ours, theirs = race(
                *(partial(_each, f, batches) for f in (model.apply, bare)), repeats=7
            )
            shifted = np.array(theirs.result) + model.intercept
            check = agree(_mean_error(np.array(ours.result), 0), _mean_error(shifted, 0), 1e-9)
            yield _row(
                f"apply, 128 × 128, {name}, {how}", "two products", ours, theirs, 1 / 1.2, check
            )


def cross_validation() -> Rows:
    for work, b, xi, rank in _two_shapes():
        folds = np.array_split(np.random.default_rng(0).permutation(len(b)), 5)

        def each_fold(
            rank: int, ridge: float, b: Array = b, xi: Array = xi, folds: Any = folds
        ) -> Any:
            used = (np.delete(np.arange(len(b)), held) for held in folds)
            return [orim.fit(b[i], xi[i], rank, ridge=ridge, intercept=True) for i in used]

        for grid, ridges in (("default grid", None), ("8 given ridges", np.geomspace(1e-4, 1, 8))):
            (ours,) = race(partial(orim.fit_cv, b, xi, ridges=ridges), repeats=2)
            chosen, ridge = ours.result.rank, ours.result.info["ridge"]
            plain, refits = race(
                partial(each_fold, rank, 0), partial(each_fold, chosen, ridge), repeats=2
            )
            errors = [
                orim.sample_errors(m, b[i], xi[i])
                for m, i in zip(refits.result, folds, strict=True)
            ]
            check = agree(ours.result.info["cv_error"], np.concatenate(errors).mean(), 1e-6)
            name = f"fit_cv, {work.split(', rank')[0]}, all ranks, {grid}"
            yield _row(
                name,
                f"5 fits at its choice (rank {chosen}, with ridge)",
                ours,
                refits,
                1 / 5,
                check,
            )
            yield _row(name, f"5 fits at rank {rank}, no ridge", ours, plain, 1 / 5, "other models")


def _two_shapes() -> Iterator[tuple[str, Array, Array, int]]:
    yield "50,000 × 600, rank 100", *signal_pairs(50_000, 600), 100
    yield "1,500 × 4,096, rank 250", *image_pairs(1500, 64), 250


def _two_svds(b: Array, xi: Array, rank: int) -> tuple[Array, Array]:
    """Theorem 3.1 as written, Z = P_r B⁺, reusing the SVD of B and never forming Z."""
    u, s, vh = np.linalg.svd(b, full_matrices=False)
    scores, values, directions = np.linalg.svd(u @ (u.T @ xi), full_matrices=False)
    return directions[:rank].T, (vh.T / s) @ (u.T @ (scores[:, :rank] * values[:rank]))


def _each(function: Callable[[Array], Array], batches: list[Array]) -> list[Array]:
    return [function(batch) for batch in batches]


def _mean_error(estimates: Array, xi: Array | float) -> float:
    return float(np.sum((estimates - xi) ** 2) / (2 * len(estimates)))


def _row(
    work: str, peer: str, ours: Run, theirs: Run, target: float, errors: str
) -> dict[str, str]:
    ratio = theirs.seconds / ours.seconds
    return {
        "Work": work,
        "Against": peer,
        "Ours is": f"{ratio:.1f}× faster" if target >= 1 else f"{1 / ratio:.2f}× its time",
        "Target": f"{max(target, 1 / target):g}×, {'met' if ratio >= target else '**missed**'}",
        "Seconds": f"{ours.seconds:.3g} / {theirs.seconds:.3g}",
        "Peak MB": f"{ours.megabytes:.0f} / {theirs.megabytes:.0f}",
        "Errors": errors,
    }
