"""The largest eigenpairs of a Gram matrix, by whichever method suits its size and spectrum.

Small matrices go to `numpy.linalg.eigh`. For a large one we try block Lanczos, and fall back on a
dense method if that will not converge soon. All three are accurate to rounding.
`python -m benchmarks eigensolver` compares the result with `scipy.linalg.eigh`.
"""

from contextlib import suppress
from functools import partial

import numpy as np
import scipy
from numpy.linalg import LinAlgError

from orim.core.checks import Array
from orim.numerics.blocked import product

# The residual that we accept, relative to the largest eigenvalue. A dense solver guarantees about
# the same.
RESIDUAL = 1e-13
# How far from orthonormal the vectors may be. LAPACK's MRRR solver often leaves 1e-12.
SKEW = 1e-11
SMALL = 1000  # Below this size, we find all the pairs with NumPy.
NEARLY_ALL = 0.6  # We do so too if more than this fraction of them is wanted.
MANY = 1 / 3  # For more than this fraction, divide and conquer is faster than MRRR.

# Three dimensions of the Krylov space, as multiples of the number of pairs wanted. At EARLY,
# Lanczos starts to judge how fast the spectrum decays. At ENOUGH it first tests for convergence,
# which a quickly decaying spectrum has reached. At MOST it gives up. The slowly decaying spectra of
# noisy samples converge at about 3.
EARLY, ENOUGH, MOST = 0.5, 2.25, 3.25
# Each of the three has this many blocks added, since even one pair takes about so many steps.
EXTRA_BLOCKS = 13
# A Krylov space above this fraction of the whole costs more than the dense method.
AFFORDABLE = 0.7
# We measure the decay by the ratio of the spectrum's level now to its level a third of the steps
# ago. Above SLOW, the first test for convergence would fail, and is skipped. Above FLAT, Lanczos
# gives up.
SLOW, FLAT = 0.72, 0.88
# If the decay is already SLOW in a Krylov space of this multiple, the last of the wanted pairs lie
# in the noise floor. Lanczos then fails, or finishes later than SciPy's dense method, so it gives
# up at once. It carries on if the matrix has PATIENT_SIZE rows, where the dense method is very
# slow, or if its largest space is within CHEAP_SHARE of the whole, where a failure costs little.
IN_THE_NOISE, PATIENT_SIZE, CHEAP_SHARE = 1.0, 5000, 0.15
# If the effective rank exceeds this multiple of the EARLY dimension, the spectrum will prove flat,
# so Lanczos does not start.
SPREAD = 1.5
REPEATED = 1e-6  # Lanczos cannot tell eigenvalues apart that are relatively this close.
PROBES = 8  # We check this many random combinations of the residuals, in place of them all.


def top_eigenpairs(gram: Array, count: int, *, overwrite: bool = True) -> tuple[Array, Array]:
    """The `count` largest eigenvalues of a semidefinite matrix, descending, and their vectors."""
    if _wants_subset(gram, count):
        with suppress(LinAlgError):  # an except clause would keep the Krylov basis in memory
            return lanczos(gram, count)
    return _dense(gram, count, overwrite=overwrite)


def _wants_subset(gram: Array, count: int) -> bool:
    """Whether it pays to find only the wanted eigenpairs, and not all of them."""
    return len(gram) >= SMALL and count <= NEARLY_ALL * len(gram) and not np.iscomplexobj(gram)


def _dense(gram: Array, count: int, *, overwrite: bool) -> tuple[Array, Array]:
    if _wants_subset(gram, count):
        return tridiagonal(gram if overwrite else gram.copy(), count)
    values, vectors = np.linalg.eigh(gram)
    return values[::-1][:count], vectors[:, ::-1][:, :count]


