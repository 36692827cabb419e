"""Ridge regression for a shift-invariant kernel, with and without each fold.

A kernel h and its offset c minimise ‖X h + c − ξ‖² + λ Σ v w |h − h₀|². Here h₀ is a prior kernel,
v is the variance of the tap's channel, and w is a weight for each tap. The offset, the variances,
the prior and the weights all come from the equations that are not held out.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from orim.core.checks import Array
from orim.filters.covariances import Covariances, Product

# The smallest ridge, per equation. A smaller one is lost in the rounding of the Gram matrix.
LEAST_RIDGE = 1e-12
# A standardised channel with less variance than this is constant up to rounding. Its taps get a
# huge penalty, so that they do not amplify the rounding errors.
LEAST_VARIANCE = 1e-10
# The most iterations of conjugate gradients. Stopping early does little harm, since it only leaves
# a kernel nearer to its starting point.
ITERATIONS = 40
CONVERGED = 1e-4  # The iteration stops once a step lowers the error by less than this fraction.
EXACT = 1e-14  # An error below this fraction of the solutions' energy is rounding error.


def fit_folds(
    folds: Sequence[Covariances], priors: Array, weights: Array, ridges: Array, *, dense: bool
) -> Array:
    """The kernels for each of R ridges, as an array R × (F + 1) × O × C × L.

    The first F sets each leave out one fold, and the last is fitted to all. `priors`, of shape (F +
    1) × O × C × L, and `weights`, of shape (F + 1) × C × L, are in the same order.
    """
    solve = _by_cholesky if dense else _by_conjugate_gradients
    result = np.empty((len(ridges), *priors.shape), priors.dtype)
    for f, (prior, weight) in enumerate(zip(priors, weights, strict=True)):
        sums = without(folds, f)
        variances = sums.variances
        scales = (
            np.where(variances > LEAST_VARIANCE, variances, 1 / LEAST_VARIANCE)[:, None] * weight
        )
        least = LEAST_RIDGE * max(sums.count, 1) * np.maximum(variances, 1)[:, None]
        result[:, f] = solve(sums, prior, np.maximum(np.multiply.outer(ridges, scales), least))
    return result


def without(folds: Sequence[Covariances], fold: int) -> Covariances:
    """The sums over all folds but `fold`. A number past the last fold leaves none out."""
    first, *others = (each for f, each in enumerate(folds) if f != fold)
    return sum(others, first)


def held_out_errors(folds: Sequence[Covariances], kernels: Array, *, dense: bool) -> Array:
    """The squared errors R × F × O that the kernels of `fit_folds` make on their own folds."""
    errors = []
    for f, held in enumerate(folds):
        offsets = without(folds, f).offsets(kernels[:, f])
        product = _dense_product(held.gram()) if dense else held.product()
        errors.append(held.squared_errors(kernels[:, f], offsets, product))
    return np.stack(errors, axis=1)


def _dense_product(gram: Array) -> Product:
    return lambda kernels: (kernels.reshape(-1, len(gram)) @ gram.T).reshape(kernels.shape)


def _centred_cross(sums: Covariances) -> Array:
    return sums.cross - np.multiply.outer(sums.xi_totals / max(sums.count, 1), sums.totals)


def _by_cholesky(sums: Covariances, prior: Array, penalties: Array) -> Array:
    """Solve for the kernels under each penalty, by factorising the dense Gram matrix."""
    gram, totals = sums.gram(), sums.totals.ravel()
    # Centring the Gram matrix eliminates the offset from the equations.
    gram -= np.outer(totals / max(sums.count, 1), totals.conj())
    right = (_centred_cross(sums) - _dense_product(gram)(prior)).reshape(len(prior), -1).T
    by_cholesky = scipy.linalg.get_lapack_funcs("posv", (gram,))
    system, steps = np.empty_like(gram), []
    for penalty in penalties:
        # The transpose of this is G, in LAPACK's column-major order.
        np.conjugate(gram, out=system)
        np.einsum("ii->i", system)[:] += penalty.ravel()
        _, step, failed = by_cholesky(system.T, right, lower=True, overwrite_a=True)
        # The factorisation fails if rounding errors exceed the ridge. We then return the prior, and
        # leave it to a larger ridge to do better.
        steps.append(np.zeros_like(prior) if failed else step.T.reshape(prior.shape))
    return prior + np.array(steps)


def _by_conjugate_gradients(sums: Covariances, prior: Array, penalties: Array) -> Array:
    """Solve for the kernels under each penalty, by preconditioned conjugate gradients.

    We go from the largest ridge to the smallest, and start each solve from the previous result.
    """
    uncentred, count = sums.product(), max(sums.count, 1)
    spectrum, (forward, back) = sums.spectrum(), sums.transforms()
    cross, diagonal = _centred_cross(sums), count * sums.variances[:, None]

    def inner(left: Array, right: Array) -> Array:
        return np.einsum("...cl,...cl->...", left.conj(), right)[..., None, None]

    def product(kernels: Array) -> Array:
        return uncentred(kernels) - sums.totals * (inner(sums.totals, kernels) / count)

    kernels, result = prior, []
    for penalty in penalties[::-1]:
        # The preconditioner divides by the spectrum, to which we can add only one ridge for each
        # channel. We add the smallest, and scale down the taps that have a larger one.
        least = penalty.min(axis=-1, keepdims=True)
        damping = np.sqrt((diagonal + least) / (diagonal + penalty))
        inverse = np.moveaxis(np.linalg.inv(spectrum + np.diagflat(least)), 0, -1).copy()

        left = sums.squared_errors(kernels, sums.offsets(kernels), uncentred)[:, None, None]
        residual = cross - product(kernels) - penalty * (kernels - prior)
        direction, last = np.zeros_like(kernels), np.ones(1)
        for _ in range(ITERATIONS):
            guess = damping * back(np.einsum("cef,oef->ocf", inverse, forward(damping * residual)))
            size = inner(residual, guess).real
            direction = guess + _ratio(size, last) * direction
            image = product(direction) + penalty * direction
            step = _ratio(size, inner(direction, image).real)
            kernels, residual = kernels + step * direction, residual - step * image
            last, left = size, left - step * size
            if np.all(step * size <= CONVERGED * np.maximum(left, EXACT * count)):
                break
        result.append(kernels)
    return np.array(result[::-1])


def _ratio(above: Array, below: Array) -> Array:
    """above / below, or zero for a system that is solved already."""
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
