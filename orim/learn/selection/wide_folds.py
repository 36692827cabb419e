"""Folds of few, long samples. All come from two K × K Gram matrices, which are formed once."""

import numpy as np
from numpy.linalg import LinAlgError

from orim.core.checks import Array, energy
from orim.core.pairs import Pairs, mean_row
from orim.learn.selection.folds import Fold
from orim.numerics.rows import Rows, absorb
from orim.numerics.spectrum import RESOLVED, small_gram


def is_wide(pairs: Pairs) -> bool:
    return len(pairs) < min(pairs.observations.shape[1], pairs.solutions.shape[1])


class Grams:
    """The inner products of all samples, about their mean if there is an intercept."""

    def __init__(self, pairs: Pairs, intercept: bool) -> None:
        b, c, center, offset = pairs.observations, pairs.solutions, None, None
        if intercept:  # a large mean would cost the Gram matrices their digits
            center, offset = mean_row(b, pairs.shares), mean_row(c, pairs.shares)
            b, c = b - center, c - offset
        self.pairs, self.intercept, self.solutions = pairs, intercept, c
        self.of_observations, self.of_solutions = small_gram(b), small_gram(c)
        rounding = Rows(b, c, center, offset, len(b), len(b), pairs.layout).observation_rounding()
        unresolved = RESOLVED * self.of_observations.diagonal().real.max()
        heaviest = 1 if pairs.weights is None else pairs.weights.max()
        self.zero = heaviest * max(unresolved, rounding.max() ** 2)


class WideFold(Fold):
    """A `Fold` by way of F = B′Bᴴ U/s², P Pᴴ = Uᴴ CCᴴ U and C′Pᴴ = C′Cᴴ U."""

    def __init__(self, grams: Grams, held: Array, probes: int) -> None:
        """Raises LinAlgError if the observations are too nearly dependent for a Gram matrix."""
        count, weights = len(grams.pairs), grams.pairs.weights
        used = np.delete(np.arange(count), held)
        roots = np.ones((len(held), 1)) if weights is None else np.sqrt(weights[held, None])

        def as_training(matrix: Array) -> tuple[Array, Array]:
            """What `as_rows` makes of these rows, one for each sample; and the held-out ones."""
            own, mean = absorb(
                matrix[used], None if weights is None else weights[used], reflect=grams.intercept
            )
            return own, matrix[held] if mean is None else matrix[held] - mean

        def products(gram: Array) -> tuple[Array, Array]:
            """B Bᴴ and B′Bᴴ."""
            return as_training(as_training(gram)[0].conj().T)

        own, across = products(grams.of_observations)
        squares, u = np.linalg.eigh(own)
        if not squares.size or squares[0] <= max(RESOLVED * squares[-1], grams.zero):
            raise LinAlgError("the Gram matrix does not resolve the observations")
        squares, u = squares[::-1], np.ascontiguousarray(u[:, ::-1])
        self.weight = len(used) if weights is None else float(weights[used].sum())
        self.values, self.directions = np.sqrt(squares), {}
        features = across @ u / squares
        self.features, self.probe_features = roots * features, features[:probes]

        own, across = products(grams.of_solutions)
        self.gram, self.cross = u.conj().T @ own @ u, roots * (across @ u)
        self.projected = (u.conj().T, as_training(np.eye(count))[0], grams.solutions)
        solutions = grams.solutions[held]
        if grams.intercept:
            shares = grams.pairs.shares
            shares[held] = 0
            solutions -= shares / shares.sum() @ grams.solutions
        self.energy, self.probe_solutions = energy(roots * solutions), solutions[:probes]
        self.probe_weights = None if weights is None else weights[held[:probes]]
