"""orim beside what one would use instead. Seconds and memory are ours / the peer's."""

import warnings
from functools import partial

import numpy as np
from sklearn.linear_model import Ridge, RidgeCV
from skmatter.decomposition import PCovR

import orim
from benchmarks.measure import Rows, Run, agree, gaussian_pairs, image_pairs, race, signal_pairs
from orim.core.checks import Array

RIDGES = np.logspace(-6, 4, 21)
FRESH = 1000  # pairs that neither side is fitted to


def closed_form() -> Rows:
    for kind, make, count, size, rank in [
        ("signals", signal_pairs, 50_000, 600, 100),
        ("images", image_pairs, 1500, 64, 250),
        ("Gaussian", gaussian_pairs, 1500, 4096, 250),
    ]:
        b, xi = make(count, size)
        work = f"{_shape(b)} {kind}, rank {rank}"
        with warnings.catch_warnings(action="ignore"):  # PCovR would like centred data
            ours, literal, pcovr, ridge = race(
                partial(orim.fit, b, xi, rank),
                partial(_two_svds, b, xi, rank),
                partial(PCovR(mixing=0, n_components=rank, random_state=0).fit, b, xi),
                partial(Ridge(alpha=1e-12, fit_intercept=False).fit, b, xi),
            )
            pcovr_error = _mean_error(pcovr.result.predict(b), xi)
        error, (left, right) = _mean_error(ours.result.apply(b), xi), literal.result
        check = agree(error, _mean_error(b @ right @ left.T, xi), 1e-9)
        yield _row(work, "two SVDs", ours, literal) | {"Errors": check}
        # PCovR's randomised SVD is approximate, so its error is a little higher.
        yield _row(work, "`PCovR`", ours, pcovr) | {"Errors": agree(error, pcovr_error, 0.03)}
        with warnings.catch_warnings(action="ignore", category=orim.RankWarning):
            full = orim.fit(b, xi, b.shape[1])
        # Ridge has no rank, so it is checked against our full-rank fit, away from the samples.
        mine, its = (_mean_error(f(b[:, ::-1]), xi) for f in (full.apply, ridge.result.predict))
        check = "at full rank, " + agree(mine, its, 1e-4)
        yield _row(work, "`Ridge`", ours, ridge) | {"Errors": check}


def cross_validation() -> Rows:
    for pairs in (
        signal_pairs(FRESH + 400, 650),
        signal_pairs(FRESH + 10_000, 150),
        image_pairs(FRESH + 1500, 64),
    ):
        (b, new), (xi, truth) = (np.split(rows, [-FRESH]) for rows in pairs)
        ours, peer = race(partial(orim.fit_cv, b, xi), partial(RidgeCV(RIDGES).fit, b, xi))
        mine, its = (_mean_error(f(new), truth) for f in (ours.result.apply, peer.result.predict))
        yield _row(_shape(b), "`RidgeCV`", ours, peer) | {
            "Rank chosen": str(ours.result.rank),
            "Error on new pairs": f"{mine:.4g} / {its:.4g}",
        }


def apply() -> Rows:
    b, xi = image_pairs(1500, 64)
    model = orim.fit(b, xi, 250, intercept=True)
    matrix, intercept = model.right @ model.left.T, model.intercept
    for work, rows in ("1,500 images at once", b), ("One image", b[0]):
        ours, dense = race(partial(model.apply, rows), partial(_affine, rows, matrix, intercept))
        check = agree(_mean_error(ours.result, 0), _mean_error(dense.result, 0), 1e-9)
        yield _row(work, "the dense matrix", ours, dense) | {"Errors": check}


def other_norms() -> Rows:
    for (b, xi), rank in (signal_pairs(10_000, 150), 100), (image_pairs(1500, 64), 5):
        plain = orim.fit(b, xi, rank)
        for p in 1.2, 5:
            runs = race(
                *(partial(orim.fit, b, xi, rank, p=p, method=m) for m in ("joint", "rank_update")),
                repeats=2,
            )
            start = orim.sample_errors(plain, b, xi, p).mean()
            gains = [orim.sample_errors(run.result, b, xi, p).mean() / start - 1 for run in runs]
            yield {
                "Joint / Algorithm 1": f"{_shape(b)}, rank {rank}, p = {p}",
                **_costs(*runs),
                "Training error against ORIM₂'s": " / ".join(f"{gain:+.1%}" for gain in gains),
            }


def _two_svds(b: Array, xi: Array, rank: int) -> tuple[Array, Array]:
    """The paper's theorem as written, Z = P_r B⁺, reusing the SVD of B and never forming Z."""
    u, s, vh = np.linalg.svd(b, full_matrices=False)
    scores, values, directions = np.linalg.svd(u @ (u.T @ xi), full_matrices=False)
    return directions[:rank].T, (vh.T / s) @ (u.T @ (scores[:, :rank] * values[:rank]))


def _affine(rows: Array, matrix: Array, intercept: Array) -> Array:
    return rows @ matrix + intercept


def _mean_error(estimates: Array, xi: Array | float) -> float:
    return float(np.sum((estimates - xi) ** 2) / (2 * len(estimates)))


def _shape(b: Array) -> str:
    return f"{len(b):,} × {b.shape[1]:,}"


def _row(work: str, peer: str, ours: Run, theirs: Run) -> dict[str, str]:
    ratio = theirs.seconds / ours.seconds
    speed = f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower"
    return {"Work": work, "Against": peer, "Ours is": speed, **_costs(ours, theirs)}


def _costs(first: Run, second: Run) -> dict[str, str]:
    return {
        "Seconds": f"{first.seconds:.3g} / {second.seconds:.3g}",
        "Peak MB": f"{first.megabytes:.0f} / {second.megabytes:.0f}",
    }
