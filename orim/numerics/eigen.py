"""The largest eigenpairs of a Gram matrix, by whichever exact method suits its size."""

from contextlib import suppress
from functools import partial

import numpy as np
import scipy
from numpy.linalg import LinAlgError

from orim.core.checks import Array
from orim.numerics.blocked import product

RESIDUAL = 1e-13  # relative to the largest eigenvalue: about what a dense solver guarantees
SKEW = 1e-11  # … and how far from orthonormal it may leave the vectors; MRRR often leaves 1e-12
SMALL = 1000  # below this size, finding all the pairs is quickest
NEARLY_ALL = 0.6  # … as it is for more than this share of them
MANY = 1 / 3  # for more than this share, divide and conquer beats MRRR

# Lanczos' Krylov space, as a multiple of the pairs wanted, when it first judges the spectrum, when
# it first looks for convergence, and when it gives up. Spectra that decay quickly converge by the
# first look, and those of noisy samples, which decay slowly, at about 3.
EARLY, ENOUGH, MOST = 0.5, 2.25, 3.25
EXTRA_BLOCKS = 13  # on top of each; even one pair takes about so many steps
AFFORDABLE = 0.7  # a Krylov space above this share of the whole costs more than the dense method
# If the last third of the steps left this share of the spectrum's level, it decays too slowly for
# the first look to be worth its cost, or is too flat for Lanczos altogether.
SLOW, FLAT = 0.72, 0.88
# If the decay is already SLOW in a Krylov space of this multiple, the last of the wanted pairs lie
# in the noise floor. Lanczos then fails, or finishes later than SciPy's dense method, so it gives
# up at once. It carries on if the matrix has PATIENT_SIZE rows, where the dense method is very
# slow, or if its largest space is within CHEAP_SHARE of the whole, where a failure costs little.
IN_THE_NOISE, PATIENT_SIZE, CHEAP_SHARE = 1.0, 5000, 0.15
SPREAD = 1.5  # it will prove flat if its effective rank is this multiple of the early space
REPEATED = 1e-6  # eigenvalues this close act on Lanczos as copies of one
PROBES = 8  # random combinations of the residuals, which stand for them all


def top_eigenpairs(gram: Array, count: int, *, overwrite: bool = True) -> tuple[Array, Array]:
    """The `count` largest eigenpairs of a semidefinite matrix, descending."""
    if _wants_subset(gram, count):
        with suppress(LinAlgError):  # an except clause would keep the Krylov basis in memory
            return lanczos(gram, count)
    return _dense(gram, count, overwrite=overwrite)


def _wants_subset(gram: Array, count: int) -> bool:
    return len(gram) >= SMALL and count <= NEARLY_ALL * len(gram) and not np.iscomplexobj(gram)


def _dense(gram: Array, count: int, *, overwrite: bool) -> tuple[Array, Array]:
    if _wants_subset(gram, count):
        return tridiagonal(gram if overwrite else gram.copy(), count)
    values, vectors = np.linalg.eigh(gram)
    return values[::-1][:count], vectors[:, ::-1][:, :count]


def lanczos(gram: Array, count: int) -> tuple[Array, Array]:
    """Block Lanczos with full reorthogonalisation. Raises unless its result checks out.

    Reducing the whole matrix is bound by memory traffic. The spectra of inverse problems decay,
    so a small Krylov space holds the wanted pairs, and costs only matrix products.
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
        # The diagonal follows the level of the spectrum that is still unexplored. Once that is
        # flat, what has not converged would take longer than the dense method.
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
    return np.linalg.inv(np.linalg.cholesky(rows @ rows.T)) @ rows


def _verified(gram: Array, values: Array, vectors: Array, block: int) -> tuple[Array, Array]:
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
    """The dense method. Overwrites the matrix.

    Asked for a subset, LAPACK's drivers use inverse iteration, which is slow on clustered
    spectra. These are the same steps with a quicker solver in its place.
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
    # Even a subset comes as a view of a square array, which a copy sets free.
    return values[-count:], vectors[:, -count:].copy(order="F")
