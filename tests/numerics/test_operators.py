"""TSVD-A of sparse matrices and of operators, against NumPy's dense SVD."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import orim
from orim.numerics import operators
from orim.problems import Blur
from tests.oracles import dense, distance


def with_values(values, shape=(190, 160), kind=float):
    rng = np.random.default_rng(0)

    def basis(length):
        real, imaginary = rng.standard_normal((2, length, len(values)))
        return np.linalg.qr(real + 1j * imaginary if kind is complex else real).Q

    return basis(shape[0]) * values @ basis(shape[1]).conj().T


def literal(matrix, rank):
    u, s, vh = np.linalg.svd(matrix, full_matrices=False)
    return vh[:rank].conj().T / s[:rank] @ u[:, :rank].conj().T


def as_functions(matrix, **changes):
    """Like PyLops' operators, it is no subclass of SciPy's."""
    products = {"matvec": lambda x: matrix @ x, "rmatvec": lambda y: matrix.conj().T @ y}
    return SimpleNamespace(shape=matrix.shape, **products | changes)


SLOW = 0.97 ** np.arange(160)
SPECTRA = {  # each with a gap after its 20th value
    "slow": SLOW,
    "eight decades": 0.4 ** np.arange(160),
    "repeated": np.repeat([3, 2, 1], [12, 8, 140]),
    "repeated above a crowd": np.append([1.01] * 20, np.linspace(1, 0.9, 140)),
    "one far above the rest": np.append(1e7, SLOW[1:]),
    "rank 20": SLOW[:20],
}


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("shape", [(190, 160), (160, 190)])
@pytest.mark.parametrize("name", SPECTRA)
def test_an_operator_gives_the_dense_result(name, shape, kind):
    matrix = with_values(SPECTRA[name], shape, kind)
    model = orim.tsvd(aslinearoperator(matrix), 20)
    assert distance(dense(model), literal(matrix, 20)) < 1e-5
    assert (model.observation_shape, model.solution_shape) == (shape[:1], shape[1:])
    assert model.info["converged"]


@pytest.mark.parametrize(
    "form", ["csr_array", "csc_matrix", "coo_array", "lil_matrix", "dia_array"]
)
@pytest.mark.parametrize("dtype", [float, np.float32, int, bool, complex])
def test_every_sparse_form_is_taken(form, dtype):
    bands = np.random.default_rng(0).integers(0, 9, (3, 90))
    matrix = sparse.dia_array((bands, [-1, 0, 4]), shape=(80, 90)).toarray().astype(dtype)
    if dtype is complex:
        matrix += 1j * matrix[::-1, ::-1]
    model = orim.tsvd(getattr(sparse, form)(matrix), 5)
    assert distance(dense(model), literal(matrix.astype(complex), 5)) < 1e-8


def test_every_copy_of_a_repeated_value_is_found():
    values = np.append(np.repeat([2, 1.5], 10), np.linspace(1.499, 0.5, 400))
    model = orim.tsvd(sparse.diags_array(values), 20)
    assert distance(dense(model), np.diag((np.arange(420) < 20) / values)) < 1e-8


@pytest.mark.parametrize("rank", [1, 39, 40, 159, 160])
def test_any_rank_up_to_the_full_size(rank):
    matrix = with_values(SLOW)
    assert distance(dense(orim.tsvd(as_functions(matrix), rank)), literal(matrix, rank)) < 1e-8


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize(("true_rank", "rank"), [(0, 3), (1, 3), (7, 20), (7, 150), (160, 170)])
def test_says_when_the_operator_cannot_supply_the_rank(true_rank, rank, dtype):
    matrix = with_values(SLOW[:true_rank]).astype(dtype)
    operator = as_functions(
        matrix,
        matvec=lambda x: matrix @ x.astype(dtype),
        rmatvec=lambda y: y.astype(dtype) @ matrix,
    )
    with pytest.warns(orim.RankWarning):
        model = orim.tsvd(operator, rank)
    assert model.rank == true_rank
    wanted = literal(matrix.astype(float), true_rank)
    assert np.linalg.norm(dense(model) - wanted) <= 1e-4 * np.linalg.norm(wanted)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    matrix = with_values(SLOW)
    model = orim.tsvd(as_functions(scale * matrix), 5)
    assert distance(scale * dense(model), literal(matrix, 5)) < 1e-8


@pytest.mark.parametrize(
    "matrix",
    [Blur((12, 12), 1).matrix(), np.eye(144), np.eye(144, dtype=complex), np.eye(144)[::2]],
    ids=["blur", "identity", "complex identity", "mask"],
)
def test_the_result_repeats_even_where_the_cut_divides_equal_values(matrix):
    first, second = (orim.tsvd(sparse.csr_array(matrix), 7) for _ in range(2))
    assert first.rank == 7
    np.testing.assert_array_equal(dense(first), dense(second))


def test_a_function_may_overwrite_its_argument_and_take_plain_vectors_only():
    def scale(x):
        x *= SLOW
        return x

    model = orim.tsvd(LinearOperator((160, 160), scale, scale, dtype=float), 5)
    assert distance(dense(model), literal(np.diag(SLOW), 5)) < 1e-8


def test_a_large_operator_is_not_filled_in():
    values, calls = 0.9 ** np.arange(50_000), []
    matvec = lambda x: calls.append(1) or values * x  # noqa: E731
    model = orim.tsvd(LinearOperator((50_000, 50_000), matvec, matvec, dtype=float), 3)
    np.testing.assert_allclose(model.apply(values)[:4], [1, 1, 1, 0], atol=1e-10)
    assert len(calls) < 500


def test_says_when_it_did_not_converge(monkeypatch):
    crowded = sparse.diags_array(np.cos(np.linspace(0, 1, 3000)))
    monkeypatch.setattr(operators, "RESTARTS", 2)
    with pytest.raises(ValueError, match="did not converge"):
        orim.tsvd(crowded, 5)


@pytest.mark.parametrize("rank", [5, 100])
def test_an_adjoint_that_is_slightly_wrong_is_noticed(rank):
    matrix = with_values(SLOW)
    other = matrix + 1e-5 * np.random.default_rng(1).standard_normal(matrix.shape)
    with pytest.warns(orim.ConvergenceWarning):
        orim.tsvd(as_functions(matrix, rmatvec=lambda y: y @ other), rank)


SQUARE = with_values(SLOW, (160, 160))


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (LinearOperator(SQUARE.shape, SQUARE.dot), "no rmatvec"),
        (as_functions(SQUARE, rmatvec=None), "no rmatvec"),
        (as_functions(SQUARE, rmatvec=SQUARE.dot), "not the adjoint"),
        (as_functions(SQUARE, matvec=lambda x: x[1:]), "159 values in place of 160"),
        (as_functions(SQUARE, matvec=lambda x: x * np.nan), "not finite"),
        (sparse.csr_array([[1, 0], [np.inf, 1]]), r"operator\[1, 0\] is inf"),
        (sparse.csr_array((0, 3)), r"shape \(0, 3\)"),
        (SimpleNamespace(matvec=abs), "shape of a matrix"),
    ],
)
def test_a_faulty_operator_is_refused_with_the_cause(operator, message):
    with pytest.raises(ValueError, match=message):
        orim.tsvd(operator, 2)
