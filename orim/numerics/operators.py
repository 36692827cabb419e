"""The leading singular triplets of an operator that is known only by its products."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from orim.core.checks import Array, in_precision, is_single
from orim.numerics.rows import EPSILON
from orim.numerics.spectrum import rounding_level, svd

# The number of Lanczos vectors beyond those wanted. With fewer, close values need many restarts.
SPARE = 40
# The most restarts. ARPACK's own limit grows with the size, and could take days to reach.
RESTARTS = 1000
TIGHT = 1e-14  # ARPACK's tolerance for a result
LOOSE = 1e-5  # its tolerance when we only check whether a larger value remains
ROUGH = 1e-2  # its tolerance for an approximation, once it has reached RESTARTS
# AᴴA squares the singular values, so directions below this fraction of the largest lose digits.
# They are left for the next round.
TRUSTED = 1e-2
EQUAL = 1e-10  # Two values that differ by less than this fraction count as equal.
# A triplet has converged if ‖Aᴴu − σv‖ is below this fraction of σ, or is rounding error.
RESIDUAL = 1e-7
# The tolerance of the tests of the adjoint and of linearity. Products in single precision pass
# them, and wrong ones do not.
ADJOINT = 1e-3

REAL_LINEAR = (
    "operator is linear only over the real numbers, as a real FFT, a real part or a conjugate is, "
    "so no complex matrix inverts it. Pass a real operator that holds the real and imaginary "
    "parts as separate values, or use the full complex FFT"
)


class Triplets(NamedTuple):
    """Singular triplets: A V = U diag(values)."""

    u: Array
    values: Array
    v: Array
    converged: bool = True


@dataclass(frozen=True)
class Operator:
    """An m × n matrix A, as its products with one vector."""

    shape: tuple[int, int]
    forward: Callable[[Array], Array]  # x → A x
    adjoint: Callable[[Array], Array]  # y → Aᴴ y
    dtype: type = float  # or complex
    accuracy: float = EPSILON  # of the products

    def transposed(self) -> Self:
        """The adjoint operator Aᴴ."""
        m, n = self.shape
        return replace(self, shape=(n, m), forward=self.adjoint, adjoint=self.forward)

    def times(self, columns: Array) -> Array:
        """The product A X, column by column, since users' functions often take only vectors."""
        result: Array = np.empty((columns.shape[1], self.shape[0]), self.dtype)
        for product, column in zip(result, columns.T, strict=True):
            product[:] = self.forward(column)
        return result.T


def is_operator(value: object) -> bool:
    """Whether it is a sparse matrix, or has products as SciPy's and PyLops' operators do."""
    # Looking for `tocsr` first spares other values the import of scipy.sparse, which is slow.
    return hasattr(value, "matvec") or (hasattr(value, "tocsr") and scipy.sparse.issparse(value))


def sample_shapes(value: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The shapes of A x and of x. A PyLops operator has them as `dimsd` and `dims`."""

    def shape(name: str, size: int) -> tuple[int, ...]:
        dims: Any = getattr(value, name, None)
        is_shape = isinstance(dims, tuple | list) and all(isinstance(n, Integral) for n in dims)
        if is_shape and math.prod(dims) == size and not getattr(value, "forceflat", False):
            return tuple(map(int, dims))
        return (int(size),)

    return shape("dimsd", value.shape[0]), shape("dims", value.shape[1])


def as_operator(value: Any) -> Operator:
    """Check the caller's sparse matrix or operator, and wrap it as an `Operator`."""
    shape = tuple(int(size) for size in getattr(value, "shape", ()))
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"operator must have the shape of a matrix, got shape {shape}")
    return _of_sparse(value) if scipy.sparse.issparse(value) else _of_functions(value, *shape)


def _of_sparse(matrix: Any) -> Operator:
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        first = np.isfinite(entries.data).argmin()
        place = [int(entries.row[first]), int(entries.col[first])]
        raise ValueError(f"operator{place} is {entries.data[first]}; every value must be finite")
    dtype = complex if matrix.dtype.kind == "c" else float
    matrix = matrix.astype(dtype, copy=False)
    transpose = matrix.T  # shares the entries, which a conjugate would copy
    return Operator(matrix.shape, matrix.dot, lambda y: (transpose @ y.conj()).conj(), dtype)


