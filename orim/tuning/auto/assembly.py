"""Turn an average of candidates into one model: a baseline plus a low-rank matrix."""

import numpy as np

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.model import Model
from orim.learn.fit import assemble, describe
from orim.numerics.blocked import product
from orim.numerics.solution import Solution
from orim.tuning.auto.average import Average
from orim.tuning.auto.holdout import Holdout
from orim.tuning.auto.starts import Centred
from orim.tuning.auto.targets import Scoring, Targets, squared_error
from orim.tuning.auto.views import spreads

# The last terms of Z are dropped if together they amount to less than this share of the squared
# held-out error.
NEGLIGIBLE = 1e-3
# A term's scores are taken to vary by at least this share of the largest, so that dividing by their
# spread costs few digits.
LEAST_SPREAD = 1e-3


def as_model(average: Average, centred: Centred, holdout: Holdout, scoring: Scoring) -> Model:
    """The model of the average, as yet without error bars.

    Its `info["ridge"]` is the ridge of the regression that has the most weight.
    """
    pairs, center = centred.pairs, centred.center
    rights: dict[Targets, Array] = {}
    ridges = []
    for weight, one in average.members:
        if one.correction:
            targets = one.correction.targets
            rights[targets] = rights.get(targets, 0) + weight * one.correction.right()
            ridges.append(one.correction.ridge)
    dtype = complex if pairs.is_complex else float
    left, right = np.empty((len(scoring.units), 0), dtype), np.empty((len(center), 0), dtype)
    if rights:
        allowed = NEGLIGIBLE * squared_error(average.errors, scoring.units) / len(holdout.probes)
        left, right = _largest_first(*_factors(rights), pairs.observations[holdout.probes], allowed)
    left = np.where(scoring.constant, 0, scoring.units)[:, None] * left
    if right.size and np.ptp(scoring.units):
        left, right = _in_order_of_effect(left, right, pairs.observations[holdout.probes])
    offset = np.sum([weight * one.offset for weight, one in average.members], axis=0)
    solution = Solution(left, right, center, np.where(scoring.constant, centred.offset, offset))
    settings = describe("auto", p_norm(2), ridges[0] if right.size else 0.0, len(pairs))
    return assemble(solution, pairs.layout, settings, _baseline(average, scoring.constant))


def _baseline(average: Average, constant: Array) -> Baseline | None:
    """The weighted sum of the candidates' baselines, in the simplest form that holds it."""
    filters = [(weight, one.start.filter) for weight, one in average.members if one.start.filter]
    if filters:
        share, learned = sum(weight.item() for weight, _ in filters), filters[0][1]
        return Baseline(learned.kind, share * learned.values)
    gains = np.sum([weight * one.start.gains for weight, one in average.members], axis=0)
    gains[constant] = 0
    if np.abs(gains - 1).max() <= 1e-15:
        return Baseline("identity", np.empty(0))
    return Baseline("diagonal", gains) if gains.any() else None


def _factors(rights: dict[Targets, Array]) -> tuple[Array, Array]:
    """Factor the sum of the regressions as Z = left · rightᵀ.

    `left` is orthonormal, and has no more columns than the sum needs.
    """
    bases = [targets.basis for targets in rights if targets.basis is not None]
    if not bases:
        matrix = np.sum(list(rights.values()), axis=0)
        if len(matrix) >= matrix.shape[1]:
            return np.eye(matrix.shape[1]), matrix
        left, triangle = np.linalg.qr(matrix.T)
        return left, triangle.T
    right = np.hstack(list(rights.values()))
    if len(bases) == 1:
        return bases[0].T, right
    left, triangle = np.linalg.qr(np.vstack(bases).T)
    return left, right @ triangle.T


def _largest_first(left: Array, right: Array, b: Array, allowed: float) -> tuple[Array, Array]:
    """Rotate the factors so that the terms with the largest effect on `b` come first.

    The last terms are dropped for as long as their mean squares sum to at most `allowed`.
    """
    scores = b @ right
    rotation = np.linalg.eigh(product(scores.conj().T, scores)).eigenvectors[:, ::-1]
    right = right @ rotation
    # A term that has no effect on these observations may still act on new ones. So its size also
    # includes the effect that it would have if the channels varied independently.
    sizes = spreads(scores @ rotation) ** 2 + spreads(b) ** 2 @ np.abs(right) ** 2
    rank = int(np.sum(np.cumsum(sizes[::-1]) > allowed))
    return left @ rotation[:, :rank].conj(), right[:, :rank]


def _in_order_of_effect(left: Array, right: Array, b: Array) -> tuple[Array, Array]:
    """Sort the terms again by their effect in the targets' own units, which `truncate` relies on.

    The scores of `right` are uncorrelated. We scale them to unit variance, and rotate them to the
    singular vectors of `left`. A rotation keeps the digits of a target in very small units.
    """
    sizes = spreads(b @ right)
    sizes = np.maximum(sizes, LEAST_SPREAD * sizes.max()) if sizes.any() else np.ones(len(sizes))
    rotation = np.linalg.svd(left * sizes, full_matrices=False).Vh.conj().T
    left, right = (left * sizes) @ rotation, (right / sizes) @ rotation.conj()
    lengths = np.abs(left).max(axis=0)
    lengths[lengths == 0] = 1
    return left / lengths, right * lengths
