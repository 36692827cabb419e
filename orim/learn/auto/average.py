"""The weighted average of candidates, which is again a baseline plus a low-rank matrix."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.learn.auto.candidates import Candidate, Correction
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.views import spreads
from orim.numerics.rows import energy

SHARPNESS = 30  # with this many specimens, a smooth weight is inverse to the squared error
PULL = 10  # the smooth weights count for as much as this many specimens
CLEAR = 3  # standard errors, from which a regression's gain is taken in full
NAMED = 2  # candidates, in the summary
SLIGHT = 0.02  # a candidate with less weight is not worth its terms
NEGLIGIBLE = 1e-3  # nor are last terms that add less than this share of the squared error


@dataclass(frozen=True)
class Average:
    """ξ ≈ gains·b + filter_weight·(filter b) + left rightᵀ (b − center) + offset"""

    left: Array
    right: Array
    offset: Array
    gains: Array
    filter_weight: float
    errors: Array
    words: str
    ridge: float


def average(candidates: list[Candidate], b: Array, holdout: Holdout, specimens: int) -> Average:
    """Weigh the candidates by their held-out errors. `b` holds the centred observations."""
    errors = np.stack([one.errors for one in candidates], axis=1)
    products = (errors @ errors.conj().transpose(0, 2, 1)).real
    simple = np.array([one.correction is None for one in candidates])
    *by_part, weights = (
        _hedged(_weights(np.tensordot(use, products, 1), specimens), simple, products[use > 0])
        for use in holdout.others
    )
    errors = np.einsum("pc,pcn->pn", np.array(by_part)[holdout.parts], errors)

    kept = [(weights[i], candidates[i]) for i in np.argsort(-weights, kind="stable") if weights[i]]
    corrections = [(weight, one.correction) for weight, one in kept if one.correction]
    left, right = np.empty((errors.shape[1], 0)), np.empty((b.shape[1], 0))
    if corrections:
        allowed = NEGLIGIBLE * energy(errors) / len(errors)
        left, right = _in_order(*_summed(corrections), b[holdout.probes], allowed)
    return Average(
        left,
        right,
        np.sum([weight * one.offset for weight, one in kept], axis=0),
        np.sum([weight * one.start.gains for weight, one in kept], axis=0),
        sum(weight for weight, one in kept if one.start.filter),
        errors,
        _words(kept),
        corrections[0][1].ridge if right.size else 0.0,
    )


def _weights(products: Array, specimens: int) -> Array:
    """Weights w ≥ 0 of sum 1, given the inner products G of the candidates' errors.

    The best average minimises wᵀG w, but few specimens mislead that. So it is drawn towards
    weights that fall smoothly with each candidate's own error, the less the more specimens.
    """
    from scipy.optimize import nnls

    losses, identity = products.diagonal(), np.eye(len(products))
    if losses.min() == 0:
        return identity[losses.argmin()]
    smooth = (losses.min() / losses) ** max(1, specimens / SHARPNESS)
    away = identity - smooth[:, None] / smooth.sum()  # w less the smooth weights is away @ w
    form = products / losses.min() + PULL / specimens * away.T @ away
    # Minimising wᵀF w + (Σw − 1)² over w ≥ 0 gives a multiple of the answer.
    scales = form.diagonal() ** -0.5
    root = np.linalg.cholesky(scales[:, None] * form * scales + 1e-10 * identity).T
    weights = scales * nnls(np.vstack([root, scales]), np.append(0 * scales, 1))[0]
    weights[weights < SLIGHT * weights.max()] = 0
    return weights / weights.sum()


def _hedged(weights: Array, simple: Array, products: Array) -> Array:
    """Move weight to the best `simple` candidate, as far as the gain over it may be chance.

    products: the inner products of the candidates' errors, for each probe.
    """
    losses = products.diagonal(axis1=1, axis2=2)
    best = np.flatnonzero(simple)[losses[:, simple].sum(axis=0).argmin()]
    if not (total := losses[:, best].sum()):
        return weights
    gains = (losses[:, best] - products @ weights @ weights) / total
    gain, doubt = gains.sum(), CLEAR * np.sqrt(len(gains)) * gains.std()
    if not 0 < gain < doubt:
        return weights
    # Few probes make even a gain of 99% look uncertain, so the share fades with the error too.
    share = (1 - gain / doubt) * max(1 - gain, 0)
    return (1 - share) * weights + share * (np.arange(len(weights)) == best)


def _words(kept: list[tuple[float, Candidate]]) -> str:
    if len(kept) == 1:
        return kept[0][1].words
    named = [f"{one.words} ({weight:.0%})" for weight, one in kept[:NAMED]]
    lead = "of" if len(kept) <= NAMED else f"of {len(kept)} fits, led by"
    return f"an average {lead} {' and '.join(named)}"


def _summed(corrections: list[tuple[float, Correction]]) -> tuple[Array, Array]:
    """left and right of Σ weight·Z, with orthonormal `left` and at most min(m, n) terms."""
    rights: dict[int, Array] = {}
    lefts = {id(one.left): one.left for _, one in corrections}
    for weight, one in corrections:
        rights[id(one.left)] = rights.get(id(one.left), 0) + weight * one.right()
    dense = rights.pop(id(None), None)
    if rights:
        left = np.vstack([rows for rows in lefts.values() if rows is not None])
        right = np.hstack(list(rights.values()))
        if dense is None and len(left) < min(len(right), left.shape[1]):
            basis, triangle = np.linalg.qr(left.T)
            return basis, right @ triangle.T
        dense = right @ left + (0 if dense is None else dense)
    assert dense is not None
    if len(dense) >= dense.shape[1]:
        return np.eye(dense.shape[1]), dense
    basis, triangle = np.linalg.qr(dense.T)
    return basis, triangle.T


def _in_order(left: Array, right: Array, b: Array, allowed: float) -> tuple[Array, Array]:
    """Rotate so that the largest terms lead, and drop last ones of mean square up to `allowed`."""
    scores = b @ right
    rotation = np.linalg.eigh(scores.conj().T @ scores).eigenvectors[:, ::-1]
    right = right @ rotation
    # A term that these observations miss may still act on new ones, so count each channel too.
    sizes = spreads(scores @ rotation) ** 2 + spreads(b) ** 2 @ np.abs(right) ** 2
    rank = int(np.sum(np.cumsum(sizes[::-1]) > allowed))
    return left @ rotation[:, :rank].conj(), right[:, :rank]
