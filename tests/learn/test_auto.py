import warnings

import numpy as np
import pytest

import orim
from orim.problems import Blur, Noise, Stream, signals


def rmse(estimates, truth):
    return np.sqrt(np.mean(np.abs(estimates - truth) ** 2))


def problem(name):
    """Observations, solutions, and how many of the 600 pairs to train on."""
    rng = np.random.default_rng(0)
    normal = rng.standard_normal
    b = normal((600, 24))
    xi = b @ normal((24, 24)) + normal(b.shape)
    smooth = signals(600, Stream(0), length=64)
    blurred = Noise(0.001).add(Blur((64,), 1.5).apply(smooth), Stream(0))
    shuffle = rng.permutation(64)
    return {
        "equal shapes by coincidence": (1e3 * b, xi, 60),
        "nothing to correct": (b, b + 0.1 * normal(b.shape), 5),
        "a gain for each channel": (b, b * rng.uniform(0.5, 2, 24) + 0.1 * normal(b.shape), 15),
        "channels in wild units": (b * 10 ** rng.uniform(-8, 8, 24), xi, 60),
        "targets in wild units": (b, xi * 10 ** rng.uniform(-8, 8, 24), 60),
        "constant columns": (np.c_[b, np.full(600, 0.1)], np.c_[xi, np.full((600, 2), 7.7)], 60),
        "constant observations": (np.full((600, 3), 0.1), xi, 20),
        "float32": ((b + 100).astype("f4"), xi.astype("f4"), 60),
        "integers": ((10 * b).astype("i2"), (10 * xi).astype("i2"), 60),
        "one target": (b, xi[:, 0], 60),
        "one channel": (b[:, 0], 2 * b[:, 0] + b[:, 1], 30),
        "three pairs": (b, xi, 3),
        "as many pairs as unknowns": (b, xi, 25),
        "low rank": (b, b @ normal((24, 2)) @ normal((2, 40)) + 4 * normal((600, 40)), 40),
        "noise": (b, normal((600, 3)), 30),
        "complex": (b + 1j * b[::-1], xi + 1j * xi[::-1] + 2j, 60),
        "complex and wide": (b + 1j * b[::-1], xi + 1j * xi[::-1] + 2j, 15),
        "signals": (blurred, smooth, 20),
        "shuffled signals": (blurred[:, shuffle], smooth[:, shuffle], 100),
        "complex signals": (1j * blurred + blurred[::-1], 1j * smooth + smooth[::-1], 20),
        "small images": (blurred.reshape(-1, 8, 8), smooth.reshape(-1, 8, 8), 100),
        "volumes": (b.reshape(-1, 2, 2, 6), xi.reshape(-1, 2, 2, 6), 60),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        "equal shapes by coincidence",
        "nothing to correct",
        "a gain for each channel",
        "channels in wild units",
        "targets in wild units",
        "constant columns",
        "constant observations",
        "float32",
        "integers",
        "one target",
        "one channel",
        "three pairs",
        "as many pairs as unknowns",
        "low rank",
        "noise",
        "complex",
        "complex and wide",
        "signals",
        "shuffled signals",
        "complex signals",
        "small images",
        "volumes",
    ],
)
def test_never_clearly_worse_than_fit_cv_or_doing_nothing(name, tmp_path):
    b, xi, count = problem(name)
    orim.fit_auto(b[:count], xi[:count]).save(tmp_path / "model.npz")
    model = orim.load(tmp_path / "model.npz")
    with warnings.catch_warnings(action="ignore", category=orim.OrimWarning):
        rivals = [orim.fit_cv(b[:count], xi[:count]).apply(b[count:])]
    if b.shape == xi.shape:
        rivals.append(b[count:])
    estimates = model.apply(b[count:])
    error = rmse(estimates, xi[count:])
    assert error < 1.1 * min(rmse(rival, xi[count:]) for rival in rivals)
    assert estimates.dtype == rivals[0].dtype
    assert model.info["cv_rmse"] == pytest.approx(error, rel=0.4)
