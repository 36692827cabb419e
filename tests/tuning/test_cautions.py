import numpy as np
import pytest

import orim
from orim.core.leaks import copies
from orim.files import read_pairs
from orim.tuning.independence import independent_errors
from orim.tuning.selection.splits import split

pytestmark = pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
both_fits = pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])

RNG = np.random.default_rng(0)
B = RNG.normal(size=(60, 6))
XI = B @ RNG.normal(size=(6, 3)) + 0.1 * RNG.normal(size=(60, 3))


@both_fits
@pytest.mark.parametrize("fault", ["shifted rows", "a code in one target", "codes in all"])
def test_a_spoilt_fit_names_the_likely_causes(fit, fault):
    xi = np.roll(XI, 1, axis=0) if fault == "shifted rows" else XI.copy()
    if fault != "shifted rows":
        xi[[5, 40], slice(None) if fault == "codes in all" else 1] = -999
    with pytest.warns(orim.OrimWarning) as caught:
        fit(B, xi)
    (message,) = [str(one.message) for one in caught if one.category is orim.PoorFitWarning]
    assert "may be useless" in message
    assert "paired correctly" in message
    assert "-999" in message


def test_a_robust_fit_is_not_called_useless_for_the_outliers_that_it_was_asked_to_bear():
    xi = XI.copy()
    xi[[5, 40]] += 60
    orim.fit_cv(B, xi, p=1.1, ranks=3, ridges=0, folds=4)
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        orim.fit_cv(B, xi, ranks=3, ridges=0, folds=4)


def test_a_streamed_fit_warns_too():
    assert orim.fit_batches([(B, XI)]).info["cv_rmse"] < 0.15
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        orim.fit_batches([(B, XI[::-1])])


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_filter_between_unrelated_frames_is_useless(count):
    b, xi = np.random.default_rng(0).normal(size=(2, count, 24, 24))
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        assert "useless" in orim.fit_auto(b, xi).info["summary"]


def test_an_instrument_that_drifted_back_to_the_truth_is_better_left_alone():
    b = B + 0.01 * np.random.default_rng(1).normal(size=B.shape)
    b[:30] += 0.3
    with pytest.warns(orim.PoorFitWarning, match="uncorrected observations is only"):
        orim.fit_auto(b, B, ordered=True)


@both_fits
@pytest.mark.parametrize("form", ["double", "single", "labels", "complex", "far from zero"])
def test_a_solution_among_the_observations_is_too_good(fit, form):
    xi = {"labels": 1.0 * (XI > 0), "complex": XI + 1j * XI[::-1], "far from zero": XI + 1e6}
    xi = xi.get(form, XI)
    b = np.column_stack(
        [B[:, :4], xi[:, 2].astype("f4" if form == "single" else xi.dtype), B[:, 4:]]
    )
    with pytest.warns(orim.OrimWarning) as caught:
        fit(b, xi)
    assert any(
        "column 2 stands among" in (text := str(w.message)) and "column 4" in text for w in caught
    )


def test_columns_that_agree_by_chance_or_by_design_are_no_copies():
    rare, constant = np.arange(60) == 7, np.ones(60)
    orim.fit_auto(np.c_[B, rare, constant], np.c_[XI, rare, constant])
    orim.fit_auto(np.c_[B, XI[:, 0] + 1e6 + 0.1 * B[::-1, 0]], XI[:, 0] + 1e6)
    orim.fit_auto(B, np.c_[B[:, :5], XI[:, 0]])  # of equal shapes, one channel may need no mending


@both_fits
def test_a_few_pairs_with_one_target_are_too_few_to_trust(fit):
    xi = 2 * B[:, 0] + 0.01 * B[:, 1]
    with pytest.warns(orim.PoorFitWarning, match="only about 4 independent residual"):
        fit(B[:5, 0], xi[:5])
    fit(B[:9, 0], xi[:9])
    fit(B[:5, 0], 2 * B[:5, 0])  # an exact fit is no matter of luck


def test_fit_cv_reports_the_errors_of_a_refit_on_each_fold():
    xi, weights = B + 0.3 * B[:, ::-1], np.linspace(1, 3, 60)
    ours, of_mean = np.empty((2, *xi.shape))
    for held in split(60, 4):
        used = np.delete(np.arange(60), held)
        model = orim.fit(B[used], xi[used], 6, ridge=0.1, intercept=True, weights=weights[used])
        ours[held] = model.apply(B[held]) - xi[held]
        of_mean[held] = xi[held] - np.average(xi[used], 0, weights[used])
    info = orim.fit_cv(B, xi, ranks=6, ridges=0.1, folds=4, weights=weights).info
    for name, errors in {"cv": ours, "mean": of_mean, "uncorrected": xi - B}.items():
        wanted = np.sqrt(np.average(np.mean(errors**2, axis=1), weights=weights))
        assert info[f"{name}_rmse"] == pytest.approx(wanted)


