import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import ndimage
from scipy.stats import ortho_group

import orim
from orim.problems import Blur, Noise, Stream, discs, signals


def rmse(estimates, truth):
    return np.sqrt(np.mean(np.abs(estimates - truth) ** 2))


def problems():
    """Observations, solutions, and how many of the 600 pairs to train on."""
    rng = np.random.default_rng(0)
    normal = rng.standard_normal
    b = normal((600, 24))
    xi = b @ normal((24, 24)) + normal(b.shape)
    smooth = signals(600, Stream(0), length=64)
    blurred = Noise(0.001).add(Blur((64,), 1.5).apply(smooth), Stream(0))
    shuffle = rng.permutation(64)
    faint = b * np.geomspace(1, 1e-3, 24) @ ortho_group.rvs(24, random_state=0)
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
        "signal in faint directions": (faint, xi[:, :10], 45),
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
    }


PROBLEMS = problems()


@pytest.mark.parametrize("name", PROBLEMS)
def test_never_clearly_worse_than_fit_cv_or_doing_nothing(name, tmp_path):
    b, xi, count = PROBLEMS[name]
    has_nothing_to_learn = name in ("constant observations", "three pairs", "noise")
    with pytest.warns(match="useless") if has_nothing_to_learn else nullcontext():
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


def test_a_small_target_is_fitted_as_if_alone():
    rng = np.random.default_rng(0)
    b = rng.normal(size=(300, 10))
    small = 1e-6 * (b @ rng.normal(size=10) + 0.01 * rng.normal(size=300))
    xi = np.c_[small, 1e6 * rng.normal(size=300)]
    estimates = orim.fit_auto(b[:40], xi[:40]).apply(b[40:])
    assert rmse(estimates[:, 0], small[40:]) < 2e-8


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore:.*may be useless")  # the solutions are noise
def test_rare_counts_that_the_pairs_nearly_miss_do_not_make_the_fit_wild(seed):
    rng = np.random.default_rng(seed)
    counts = rng.lognormal(0, 3, (500, 60)) * (rng.uniform(size=(500, 60)) < 0.3)
    b = np.minimum(counts, 100)
    xi = rng.standard_normal(500)
    model = orim.fit_auto(b[:15], xi[:15])
    assert rmse(model.apply(b[15:]), xi[15:]) < 1.2 * rmse(xi[:15].mean(), xi[15:])


@pytest.mark.parametrize("seed", range(6))
def test_the_errors_of_a_few_noisy_samples_are_not_hidden(seed):
    """They have leverages near 1, and the quiet ones make an interpolation look good."""
    rng = np.random.default_rng(seed)
    noisy = rng.uniform(size=700) < 0.15
    b = rng.standard_normal((700, 100)) * np.where(noisy, 1, 0.001)[:, None]
    b[:, 0] = rng.standard_normal(700)
    xi = b[:, 0] + np.where(noisy, 1, 0.2) * rng.standard_normal(700)
    model = orim.fit_auto(b[:90], xi[:90])
    error = rmse(model.apply(b[90:]), xi[90:])
    assert error < 1.3 * rmse(b[90:, 0], xi[90:])
    assert model.info["cv_rmse"] > 0.5 * error


def test_a_constant_target_stays_exact():
    b, xi, _ = PROBLEMS["nothing to correct"]
    xi = np.where(np.arange(24) == 3, 0.7, xi)
    model = orim.fit_auto(b[:40], xi[:40])
    assert np.all(np.array(model.interval(b[40:]))[:, :, 3] == 0.7)


@pytest.mark.parametrize("count", [13, 40, 3000])
def test_an_exact_relation_is_found_to_rounding(count):
    rng = np.random.default_rng(0)
    b, z = rng.normal(size=(count + 20, 10)), rng.normal(size=(10, 4))
    model = orim.fit_auto(b[:count], b[:count] @ z + 3)
    np.testing.assert_allclose(model.apply(b[count:]), b[count:] @ z + 3, atol=1e-9)


def test_identical_pairs_give_the_identity():
    b = np.random.default_rng(0).normal(size=(10, 5))
    model = orim.fit_auto(b, b)
    assert (model.rank, model.baseline.kind) == (0, "identity")
    assert model.info["summary"] == (
        "Chose the observation alone. Held-out RMSE 0, against 0 for the uncorrected observations."
    )


def test_one_gain_is_not_learned_again_for_each_value():
    rng = np.random.default_rng(0)
    b = rng.normal(size=(206, 50))
    xi = 2 * b + 0.1 * rng.normal(size=b.shape)
    slope = np.polyfit(*((x[:6] - x[:6].mean(axis=0)).ravel() for x in (b, xi)), 1)[0]
    np.testing.assert_allclose(orim.fit_auto(b[:6], xi[:6]).baseline.values, slope, rtol=0.01)


