"""Seeded property tests. `python -m benchmarks` runs wide versions of them."""

import numpy as np
import pytest
from scipy.stats import gmean

import orim
from benchmarks.outcomes import FITS, filter_for, outcome, outcomes, streamed
from benchmarks.random_problems import DEPENDENT, FILTER_AXES, KINDS, draw
from orim.cli import main
from orim.sklearn import ORIMRegressor

COUNTS = 3, 4, 5, 9, 30  # specimens


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize(
    ("fit", "kind"),
    [
        *(
            pytest.param(fit, kind, id=f"{fit.__name__}-{kind}")
            for fit in FITS.values()
            for kind in KINDS
        ),
        *(pytest.param(filter_for(kind), kind, id=f"fit_filter-{kind}") for kind in FILTER_AXES),
    ],
)
def test_fresh_pairs_bear_out_the_reported_error_or_the_fit_warns(fit, kind):
    found = outcomes(fit, [kind], COUNTS, seeds=1 if kind in ("Images", "Frames") else 2)
    assert not any(one.understates_in_silence for one in found)
    assert not all(one.useless for one in found)  # which would pass the line above
    # Held-out errors come from fits to fewer pairs, so from a handful they run high.
    assert 0.8 < gmean([one.reported / one.true for one in found]) < 1.5
    assert 0.8 < np.nanmean([one.coverage for one in found]) < 0.97


def by_estimator(rank):
    return lambda b, xi, groups: ORIMRegressor(rank).fit(b, xi).model_


def by_command(flags):
    def fit(b, xi, groups):
        np.save("b.npy", b)
        np.save("x.npy", xi)
        assert main(f"fit b.npy x.npy -o m.npz {flags}".split()) == 0
        return orim.load("m.npz")

    return fit


WAYS_IN = {
    "fit_auto": orim.fit_auto,
    "fit_cv": orim.fit_cv,
    "fit_batches": streamed,
    **{f"estimator {rank}": by_estimator(rank) for rank in ("cv", "auto")},
    **{f"orim fit {x}": by_command(x) for x in ("", "--rank 2 --error-bars", "--batch-size 64")},
}


@pytest.mark.parametrize("kind", DEPENDENT)
@pytest.mark.parametrize("way", WAYS_IN)
def test_no_way_in_scores_a_pair_by_its_twin(way, kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seeds = 30 if kind.startswith("Six") else 7  # An error from six pairs varies widely.
    found = [outcome(WAYS_IN[way], DEPENDENT[kind](seed)) for seed in range(seeds)]
    assert 0.7 < np.median([one.reported / one.true for one in found]) < 1.5


@pytest.mark.parametrize("fit", FITS.values(), ids=lambda fit: fit.__name__)
def test_no_fit_claims_to_have_learned_from_shuffled_solutions(fit):
    found = outcomes(fit, KINDS, (3, 5, 9, 30), seeds=1, shuffled=True)
    # The test of usefulness is statistical, and chance passes it about once in thirty times.
    assert np.mean([one.useless for one in found]) >= 0.9
    assert gmean([one.reported / one.true_of_mean for one in found]) > 0.9


def test_nor_does_a_filter():
    by_kind = (
        outcomes(filter_for(kind), [kind], (3, 5, 9, 30), 1, shuffled=True) for kind in FILTER_AXES
    )
    assert np.mean([one.useless for found in by_kind for one in found]) >= 0.9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fit", FITS.values(), ids=lambda fit: fit.__name__)
def test_two_specimens_give_a_sound_error_or_a_warning(fit, kind):
    for seed in range(3):
        assert not outcome(fit, draw(kind, 2, seed, grouped=True)).understates_in_silence


@pytest.mark.parametrize("count", [4, 5, 6])
def test_a_few_signals_do_not_predict_themselves_through_their_mean(count):
    xi = np.random.default_rng(0).standard_normal((500, 40)).cumsum(axis=1)
    b = (xi + np.roll(xi, 1, axis=1)) / 2 + np.random.default_rng(1).normal(0, 0.1, xi.shape)
    model = orim.fit_auto(b[:count], xi[:count])
    true = rmse(model.apply(b[count:]) - xi[count:])
    assert true < 0.4
    assert 0.8 < model.info["cv_rmse"] / true < 1.5


@pytest.mark.filterwarnings("ignore::orim.OrimWarning")
def test_the_choice_of_rank_and_ridge_does_not_flatter_fit_cv():
    """On noise, the best of many ranks and ridges seems to beat the mean, and never does."""
    searched, reported = [], []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        info = orim.fit_cv(rng.normal(size=(12, 6)), rng.normal(size=(12, 2))).info
        searched.append(np.sqrt(info["cv_error"]) / info["mean_rmse"])  # ½‖e‖² of two values
        reported.append(info["cv_rmse"] / info["mean_rmse"])
    assert np.mean(searched) < 1 < np.mean(reported)


@pytest.mark.parametrize("kind", ["Signals", "Images"])
def test_calibrated_widths_that_follow_the_sample_hold_on_fresh_pairs(kind):
    """Their growth is fitted on the same residuals as their quantiles, which does no harm."""
    coverages = []
    for seed in range(4):
        case = draw(kind, 20, seed, grouped=False)
        b, xi = case.fresh_observations, case.fresh_solutions
        model = orim.fit_auto(case.observations, case.solutions)
        lower, upper = orim.calibrate(model, b[:19], xi[:19]).interval(b[19:])
        coverages.append(np.mean((lower <= xi[19:]) & (xi[19:] <= upper)))
    assert np.mean(coverages) == pytest.approx(0.9, abs=0.03)
