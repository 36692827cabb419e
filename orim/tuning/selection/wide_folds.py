"""Folds of few, long samples. All come from two K × K Gram matrices, which are formed once.

In the terms of folds.py: F = B′Bᴴ U/s², P Pᴴ = Uᴴ CCᴴ U and C′Pᴴ = C′Cᴴ U.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from orim.core.checks import Array, energy
from orim.core.pairs import Pairs, mean_row
from orim.numerics.rows import Rows, absorb
from orim.numerics.spectrum import RESOLVED, small_gram
from orim.tuning.selection.folds import Fold, Probes, weighted


def is_wide(pairs: Pairs) -> bool:
    """Whether there are fewer pairs than values in an observation, and than in a solution."""
    return len(pairs) < min(pairs.observations.shape[1], pairs.solutions.shape[1])


@dataclass(frozen=True)
class Grams:
    """The inner products of all samples, about their mean if there is an intercept."""

    of_observations: Array
    of_solutions: Array
    solutions: Array  # K × n, about that mean
    weights: Array | None
    intercept: bool
    zero: float  # an eigenvalue of a fold's BBᴴ up to this may be rounding


def inner_products(pairs: Pairs, *, intercept: bool) -> Grams:
    """Form the two Gram matrices from which every fold is cut."""
    b, c, center, offset = pairs.observations, pairs.solutions, None, None
    if intercept:  # a large mean would cost the Gram matrices their digits
        center, offset = mean_row(b, pairs.shares), mean_row(c, pairs.shares)
        b, c = b - center, c - offset
    of_observations = small_gram(b)
    rounding = Rows(b, c, center, offset, len(b), len(b), pairs.layout).observation_rounding()
    unresolved = RESOLVED * of_observations.diagonal().real.max()
    heaviest = 1 if pairs.weights is None else pairs.weights.max()
    zero = heaviest * max(unresolved, rounding.max() ** 2)
    return Grams(of_observations, small_gram(c), c, pairs.weights, intercept, zero)


def wide_fold(grams: Grams, held: Array, probes: int) -> Fold:
    """The fold that holds out the samples `held`, and probes the first of them.

    Raises LinAlgError if the observations are too nearly dependent for a Gram matrix.
    """
    # The fold's closures hold on to these names. If they held `grams`, its two large matrices could
    # not be freed.
    every_solution, intercept, given_weights = grams.solutions, grams.intercept, grams.weights
    count = len(every_solution)
    used = np.delete(np.arange(count), held)
    weights = np.ones(count) if given_weights is None else given_weights

    def as_training(matrix: Array) -> tuple[Array, Array]:
        """Split a matrix with a row for each sample into its training rows and held-out rows.

        The training rows are weighted and centred as `as_rows` does it. The held-out rows have the
        training mean subtracted.
        """
        of_used = None if given_weights is None else weights[used]
        own, mean = absorb(matrix[used], of_used, reflect=intercept)
        return own, matrix[held] if mean is None else matrix[held] - mean

    def products(gram: Array) -> tuple[Array, Array]:
        """B Bᴴ and B′Bᴴ, from applying `as_training` to both sides of the Gram matrix."""
        one_side, _ = as_training(gram)
        return as_training(one_side.conj().T)

    own, across = products(grams.of_observations)
    squares, u = np.linalg.eigh(own)
    if not squares.size or squares[0] <= max(RESOLVED * squares[-1], grams.zero):
        raise LinAlgError("the Gram matrix does not resolve the observations")
    squares, u = squares[::-1], np.ascontiguousarray(u[:, ::-1])
    features = across @ u / squares
    del own, across

    own, across = products(grams.of_solutions)
    training_shares = np.zeros(count)
    training_shares[used] = weights[used] / weights[used].sum()
    mean = training_shares @ every_solution if intercept else 0

    def probe_solutions() -> Array:
        return every_solution[held[:probes]] - mean

    def projected() -> list[Array]:
        to_training, _ = as_training(np.eye(count))
        return [u.conj().T, to_training, every_solution]

    return Fold(
        weight=float(weights[used].sum()),
        values=np.sqrt(squares),
        full_rank=len(squares),
        projected=projected,
        gram=u.conj().T @ own @ u,
        features=weighted(features, weights[held]),
        cross=weighted(across @ u, weights[held]),
        energy=energy(weighted(every_solution[held] - mean, weights[held])),
        probes=Probes(features[:probes], probe_solutions, weights[held[:probes]]),
    )