@pytest.mark.parametrize("shift", [0, 3, np.linspace(-1, 1, 200), np.sin(np.arange(200) / 16)])
def test_a_filter_is_sought_only_where_neighbours_help(shift):
    rng, channels = np.random.default_rng(0), np.arange(200)
    xi = ndimage.gaussian_filter1d(rng.normal(size=(60, 200)), 1.5)
    b = np.array([np.interp(channels + shift, channels, row) for row in xi])
    b += 0.002 * rng.normal(size=b.shape)
    lines = []
    model = orim.fit_auto(b[:20], xi[:20], progress=lines.append)
    assert any("filter" in line for line in lines) == np.any(shift)
    assert rmse(model.apply(b[20:]), xi[20:]) < 0.15 * xi.std()


def test_a_clear_signal_is_not_diluted_by_the_mean():
    b, xi, _ = PROBLEMS["one channel"]
    assert "mean" not in orim.fit_auto(b[:12], xi[:12]).info["summary"].split("Held-out")[0]


def test_low_rank_truth_gives_a_low_rank_model_with_its_largest_terms_first():
    b, xi, _ = PROBLEMS["low rank"]
    model = orim.fit_auto(b[:200], xi[:200])
    curve = orim.error_by_rank(model, b[200:], xi[200:])
    assert "rank-2 regression" in model.info["summary"]
    assert curve[2] < 1.02 * curve[-1] < curve[1] < curve[0]
    assert orim.evaluate(model.truncate(1), b[200:], xi[200:])["mean"] == pytest.approx(curve[1])
    assert "summary" not in model.truncate(1).info


@pytest.mark.filterwarnings("ignore:.*may be useless")  # the solutions are noise
def test_the_held_out_error_owes_nothing_to_the_choice():
    """On pure noise nothing beats the mean, although the best of many candidates seems to."""
    ratios = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        info = orim.fit_auto(rng.normal(size=(15, 40)).cumsum(axis=1), rng.normal(size=15)).info
        ratios.append(info["cv_rmse"] / info["mean_rmse"])
    assert np.mean(ratios) > 0.99


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")  # the solutions are few, and noise
def test_a_lucky_interpolation_is_not_trusted():
    """Smoothed views of 8 samples have steep spectra, and leave-one-out then rests on one draw."""
    for seed in range(30):
        rng = np.random.default_rng(seed)
        b, xi = rng.normal(size=(200, 40)).cumsum(axis=1), rng.normal(size=200)
        assert rmse(orim.fit_auto(b[:8], xi[:8]).apply(b[8:]), xi[8:]) < 2


@pytest.mark.parametrize(("specimens", "replicates"), [(30, 4), (120, 2)])
def test_groups_keep_the_intervals_honest(specimens, replicates):
    rng = np.random.default_rng(0)
    b = rng.normal(size=(specimens + 500, 150))
    xi = b @ rng.normal(size=(150, 5)) + rng.normal(size=(len(b), 5))
    which = rng.permutation(np.repeat(np.arange(specimens), replicates))
    measured = b[which] + 0.01 * rng.normal(size=(len(which), 150))
    model = orim.fit_auto(measured, xi[which], [f"specimen {k}" for k in which])
    lower, upper = model.interval(b[specimens:])
    assert 0.85 < np.mean((lower <= xi[specimens:]) & (xi[specimens:] <= upper)) < 0.96


def test_a_few_large_batches_fit_as_well_as_single_samples():
    b, xi, _ = PROBLEMS["one target"]
    singly, batches = (orim.fit_auto(b[:300], xi[:300], g) for g in (None, np.arange(300) % 2))
    assert rmse(batches.apply(b[300:]), xi[300:]) < 1.02 * rmse(singly.apply(b[300:]), xi[300:])


def test_one_pair_more_than_channels_is_warned_of_where_the_fit_may_be_exact():
    rng = np.random.default_rng(0)
    b = rng.normal(size=(26, 20))
    exact = b @ rng.normal(size=20) + 0.001 * rng.normal(size=26)
    with pytest.warns(orim.PoorFitWarning, match="good fit from a wild one.*at least 5 more"):
        assert "wild" in orim.fit_auto(b[:21], exact[:21]).info["summary"]
    # Warnings are errors here: five more pairs cure it, and plain noise never had it.
    orim.fit_auto(b, exact)
    with pytest.warns(orim.PoorFitWarning, match="useless"):
        assert "wild" not in orim.fit_auto(b[:21], rng.normal(size=(21, 8))).info["summary"]


@pytest.mark.parametrize("seed", range(10))
def test_a_baseline_does_not_silence_the_warning_of_one_pair_more_than_channels(seed):
    rng = np.random.default_rng(seed)
    b = rng.normal(size=(7, 6))
    xi = b @ (3 * np.eye(6) + rng.normal(size=(6, 6))) + 0.001 * rng.normal(size=b.shape)
    with pytest.warns(orim.PoorFitWarning, match="good fit from a wild one"):
        orim.fit_auto(b, xi)


