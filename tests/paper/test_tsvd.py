import numpy as np
import pytest

import orim
from orim.learn.tsvd import orim_and_tsvd_estimated
from orim.numerics import span, spectrum
from orim.numerics.spectrum import svd_of_product
from orim.problems import Blur
from tests.oracles import dense, distance, objective, pairs, two_svds


def literal(matrix, rank):
    u, s, vh = np.linalg.svd(matrix)
    return np.linalg.pinv((u[:, :rank] * s[:rank]) @ vh[:rank], 1e-10)


@pytest.mark.parametrize("kind", [float, complex])
def test_both_are_the_pseudoinverse_of_a_truncation(kind):
    b, xi = pairs(40, 9, 7, kind=kind)
    assert distance(dense(orim.tsvd(b, 4)), literal(b, 4)) < 1e-10
    estimated = orim.tsvd_estimated(b, xi, 6).truncate(4)
    assert distance(dense(estimated), literal(two_svds(xi, b, 6), 4)) < 1e-8


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("gap", [1, 1e-4, 1e-7])
def test_the_svd_of_a_product_is_accurate_for_nearly_equal_columns(kind, gap):
    left, right = pairs(30, 4, 4, noise=5, kind=kind)
    right[:, 1] = right[:, 0] + gap * right[:, 1]
    u, values, v = svd_of_product(left, right)
    assert distance(u * values @ v.conj().T, left @ right.T) < 1e-14
    assert max(distance(w.conj().T @ w, np.eye(4)) for w in (u, v)) < 1e-13


@pytest.mark.parametrize("count", [6, 40])
def test_a_ridge_penalises_the_estimate(count):
    b, xi = pairs(count, 9, 7, noise=1)
    estimate = b.T @ xi @ np.linalg.inv(xi.T @ xi + count * 0.3 * np.eye(7))
    model = orim.tsvd_estimated(b, xi, min(count, 7), ridge=0.3)
    assert distance(dense(model.truncate(4)), literal(estimate, 4)) < 1e-8
    assert model.info["forward_ridge"] == 0.3


def test_the_estimate_follows_the_measure():
    b, xi = pairs(40, 9, 7, noise=1)
    wanted = literal(dense(orim.fit(xi, b, 5, p=4)), 5)
    assert distance(dense(orim.tsvd_estimated(b, xi, 5, p=4)), wanted) < 1e-8


@pytest.mark.parametrize("boundary", ["zero", "reflexive", "periodic"])
def test_a_blur_is_inverted_without_its_matrix(boundary):
    blur, images = Blur((5, 6), 0.7, boundary), np.random.default_rng(0).random((3, 5, 6))
    assert distance(orim.tsvd(blur, 30).apply(blur.apply(images)), images) < 1e-10


@pytest.mark.parametrize("p", [1.2, 2])
def test_the_rank_is_chosen_by_training_error(p):
    rng, a = np.random.default_rng(0), Blur((30,), 2, "zero").matrix()
    xi = rng.standard_normal((200, 30))
    b = xi @ a.T + 0.02 * rng.standard_normal((200, 30))
    errors = [objective(literal(a, r), 0, b, xi, p) for r in range(1, 21)]
    assert 1 < orim.choose_rank(orim.tsvd(a, 20), b, xi, p).rank == 1 + np.argmin(errors) < 20


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("case", ["wide", "tall", "between", "repeated", "centred"])
def test_fitted_together_they_are_the_models_fitted_apart(kind, case):
    shape = {"tall": (40, 9, 7), "between": (12, 20, 9)}.get(case, (12, 20, 15))
    b, xi = pairs(*shape, kind=kind)
    if case == "repeated":
        xi[1] = xi[0]
    if case == "centred":
        b -= b.mean(axis=0)
    together = orim_and_tsvd_estimated(b, xi, 4, 6)
    apart = orim.fit(b, xi, 4), orim.tsvd_estimated(b, xi, 6)
    for ours, theirs in zip(together, apart, strict=True):
        assert distance(dense(ours), dense(theirs)) < 1e-10
        assert ours.info.items() >= theirs.info.items()
    assert ["errors" in model.info for model in together] == [True, case == "wide"]
    for model in together:
        if "errors" in model.info:
            np.testing.assert_allclose(model.info["errors"], orim.error_by_rank(model, b, xi)[1:])


def test_fitted_together_they_form_each_gram_matrix_once(monkeypatch):
    b, xi = pairs(12, 20, 15)
    shapes, small_gram = [], spectrum.small_gram
    for module in (span, spectrum):
        monkeypatch.setattr(module, "small_gram", lambda m: shapes.append(m.shape) or small_gram(m))
    orim_and_tsvd_estimated(b, xi, 4, 6)
    assert (shapes.count(b.shape), shapes.count(xi.shape)) == (1, 1)
