"""The standard operators, against their kernels written out entry by entry."""

import math

import numpy as np
import pytest
from scipy import ndimage

from orim import problems


def shaw(s, t):
    u = math.pi * (math.sin(s) + math.sin(t))
    return (math.cos(s) + math.cos(t)) ** 2 * (math.sin(u) / u if u else 1) ** 2


def heat(s, t, h=1 / 12):
    tau = s - t + h / 2
    return tau**-1.5 * math.exp(-1 / (4 * tau)) / (2 * math.sqrt(math.pi)) if tau > 0 else 0


KERNELS = {
    "shaw": (-math.pi / 2, math.pi / 2, shaw),
    "gravity": (0, 1, lambda s, t: 0.25 * (0.25**2 + (s - t) ** 2) ** -1.5),
    "heat": (0, 1, heat),
    "phillips": (-6, 6, lambda s, t: 1 + math.cos(math.pi * (s - t) / 3) if abs(s - t) < 3 else 0),
    "deriv2": (0, 1, lambda s, t: s * (t - 1) if s < t else t * (s - 1)),
}


@pytest.mark.parametrize("name", KERNELS)
def test_an_integral_equation_is_the_midpoint_rule(name):
    low, high, kernel = KERNELS[name]
    h = (high - low) / 12
    points = [low + h * (i + 0.5) for i in range(12)]
    wanted = [[h * kernel(s, t) for t in points] for s in points]
    np.testing.assert_allclose(getattr(problems, name)(12), wanted, atol=1e-14)


@pytest.mark.parametrize(("degrees", "axis"), [(0, 1), (90, 0)])
def test_motion_along_an_axis_is_a_moving_average(degrees, axis):
    image = np.random.default_rng(0).random((7, 9))
    blurred = problems.motion((7, 9), 5, degrees) @ image.ravel()
    np.testing.assert_allclose(blurred, ndimage.uniform_filter1d(image, 5, axis).ravel())


@pytest.mark.parametrize("size", [2, 16])
def test_motion_keeps_a_constant_image(size):
    np.testing.assert_allclose(problems.motion(size).sum(axis=1), 1)


def test_inpainting_loses_its_share_of_the_pixels_and_keeps_the_rest():
    seen = problems.inpainting(10, 0.3) @ np.arange(1, 101)
    assert np.sum(seen == 0) == 30
    assert np.sum(seen == np.arange(1, 101)) == 70