def lanczos(gram: Array, count: int) -> tuple[Array, Array]:
    """Block Lanczos with full reorthogonalisation. Raises `LinAlgError` unless it is accurate.

    The dense method reduces the whole matrix, at a speed that memory traffic limits. The spectra of
    inverse problems decay, so a small Krylov space holds the wanted pairs, and building that space
    takes only fast matrix products.
    """
    size = len(gram)
    block = 16 if count < 500 else 32  # wider blocks multiply faster, but need a larger space

    def dimension(multiple: float) -> int:
        return block * (int(multiple * count) // block + EXTRA_BLOCKS)

    early, enough, most = dimension(EARLY), dimension(ENOUGH), dimension(MOST)
    if most > AFFORDABLE * size:
        raise LinAlgError("the Krylov space would be most of the whole")
    if np.trace(gram) > np.sqrt(SPREAD * early) * scipy.linalg.norm(
        gram.ravel(), check_finite=False
    ):
        raise LinAlgError("the spectrum is flat")  # the effective rank is (Σλ)² / Σλ²

    is_patient = size >= PATIENT_SIZE or most <= CHEAP_SHARE * size

    basis, projected = np.empty((most + block, size)), np.zeros((most, most))
    basis[:block] = _orthonormal(np.random.default_rng(0).standard_normal((block, size)))
    levels = []
    for end in range(block, most + 1, block):
        start, recent = end - block, slice(max(0, end - 2 * block), end)
        image = basis[start:end] @ gram
        projected[start:end, recent] = image @ basis[recent].T
        projected[recent.start : start, start:end] = projected[start:end, recent.start : start].T
        fresh = _orthonormal(image - projected[start:end, recent] @ basis[recent])
        basis[end : end + block] = _orthonormal(fresh - (fresh @ basis[:end].T) @ basis[:end])
        # The trace of the newest diagonal block follows the level of the eigenvalues that Lanczos
        # has not yet found. Once it stops falling, the remaining pairs would take longer to
        # converge than the dense method takes.
        levels.append(np.trace(projected[start:end, start:end]))
        before = levels[2 * len(levels) // 3 - 1]
        hopeless = FLAT if is_patient or end > dimension(IN_THE_NOISE) else SLOW
        flat = end >= early and levels[-1] > hopeless * before
        if flat and end < count + block:
            break
        worth_a_look = end == most or (end == enough and levels[-1] <= SLOW * before)
        if not (flat or worth_a_look):
            continue
        values, ritz = _dense(projected[:end, :end], count, overwrite=False)
        residuals = np.linalg.norm(basis[end : end + block] @ image.T @ ritz[start:], axis=0)
        if residuals.max() <= RESIDUAL * values[0] / 4:  # leaves room for `_verified`'s rounding
            return _verified(gram, values, basis[:end].T @ np.ascontiguousarray(ritz), block)
        if flat:
            break
    raise LinAlgError("Lanczos did not converge")


def _orthonormal(rows: Array) -> Array:
    """An orthonormal basis of the rows, by Cholesky QR."""
    return np.linalg.inv(np.linalg.cholesky(rows @ rows.T)) @ rows


def _verified(gram: Array, values: Array, vectors: Array, block: int) -> tuple[Array, Array]:
    """Return the pairs if they are accurate and none can have been missed, and raise otherwise."""
    # A random combination of the residuals is about as long as all of them together.
    mix = np.random.default_rng(0).standard_normal((len(values), PROBES))
    residuals = gram @ (vectors @ mix) - vectors @ (values[:, None] * mix)
    residual = np.linalg.norm(residuals) / np.sqrt(PROBES)
    skew = np.abs(product(vectors.T, vectors) - np.eye(len(values))).max()
    # A block finds no more copies of a repeated eigenvalue than it has rows.
    last = values[block - 1 :]
    crowded = np.any(values[: len(last)] - last <= REPEATED * last + 10 * RESIDUAL * values[0])
    if crowded or not (residual <= RESIDUAL * values[0] and skew <= SKEW):
        raise LinAlgError("Lanczos is not accurate here")
    return values, vectors


def tridiagonal(gram: Array, count: int) -> tuple[Array, Array]:
    """The dense method, which reduces the matrix to tridiagonal form and overwrites it.

    When LAPACK's drivers are asked for a subset, they use inverse iteration, which is slow if the
    eigenvalues are clustered. We take the same steps, but with a quicker tridiagonal solver.
    """
    size = len(gram)
    reflectors, diagonal, beside, tau, _ = scipy.linalg.lapack.dsytrd(
        gram.T, lower=True, lwork=64 * size, overwrite_a=True
    )
    values, vectors = _largest_of_tridiagonal(diagonal, beside, count)
    work = 128 * size
    vectors[1:], _, _ = scipy.linalg.lapack.dormqr(
        "L", "N", reflectors[1:, :-1], tau, vectors[1:], work
    )
    return values[::-1], vectors[:, ::-1]


def _largest_of_tridiagonal(diagonal: Array, beside: Array, count: int) -> tuple[Array, Array]:
    size = len(diagonal)
    if count > MANY * size and hasattr(scipy.linalg.lapack, "dstevd"):  # from SciPy 1.16
        values, vectors = scipy.linalg.eigh_tridiagonal(diagonal, beside, lapack_driver="stevd")
    else:
        solve = partial(
            scipy.linalg.eigh_tridiagonal, select="i", select_range=(size - count, size - 1)
        )
        try:
            values, vectors = solve(diagonal, beside, lapack_driver="stemr")
        except LinAlgError:
            values, vectors = solve(diagonal, beside, lapack_driver="stebz")
    # SciPy returns even a subset as a view of a square array. A copy lets that array be freed.
    return values[-count:], vectors[:, -count:].copy(order="F")