@pytest.mark.parametrize(("columns", "scans"), [(1, 1), (4, 1), (30, 1), (4, 5)])
def test_independent_errors_are_counted(columns, scans):
    rng, groups, found = np.random.default_rng(0), np.arange(10).repeat(scans), []
    for _ in range(50):
        errors = rng.normal(size=(10, columns))[groups].repeat(3, axis=1)
        found.append(independent_errors(errors - errors.mean(axis=0), groups))
    np.testing.assert_allclose(np.median(found, axis=0), [9, columns], rtol=0.25)


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
@pytest.mark.parametrize("seed", range(30))
def test_a_few_grouped_pairs_with_proportional_channels_give_a_model(seed):
    rng, count = np.random.default_rng(seed), 4 + seed % 3
    b = (rng.uniform(size=(count, 1)) * rng.normal(size=3)).astype("f4")
    xi = (1e-6 * rng.normal(size=(count, 3))).astype("f4")
    model = orim.fit_auto(b, xi, np.arange(count) > seed % 2)
    assert np.isfinite(model.apply(b)).all()
    assert 3e-7 < model.info["cv_rmse"] < 1e-5


def test_a_modest_gain_on_every_specimen_counts_however_their_sizes_differ():
    rng = np.random.default_rng(0)
    sizes = np.geomspace(0.02, 1, 25)[:, None, None]
    b, noise = sizes * rng.standard_normal((2, 25, 2, 200))
    xi = b[:, :1] + 1.7 * noise[:, :1]
    info = orim.fit_filter(b, xi, axis=2).info
    assert 0.8 < info["cv_rmse"] / info["mean_rmse"] < 0.9
    assert "useless" not in info["summary"]
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        orim.fit_filter(b, np.roll(xi, 1, axis=0), axis=2)


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
@pytest.mark.parametrize("place", [0, 5])
def test_a_copied_column_is_noticed_between_equal_shapes_too(fit, place):
    xi = B @ np.random.default_rng(0).normal(size=(6, 6))
    xi[:, place] = B[:, 5]
    with pytest.warns(orim.PoorFitWarning, match=f"column {place} stands .* their column 5"):
        fit(B, xi)


def thermometers(count=300):
    rng = np.random.default_rng(0)
    true = 20 + 2 * rng.normal(size=(count, 1))
    return np.c_[1.02 * true + 0.05 * rng.normal(size=(count, 1)), rng.normal(size=count)], true


@pytest.mark.parametrize("fit", [orim.fit_auto, orim.fit_cv])
@pytest.mark.parametrize("rows", [[137], [7, 137]])
@pytest.mark.parametrize("side", [0, 1])
def test_pairs_that_dominate_the_fit_are_named(fit, rows, side):
    both = thermometers()
    both[side][rows, 0] = 85
    with pytest.warns(orim.PoorFitWarning, match=" and ".join(map(str, rows))):
        assert fit(*both).info["dominant_pairs"] == rows


@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
def test_they_are_counted_among_all_the_callers_rows_even_in_a_long_table():
    b, xi = thermometers(20_000)
    b[12_345, 0] = -999
    with pytest.warns(orim.PoorFitWarning, match="12345"):
        orim.fit_cv(b, xi, weights=np.arange(20_000) >= 10)


def test_a_sound_pair_far_out_is_not_named():
    b, xi = thermometers()
    b[137, 0], xi[137] = 1.02 * 85, 85
    assert "dominant_pairs" not in orim.fit_auto(b, xi).info


def test_a_fit_and_the_reader_find_the_same_copy(tmp_path):
    b = np.c_[B[:7, :2], np.arange(7)]
    with pytest.warns(orim.PoorFitWarning, match="column 0 stands .* their column 2"):
        orim.fit_auto(b, b[:, 2])
    np.savetxt(tmp_path / "b.csv", b + 1e-9, delimiter=",", header="x,y,load", comments="")
    np.savetxt(tmp_path / "xi.csv", b[:, 2], header="mass", comments="")
    with pytest.raises(ValueError, match=r"'load' of .* is also among the solutions"):
        read_pairs(tmp_path / "b.csv", tmp_path / "xi.csv")


@pytest.mark.parametrize("count", [30, 1000])
def test_a_copy_is_found_among_many_columns_of_one_level(count):
    b, xi = 30 + np.random.default_rng(0).normal(size=(2, count, 100))
    xi[:, 3] = b[:, 7].astype("f4")
    assert list(copies(b, xi, may_pass_through=True)) == [(3, 7, False)]
