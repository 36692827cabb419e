import numpy as np
import pytest

from orim.cli import main


@pytest.fixture
def pairs(tmp_path, monkeypatch):
    """200 noisy pairs, as b.npy and x.npy in the working folder."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    solutions = rng.normal(size=(200, 4))
    observations = solutions @ rng.normal(size=(4, 6)) + 0.05 * rng.normal(size=(200, 6))
    np.save("b.npy", observations)
    np.save("x.npy", solutions)
    return observations, solutions


@pytest.fixture
def run(capsys):
    """Run a command line, check its status, and return what it printed."""

    def run(line, status=0):
        found = main(line.split())
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run