def _of_functions(value: Any, m: int, n: int) -> Operator:
    """Wrap `matvec` and `rmatvec`, after testing that they act as a matrix and its adjoint."""

    def product(name: str, vector: Array, length: int) -> Array:
        # The function may write to its argument, or return a buffer that it uses again.
        result = np.array(getattr(value, name)(vector.copy())).ravel()
        if len(result) != length:
            raise ValueError(f"operator.{name} returned {len(result)} values in place of {length}")
        if not np.isfinite(result).all():
            raise ValueError(f"operator.{name} returned a value that is not finite")
        return result

    no_adjoint = "operator has no rmatvec; its SVD needs products with the adjoint Aᴴ too"
    if not callable(getattr(value, "rmatvec", None)):
        raise ValueError(no_adjoint)
    rng = np.random.default_rng(0)
    declared_complex = np.dtype(getattr(value, "dtype", None)).kind == "c"
    x = _random(rng, n, complex if declared_complex else float)
    try:
        image = product("matvec", x, m)
    except TypeError as error:
        if not declared_complex:
            raise
        product("matvec", x.real, m)  # if this works, it takes only real values, as `rfft` does
        raise ValueError(REAL_LINEAR) from error
    try:
        # PyLops calls a filter complex if it goes through a real FFT and back. If both products
        # are real whatever they are given, then the operator is a real matrix.
        drops_imaginary = declared_complex and not image.imag.any()
        if drops_imaginary and not product("rmatvec", _random(rng, m, complex), n).imag.any():
            x, image = x.real, image.real
        single, is_complex = is_single(image), np.iscomplexobj(image) or np.iscomplexobj(x)
        image = image.astype(complex if is_complex else float)
        size = scipy.linalg.norm(image) or 1.0
        back = product("rmatvec", image / size, n)
    except NotImplementedError:
        raise ValueError(no_adjoint) from None
    # A complex matrix has A(i x) = i A(x), and so has its adjoint. A real one has a real adjoint.
    y = _random(rng, m, complex if is_complex else float)
    of_y = product("rmatvec", y, n)
    if is_complex:
        is_matrix = _agree(product("rmatvec", 1j * y, n), 1j * of_y)
        is_matrix = is_matrix and _agree(product("matvec", 1j * x, m), 1j * image)
    else:
        is_matrix = _agree(of_y.real, of_y)
    if not is_matrix:
        raise ValueError(REAL_LINEAR)
    if image.any() and abs((ratio := np.vdot(x, back) / size) - 1) > ADJOINT:
        raise ValueError(
            f"operator.rmatvec is not the adjoint of operator.matvec: for a random x, "
            f"⟨x, Aᴴ A x⟩ is {ratio:.4g} times ‖A x‖²"
        )

    def in_double(result: Array) -> Array:
        return in_precision(result if is_complex else result.real, single=False)

    return Operator(
        (m, n),
        lambda x: in_double(product("matvec", x, m)),
        lambda y: in_double(product("rmatvec", y, n)),
        complex if is_complex else float,
        float(np.finfo(np.float32).eps) if single or is_single(back) else EPSILON,
    )


def _agree(first: Array, second: Array) -> bool:
    return bool(scipy.linalg.norm(first - second) <= ADJOINT * scipy.linalg.norm(second))


def leading_svd(a: Operator, rank: int) -> Triplets:
    """Up to `rank` leading singular triplets, or fewer if the rest are rounding error.

    One run of Lanczos on AᴴA, as in SciPy's `svds`, may miss copies of a repeated value, and loses
    digits of the small values. So we remove the triplets found so far from A (deflation) and run it
    again, until nothing larger than the last of them remains. Every call gives the same result.
    """
    m, n = a.shape
    if m < n:
        v, values, u, converged = leading_svd(a.transposed(), rank)
        return Triplets(u, values, v, converged)
    if n <= 3 * rank + SPARE:  # the Lanczos vectors would take about as much room as A
        found = _within(a, np.eye(n, dtype=a.dtype), rank)
        return found._replace(converged=_is_accurate(a, found))

    rng = np.random.default_rng(0)
    found = Triplets(np.empty((m, 0)), np.empty(0), np.empty((n, 0)))
    # Each round adds at least one triplet for good, and a last round finds that none is missing.
    for _ in range(rank + 1):
        fresh, settled = _missing_directions(a, found, rank, rng)
        if not fresh.size:
            return found._replace(converged=_is_accurate(a, found))
        found = _within(a, np.linalg.qr(np.hstack([found.v, fresh])).Q, rank)
        if not settled:
            break
    raise np.linalg.LinAlgError(
        f"the operator's {rank} leading singular values did not converge, since they lie too close "
        "together; pass it as a dense matrix, or choose a higher rank"
    )


