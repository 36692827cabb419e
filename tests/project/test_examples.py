"""The gallery's scripts run, and show what their text says. test_docs.py runs examples/corn.py."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def errors_of(monkeypatch):
    """Run a script without a window, and return the errors that it measured."""
    plt.switch_backend("agg")
    pictures = []
    monkeypatch.setattr(plt, "show", lambda: pictures.append(plt.gcf()))

    def run(name):
        errors = runpy.run_path(str(EXAMPLES / name), run_name="__main__")["errors"]
        assert [bool(picture.axes) for picture in pictures] == [True]
        return errors

    yield run
    plt.close("all")


def test_the_learned_inverse_beats_both_truncated_svds(errors_of):
    errors = errors_of("experiment_1.py")
    assert errors["ORIM₂"] < min(errors["TSVD-A"], errors["TSVD-Â"])


def test_the_photograph_is_about_as_sharp_as_with_the_true_blur(errors_of):
    errors = errors_of("photograph.py")
    assert errors["orim.fit_auto"] < 0.8 * errors["Observation"]
    assert errors["orim.fit_auto"] < 1.1 * errors["Wiener, told the blur"]


def test_the_equaliser_does_far_more_than_remove_the_delay(errors_of):
    errors = errors_of("recording.py")
    assert errors["Equalised"] < 0.25 * errors["Delay removed"]
