"""`tsvd` of other libraries' objects. The stand-ins behave as PyLops 2.9 and PyTorch 2.13 do."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.fft import fft, ifft, irfft, rfft

import orim

RNG = np.random.default_rng(0)
MATRIX, IMAGES = RNG.standard_normal((20, 12)), RNG.standard_normal((30, 3, 4))
FLAT = IMAGES.reshape(30, 12) @ MATRIX.T
BLURRED = FLAT.reshape(30, 4, 5)


def operator(shape, matvec, rmatvec, **attributes):
    return SimpleNamespace(shape=shape, matvec=matvec, rmatvec=rmatvec, **attributes)


def on_images(**changes):
    attributes = {"dims": (np.int64(3), np.int64(4)), "dimsd": (4, 5)} | changes
    return operator(MATRIX.shape, MATRIX.dot, MATRIX.T.dot, **attributes)


def test_the_model_takes_the_operators_images(tmp_path):
    orim.tsvd(on_images(), 12).save(tmp_path / "model.npz")
    model = orim.load(tmp_path / "model.npz")
    np.testing.assert_allclose(model.apply(BLURRED), IMAGES, atol=1e-12)
    np.testing.assert_allclose(model.apply(BLURRED[0]), IMAGES[0], atol=1e-12)
    assert orim.choose_rank(model, BLURRED, IMAGES).rank == 12


def test_it_still_takes_flat_vectors():
    model, flat = orim.tsvd(on_images(), 12).truncate(9), IMAGES.reshape(30, 12)
    wanted = model.apply(BLURRED).reshape(30, 12)
    np.testing.assert_allclose(model.apply(FLAT), wanted)
    np.testing.assert_allclose(model.apply(FLAT[0]), wanted[0])
    assert orim.evaluate(model, FLAT, flat) == orim.evaluate(model, BLURRED, IMAGES)
    calibrated = orim.calibrate(model, FLAT, flat)
    bounds = np.reshape(calibrated.interval(BLURRED), (2, 30, 12))
    np.testing.assert_allclose(calibrated.interval(FLAT), bounds)
    with pytest.raises(ValueError, match="shape"):
        model.apply(BLURRED.mT)


@pytest.mark.parametrize(
    "changes", [{"forceflat": True}, {"dims": ("y", "x"), "dimsd": (3, 3)}, {"dims": 2, "dimsd": 2}]
)
def test_dims_that_are_not_the_samples_shape_are_ignored(changes):
    model = orim.tsvd(on_images(**changes), 2)
    assert (model.observation_shape, model.solution_shape) == ((20,), (12,))


def rfft_adjoint(y):
    return 8 * irfft(y * [2, *[1] * 7, 2])


def irfft_adjoint(x):
    return rfft(x.real) / 8 / [2, *[1] * 7, 2]


REAL_LINEAR = {
    "real FFT": operator((9, 16), lambda x: rfft(x.real), rfft_adjoint, dtype=complex),
    "real FFT that refuses complex values": operator((9, 16), rfft, rfft_adjoint, dtype=complex),
    "real FFT of no declared type": operator((9, 16), rfft, rfft_adjoint),
    "inverse real FFT": operator((16, 9), irfft, irfft_adjoint, dtype=complex),
    "inverse real FFT of no declared type": operator(
        (16, 9), lambda x: np.roll(irfft(x), 1), lambda y: irfft_adjoint(np.roll(y, -1))
    ),
    "FFT of real values": operator((16, 16), fft, lambda y: 16 * ifft(y).real, dtype=float),
    "conjugate": operator((16, 16), np.conj, np.conj, dtype=complex),
}


@pytest.mark.parametrize("name", REAL_LINEAR)
def test_an_operator_that_is_linear_only_over_the_reals_is_refused(name):
    with pytest.raises(ValueError, match="linear only over the real numbers"):
        orim.tsvd(REAL_LINEAR[name], 9)


def test_a_real_filter_that_calls_itself_complex_is_inverted():
    def smooth(x):
        return irfft(rfft(x.real) * np.linspace(1, 0.2, 9)).astype(complex)

    x = RNG.standard_normal(16)
    model = orim.tsvd(operator((16, 16), smooth, smooth, dtype=complex, clinear=False), 16)
    assert not np.iscomplexobj(model.left)
    np.testing.assert_allclose(model.apply(smooth(x).real), x)


class Tensor:
    shape = MATRIX.shape

    def __array__(self, dtype=None, copy=None):
        return MATRIX

    def svd(self, some=True):
        raise TypeError("svd(): argument 'some' must be bool, not int")


@pytest.mark.parametrize("matrix", [Tensor(), on_images(svd=Tensor().svd, forceflat=True)])
def test_another_librarys_svd_method_is_not_used(matrix):
    np.testing.assert_allclose(orim.tsvd(matrix, 12).apply(FLAT), IMAGES.reshape(30, 12))


@pytest.mark.parametrize("svd", [Tensor().svd, lambda full: np.linalg.svd(MATRIX)])
def test_an_object_with_only_such_a_method_is_refused(svd):
    with pytest.raises(ValueError, match="svd method is not like"):
        orim.tsvd(SimpleNamespace(shape=MATRIX.shape, svd=svd), 3)