def _within(a: Operator, basis: Array, rank: int) -> Triplets:
    """The best triplets whose V lies in the span of an orthonormal basis."""
    u, values, turn = svd(a.times(basis), accuracy=_product_accuracy(a))
    return Triplets(u[:, :rank], values[:rank], basis @ turn[:, :rank])


def _product_accuracy(a: Operator) -> float:
    """The accuracy to give to `rounding_level`.

    That function multiplies by the root of the length. In single precision this would discard real
    singular values, so we divide by it first.
    """
    return max(EPSILON, a.accuracy / np.sqrt(max(a.shape)))


def _missing_directions(
    a: Operator, found: Triplets, rank: int, rng: np.random.Generator
) -> tuple[Array, bool]:
    """Right singular vectors that belong among the first `rank`, and whether Lanczos settled."""
    rest, nothing = _deflated(a, found), (found.v[:, :0], True)
    floor = _rounding(a, found)
    size = _rough_norm(rest, rng)
    if size <= floor:
        return nothing
    count = rank - len(found.values)
    if count == 0:
        floor = max(floor, (1 + EQUAL) * found.values[-1])
        (largest,), _, _ = _lanczos(rest, size, 1, LOOSE, rng)
        count = int(np.sum((1 + EQUAL) * found.values < largest))
        if count == 0:
            return nothing
    values, vectors, settled = _lanczos(rest, size, count, TIGHT, rng)
    if settled:
        vectors = vectors[:, values > max(floor, TRUSTED * values.max())]
    return vectors, settled


def _deflated(a: Operator, found: Triplets) -> Operator:
    """A without the triplets that were found: (I − UUᴴ) A (I − VVᴴ)."""
    if not found.values.size:
        return a

    def outside(basis: Array, vector: Array) -> Array:
        return vector - basis @ (vector.conj() @ basis).conj()

    return replace(
        a,
        forward=lambda x: outside(found.u, a.forward(outside(found.v, x))),
        adjoint=lambda y: outside(found.v, a.adjoint(outside(found.u, y))),
    )


def _rough_norm(a: Operator, rng: np.random.Generator) -> float:
    """The largest singular value to within a small factor, from a few steps of the power method."""
    vector, size = _random(rng, a.shape[1], a.dtype), 0.0
    for multiply in (a.forward, a.adjoint) * 2:
        vector = multiply(vector)
        size = scipy.linalg.norm(vector)
        if size == 0:
            break
        vector = vector / size
    return size


def _lanczos(
    a: Operator, size: float, count: int, tolerance: float, rng: np.random.Generator
) -> tuple[Array, Array, bool]:
    """The leading σ and V in any order, and whether they met `tolerance`. `size` is about σ₁."""
    n = a.shape[1]

    # ARPACK's tolerance is relative to each eigenvalue, so it would work in vain on those that are
    # rounding error. Adding the identity makes it relative to the largest. We also perturb the
    # identity by a negligible amount. Without that, Lanczos breaks down on repeated values, and
    # ARPACK restarts from random vectors that we cannot seed.
    shift = 1 + TIGHT * rng.random(n)

    def shifted_gram(x: Array) -> Array:
        return a.adjoint(a.forward(x) / size) / size + shift * x

    solvers = scipy.sparse.linalg
    gram = solvers.LinearOperator((n, n), shifted_gram, dtype=a.dtype)
    solve = solvers.eigs if a.dtype is complex else solvers.eigsh
    settings = {"v0": _random(rng, n, a.dtype), "ncv": count + max(count, SPARE)}
    for attempt in (tolerance, ROUGH):
        with suppress(solvers.ArpackNoConvergence):
            shifted, vectors = solve(gram, count, tol=attempt, maxiter=RESTARTS, **settings)
            return size * np.sqrt((shifted.real - 1).clip(0)), vectors, attempt == tolerance
    raise np.linalg.LinAlgError("the operator's leading singular values did not converge")


def _is_accurate(a: Operator, found: Triplets) -> bool:
    """A V = U Σ holds by construction, so the test is of Aᴴ U = V Σ."""
    residuals = a.transposed().times(found.u) / found.values - found.v
    allowed = RESIDUAL + 10 * _rounding(a, found) / found.values
    return bool(np.all(np.linalg.norm(residuals, axis=0) <= allowed))


def _rounding(a: Operator, found: Triplets) -> float:
    """The singular values that rounding in A's products can create."""
    return rounding_level(max(a.shape), _product_accuracy(a)) * found.values.max(initial=0)


def _random(rng: np.random.Generator, length: int, dtype: type) -> Array:
    vector = rng.standard_normal(length)
    return vector + 1j * rng.standard_normal(length) if dtype is complex else vector
