import numpy as np
import pytest

from orim.numerics import eigen
from orim.numerics.eigen import lanczos, top_eigenpairs

SIZE, COUNT = 1000, 60
BASIS = np.linalg.qr(np.random.default_rng(0).standard_normal((SIZE, SIZE))).Q
DECAYING = np.arange(1.0, SIZE + 1) ** -2
SPECTRA = {
    "decaying": DECAYING,
    "flat": np.linspace(2, 1, SIZE),
    "one value 40 times": np.sort(np.append(DECAYING[:-40], [0.3] * 40))[::-1],
    "low rank": DECAYING * (np.arange(SIZE) < 70),
    "noise floor": DECAYING + 1e-3 * np.linspace(2, 1, SIZE),
    "identity": np.ones(SIZE),
}


@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize("count", [COUNT, SIZE // 2])
def test_known_eigenpairs_are_found(name, count):
    gram = BASIS * SPECTRA[name] @ BASIS.T
    values, vectors = top_eigenpairs(gram.copy(), count)
    np.testing.assert_allclose(values, SPECTRA[name][:count], atol=1e-13, rtol=0)
    np.testing.assert_allclose(gram @ vectors, vectors * values, atol=1e-13)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(count), atol=1e-11)


def test_lanczos_answers_only_where_it_can():
    np.testing.assert_allclose(lanczos(BASIS * DECAYING @ BASIS.T, COUNT)[0], DECAYING[:COUNT])
    with pytest.raises(np.linalg.LinAlgError):
        lanczos(BASIS * SPECTRA["flat"] @ BASIS.T, COUNT)


def test_lanczos_follows_a_slow_decay_only_in_a_large_matrix(monkeypatch):
    values, count = np.arange(1.0, SIZE + 1) ** -0.5, 140
    values[0] = 1000  # as the mean of noisy images stands above the rest
    gram = BASIS * values @ BASIS.T
    with pytest.raises(np.linalg.LinAlgError, match="did not converge"):
        lanczos(gram, count)
    monkeypatch.setattr(eigen, "PATIENT_SIZE", SIZE)
    found, _ = lanczos(gram, count)
    np.testing.assert_allclose(found, values[:count], atol=1e-10, rtol=0)


def test_a_flat_spectrum_is_seen_before_any_step():
    with pytest.raises(np.linalg.LinAlgError, match="is flat"):
        lanczos(BASIS * SPECTRA["flat"] @ BASIS.T, COUNT)


def test_the_matrix_can_be_kept():
    gram = BASIS * SPECTRA["flat"] @ BASIS.T
    kept = gram.copy()
    top_eigenpairs(gram, COUNT, overwrite=False)
    np.testing.assert_array_equal(gram, kept)


def test_lanczos_answers_above_a_noise_floor():
    values = np.where(np.arange(SIZE) < COUNT + 5, DECAYING, 1e-7 * np.linspace(2, 1, SIZE))
    np.testing.assert_allclose(lanczos(BASIS * values @ BASIS.T, COUNT)[0], values[:COUNT])