def test_copies_that_groups_fails_to_name_do_not_hide_the_other_errors():
    rng = np.random.default_rng(0)
    b = rng.normal(size=(230, 60))
    xi = b[:, 0] + rng.normal(size=230)
    which = np.arange(32) % 30
    model = orim.fit_auto(b[which], xi[which], groups=np.arange(32))
    assert model.info["cv_rmse"] > 0.7 * rmse(model.apply(b[30:]), xi[30:])


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_small_table_gives_a_finite_model(seed):
    rng = np.random.default_rng(seed)
    count, m, n = rng.choice([3, 4, 9, 60]), rng.choice([1, 2, 9, 40]), rng.choice([1, 2, 9, 300])
    b = rng.normal(size=(count, m)).cumsum(axis=seed % 2) * (rng.random(m) > 0.2)
    xi = rng.normal(size=(count, n)).cumsum(axis=1) * (rng.random(n) > 0.2)
    if seed % 3 == 0:
        b, xi = b.round(), xi.round()
    if seed % 5 == 0:
        xi = xi * (1 + 1j)
    groups = np.arange(count) % 2 if seed % 7 == 0 else None
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        model = orim.fit_auto(b, xi, groups)
    assert np.isfinite(model.apply(b)).all()
    assert np.isfinite([model.info["cv_rmse"], model.info["ridge"]]).all()


def test_too_few_pairs_are_refused():
    b = np.random.default_rng(0).normal(size=(6, 4))
    with pytest.raises(ValueError, match="got 2 sample"):
        orim.fit_auto(b[:2], b[:2])
    with pytest.raises(ValueError, match="got 1 group"):
        orim.fit_auto(b, b, groups=[0] * 6)


def frames(count, shape, seed=0):
    """Random textures, blurred, and their originals."""
    rng = np.random.default_rng(seed)
    xi = ndimage.gaussian_filter(rng.normal(size=(count, *shape)), 1.5, axes=(1, 2))
    taps = np.array([1, 3, 1]) / 5
    b = ndimage.convolve1d(ndimage.convolve1d(xi, taps, axis=1), taps, axis=2)
    return b + 0.002 * rng.normal(size=b.shape), xi


@pytest.mark.parametrize(("count", "shape"), [(1, (60, 50)), (6, (24, 20)), (2, (32, 32, 3))])
def test_few_frames_give_a_filter_for_frames_of_any_size(count, shape):
    model = orim.fit_auto(*frames(count, shape))
    b, xi = frames(2, (60, 100, *shape[2:]), seed=1)
    assert rmse(model.apply(b), xi) < 0.25 * rmse(b, xi)
    assert "shift-invariant filter" in model.info["summary"]


def test_a_background_that_three_frames_share_by_chance_is_not_learned():
    xi = discs(3, Stream(0), size=48, radius=(2, 8))
    model = orim.fit_auto(Noise(0.01).add(Blur((48, 48), 1.5).apply(xi), Stream(0)), xi)
    assert model.offset is None


def test_a_fixed_pattern_earns_numbers_for_every_pixel():
    b, xi = frames(40, (16, 16))
    xi += np.random.default_rng(1).normal(size=(16, 16))
    assert rmse(orim.fit_auto(b[:30], xi[:30]).apply(b[30:]), xi[30:]) < 0.02 * rmse(b, xi)


def test_frames_too_large_for_that_get_a_warning(monkeypatch):
    monkeypatch.setattr("orim.tuning.auto.choice.AFFORDABLE", 1000)
    monkeypatch.setattr("orim.tuning.auto.choice.LARGE_FRAME", 100)
    b, xi = frames(6, (20, 20))
    xi += np.random.default_rng(1).normal(size=(20, 20))
    with pytest.warns(orim.PoorFitWarning, match="numbers for every pixel"):
        assert orim.fit_auto(b, xi).offset is None


def test_a_vast_stack_of_images_gets_a_filter_alone_only_if_that_explains_it(monkeypatch):
    monkeypatch.setattr("orim.tuning.auto.choice.VAST", 1000)
    monkeypatch.setattr("orim.tuning.auto.choice.MANY", 50)
    b, xi = frames(80, (8, 8))
    assert orim.fit_auto(b, xi).offset is None
    scrambled = np.random.default_rng(0).normal(size=b.shape)
    turned = scrambled[:, ::-1, ::-1]
    assert rmse(orim.fit_auto(scrambled, turned).apply(scrambled), turned) < 1e-6


def test_a_low_rank_truth_is_found_from_barely_more_pairs_than_channels():
    rng = np.random.default_rng(3)
    b = rng.standard_normal((267, 60))
    xi = b @ rng.standard_normal((60, 4)) @ rng.standard_normal((4, 30))
    xi += 0.01 * rng.standard_normal(xi.shape)
    model = orim.fit_auto(b[:67], xi[:67])
    best = orim.fit(b[:67], xi[:67], rank=4, intercept=True)
    found, wanted = (orim.evaluate(each, b[67:], xi[67:])["rmse"] for each in (model, best))
    assert found < 1.1 * wanted
