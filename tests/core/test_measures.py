"""Measures go to other processes in a parallel search, so they must survive pickling."""

import pickle

import numpy as np
import pytest

import orim
from tests.oracles import pairs

MEASURES = [orim.huber(0.3), *map(orim.p_norm, (1, 1.2, 2, 5)), orim.p_norm(1).smoothed(0.1)]


@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.name)
def test_a_pickled_measure_gives_the_same_fit(measure):
    b, xi = pairs(30, 4, 3)
    copy = pickle.loads(pickle.dumps(measure))
    np.testing.assert_array_equal(copy(xi), measure(xi))
    found, wanted = (orim.fit(b, xi, 1, measure=each).apply(b) for each in (copy, measure))
    np.testing.assert_allclose(found, wanted)
