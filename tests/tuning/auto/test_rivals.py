"""The benchmark's own rivals must be as good as the usual ones, or beating them means nothing."""

import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression

from benchmarks.rivals import pds, pls_path


@pytest.mark.parametrize("targets", [1, 3, 40])
def test_pls_is_scikit_learns(targets):
    rng = np.random.default_rng(0)
    b, xi, new = rng.normal(size=(20, 12)), rng.normal(size=(20, targets)), rng.normal(size=(5, 12))
    path = pls_path(b[None], xi[None], new[None], 4)[:, 0]
    for components, found in enumerate(path, 1):
        peer = PLSRegression(components, scale=False, tol=1e-16, max_iter=10_000).fit(b, xi)
        np.testing.assert_allclose(found, peer.predict(new).reshape(5, -1), atol=1e-5)


def test_pds_undoes_a_shift_and_a_gain():
    b = np.random.default_rng(0).normal(size=(60, 30))
    xi = np.pad(b[:, 1:], [(0, 0), (0, 1)]) * np.linspace(1, 2, 30) + 3
    np.testing.assert_allclose(pds(b[:40], xi[:40])(b[40:]), xi[40:], atol=1e-6)
