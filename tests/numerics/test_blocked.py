"""The routes for very large Gram matrices, run on small ones by lowering the limit."""

import numpy as np
import pytest
import scipy

import orim
from orim.numerics import blocked

LIMIT = 12


def lower_the_limit(monkeypatch):
    """Also make a Cholesky factorisation above the limit fail, as it does in OpenBLAS."""

    def guarded(cholesky):
        def call(matrix, **options):
            assert len(matrix) <= LIMIT
            return cholesky(matrix, **options)

        return call

    monkeypatch.setattr(blocked, "LARGEST_WHOLE", LIMIT)
    monkeypatch.setattr(blocked, "BLOCK", 7)
    monkeypatch.setattr(np.linalg, "cholesky", guarded(np.linalg.cholesky))
    monkeypatch.setattr(scipy.linalg, "cholesky", guarded(scipy.linalg.cholesky))


class Fragile(np.ndarray):
    """An array that fails where NumPy would give syrk a matrix above the limit."""

    def __matmul__(self, other):
        is_gram = self.shape == other.T.shape and np.shares_memory(self, other)
        assert not (is_gram and len(self) > LIMIT)
        return super().__matmul__(other)


def normal(shape, dtype=float, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


@pytest.mark.parametrize("size", [13, 14, 15, 30])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [float, np.float32, complex])
def test_a_matrix_times_its_transpose(monkeypatch, size, order, dtype):
    lower_the_limit(monkeypatch)
    matrix = np.array(normal((size, 9), dtype), order=order).view(Fragile)
    gram = blocked.product(matrix, matrix.T)
    assert gram.dtype == dtype
    expected = np.einsum("ik,jk->ij", matrix, matrix)
    np.testing.assert_allclose(gram, expected, atol=100 * np.finfo(dtype).eps)
    np.testing.assert_array_equal(gram, gram.T)


def test_a_transposed_pair_is_found_among_several_factors(monkeypatch):
    lower_the_limit(monkeypatch)
    monkeypatch.delattr(np.linalg, "multi_dot")  # it might multiply that pair first
    a, b = normal((20, 30)).view(Fragile), normal((20, 20), seed=1)
    expected = np.einsum("ik,jk->ij", a, a)
    np.testing.assert_allclose(blocked.product(a, a.T, b), expected @ b, atol=1e-12)
    np.testing.assert_allclose(blocked.product(b, a, a.T), b @ expected, atol=1e-12)


def test_other_views_of_one_array_are_not_taken_for_its_transpose(monkeypatch):
    lower_the_limit(monkeypatch)
    a = normal((20, 20))
    for other in (a, a[:15].T, a[::-1].T, a[0]):
        np.testing.assert_array_equal(blocked.product(a, other), a @ other)


@pytest.mark.parametrize("size", [13, 14, 15, 30])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_cholesky_factor_is_lapacks(monkeypatch, size, order, dtype):
    matrix = normal((size, 50), dtype)
    gram = np.array(matrix @ matrix.conj().T, order=order)
    expected = np.linalg.cholesky(gram)
    lower_the_limit(monkeypatch)
    np.testing.assert_allclose(blocked.cholesky_in_blocks(gram), expected, atol=1e-12)


def test_an_indefinite_covariance_is_refused_and_left_alone(monkeypatch):
    lower_the_limit(monkeypatch)
    covariance = np.diag([4.0] * 19 + [-1.0])
    with pytest.raises(ValueError, match="positive definite"):
        orim.bayes.prewhiten(np.eye(20), covariance)
    assert covariance[0, 0] == 4


def prewhitened(b, xi):
    return orim.bayes.prewhiten(b, b @ b.T + np.eye(len(b))).operator


ROUTES = {
    "fit": lambda b, xi: orim.fit(b, xi, 15).apply(b),
    "ridge": lambda b, xi: orim.fit(b, xi, 15, ridge=0.1, intercept=True).apply(b),
    "complex": lambda b, xi: orim.fit(b + 1j * b[::-1, ::-1], xi, 15, ridge=0.1).apply(b),
    "one array twice": lambda b, xi: orim.fit(b, b, 15).apply(b),
    "repeated samples": lambda b, xi: orim.fit([*b, *b[:3]], [*xi, *xi[:3]], 15).apply(b),
    "p-norm": lambda b, xi: orim.fit(b, xi, 2, p=3).apply(b),
    "fit_cv": lambda b, xi: orim.fit_cv(b, xi).apply(b),
    "fit_auto": lambda b, xi: orim.fit_auto(b, xi).apply(b),
    "batches": lambda b, xi: orim.fit_batches([(b[:9], xi[:9]), (b[9:], xi[9:])], 15).apply(b),
    "tsvd_estimated": lambda b, xi: orim.tsvd_estimated(b, xi, 15).apply(b),
    "bayes": lambda b, xi: orim.bayes.minimiser(b, np.eye(b.shape[1]), 0.1).apply(b.T),
    "prewhiten": prewhitened,
}


@pytest.mark.filterwarnings("ignore::orim.OrimWarning")
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("shape", [(60, 25), (30, 45)], ids=["tall", "wide"])
def test_each_route_gives_the_same_result_in_blocks(monkeypatch, route, shape):
    b = normal(shape)
    xi = b @ normal((shape[1], 40), seed=1) + 0.1 * normal((shape[0], 40), seed=2)
    whole = ROUTES[route](b, xi)
    lower_the_limit(monkeypatch)
    tolerance = 1e-3 if route == "p-norm" else 1e-9  # the former iterates in single precision
    np.testing.assert_allclose(ROUTES[route](b, xi), whole, atol=tolerance * np.abs(whole).max())
