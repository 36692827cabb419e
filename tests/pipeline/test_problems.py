"""Which pairs a config leads to, and which of its keys the training set depends on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import orim
from benchmarks.random_problems import DEPENDENT
from orim.problems import Blur, Noise, Stream, signals
from tests.pipeline.settings import configured
from workflow import own_files, problems
from workflow.config import ConfigError
from workflow.scripts.data.own import split_pairs
from workflow.scripts.data.simulate import simulate
from workflow.scripts.validate.risks import risks


def signals_of(**section):
    return problems.blurred(configured({"signals": section}), "signals")


def own_sets(**section):
    problem = problems.own(configured({"own": section}))
    training = split_pairs(problem.for_training.source, "training")
    return problem, training, split_pairs(problem.source, "validation")


def test_drift_reaches_the_validation_set_alone():
    plain = signals_of(noise={"kind": "laplace"})
    drifted = signals_of(
        noise={"kind": "laplace"}, validated_on={"blur": {"width": 9}, "noise": {"level": 0.2}}
    )
    assert drifted.name != plain.name
    assert drifted.for_training.name == plain.for_training.name
    for split, sigma, level in (("training", 2**0.5, 0.01), ("validation", 3, 0.2)):
        found, stream = simulate(drifted.source, split), Stream(0, split)
        xi = signals(len(found["solutions"]), stream, length=40, jumps=(2, 6))
        b = Noise(level, kind="laplace").add(Blur((40,), sigma, "zero").apply(xi), stream)
        np.testing.assert_array_equal([found["observations"], found["solutions"]], [b, xi])


def test_close_settings_do_not_share_a_folder():
    widths = [*np.linspace(2, 8, 2001).tolist(), 2.0736, 7.4173]
    plain = signals_of()
    names = {replace(plain, validated_on={"blur": {"sigma": x**0.5}}).name for x in widths}
    assert len(names) == len(widths)
    assert min(len(name.rpartition("_on_")[2]) for name in names) >= 16


def test_a_drift_that_changes_nothing_shares_the_validation_set():
    same = {"blur": {"width": "2"}, "noise": {"kind": "gaussian", "level": "null"}}
    assert signals_of(validated_on=same).name == signals_of().name


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"blur": {"width": -1}}, r"signals\.validated_on\.blur\.width: .*greater than 0"),
        ({"blur": {"widht": 1}}, r"did you mean signals\.validated_on\.blur\.width"),
        ({"noise": {"kind": "pink"}}, "'poisson'"),
        ({"length": 30}, r"validated_on\.length: unknown key"),
    ],
)
def test_a_drift_is_checked_as_the_sections_that_it_changes(changes, message):
    with pytest.raises(ConfigError, match=message):
        signals_of(validated_on=changes)


@pytest.mark.parametrize("kind", ["impulse", "poisson"])
def test_the_exact_risk_holds_under_drift_and_other_noise(tmp_path, kind):
    drift = {"blur": {"width": 6}, "noise": {"kind": kind, "level": 0.05}}
    source = signals_of(
        length=12, rank=6, forward_rank=6, validation=8000, validated_on=drift
    ).source
    training, validation = (
        simulate(source, split).values() for split in ("training", "validation")
    )
    model = orim.fit(*training, 6)
    model.save(tmp_path / "model.npz")
    sampled = orim.sample_errors(model, *validation).mean()
    assert risks([tmp_path / "model.npz"], source, 6)["learned"] == pytest.approx(
        [sampled], rel=0.03
    )


@pytest.fixture
def log(tmp_path, monkeypatch):
    """Thirty rows, of which the first column counts up."""
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).random((30, 3))
    values[:, 0] = np.arange(30) + values[:, 0] / 2
    table = pd.DataFrame(values, columns=list("abc"))
    for name in ("b.csv", "x.csv", "later.csv"):
        table.to_csv(name, index=False)
    return table


FILES = {"observations": "b.csv", "solutions": "x.csv", "index": False}


def test_ordered_rows_are_validated_on_the_last_ones(log):
    _, training, validation = own_sets(**FILES, ordered=True)
    np.testing.assert_allclose(training["observations"], log[:24])
    np.testing.assert_allclose(validation["solutions"], log[24:])


@pytest.mark.parametrize(("ordered", "shuffled"), [(None, False), (None, True), (False, False)])
def test_a_log_is_noticed_and_not_shuffled(log, capsys, ordered, shuffled):
    walk = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=0)
    for name in ("b.npy", "x.npy"):
        np.save(name, np.random.default_rng(1).permutation(walk) if shuffled else walk)
    own_files._warn_once.cache_clear()
    problem, *_ = own_sets(observations="b.npy", solutions="x.npy", ordered=ordered)
    is_log = ordered is None and not shuffled
    assert ("time order" in capsys.readouterr().err) == is_log
    assert problem.for_training.ordered == is_log


@pytest.mark.filterwarnings("ignore::orim.PoorFitWarning")
@pytest.mark.parametrize("kind", ["A log of 500 rows", "40 specimens in three scans"])
def test_the_validation_set_bears_out_fresh_pairs(log, kind):
    ratios = []
    for seed in range(7):
        case = DEPENDENT[kind](seed)
        np.save("b.npy", case.observations)
        np.save("x.npy", case.solutions)
        _, training, validation = own_sets(observations="b.npy", solutions="x.npy")
        model = orim.fit_auto(**training)
        fresh = orim.evaluate(model, case.fresh_observations, case.fresh_solutions)
        ratios.append(orim.evaluate(model, *list(validation.values())[:2])["rmse"] / fresh["rmse"])
    assert 0.7 < np.median(ratios) < 1.5


def test_an_exported_model_remembers_the_codes_for_gaps(log):
    problem, *_ = own_sets(**FILES, missing=[-999, "ERR"])
    assert problem.labels["observations_missing"] == ["-999.0", "ERR"]


def test_ordered_groups_stay_together(log):
    names = np.repeat(list("jihgfedcba"), 3)
    names[[26, 20]] = names[[20, 26]]  # the last scan of d comes after those of c and b
    log.set_axis([f"S{name}" for name in names]).to_csv("b.csv")
    log[:10].set_axis([f"S{name}" for name in "abcdefghij"]).to_csv("x.csv")
    _, training, validation = own_sets(**FILES | {"index": True}, ordered=True)
    assert validation["observations"][:, 0].astype(int).tolist() == [18, 19, 26, 27, 28, 29]
    assert (np.diff(training["observations"][:, 0]) > 0).all()


def test_other_validation_files_leave_the_training_set_alone(log):
    later = {"validation_observations": "later.csv", "validation_solutions": "b.csv"}
    before, training, _ = own_sets(**FILES, **later)
    (2 * log).to_csv("later.csv", index=False)
    after, _, validation = own_sets(**FILES, **later)
    assert len(training["solutions"]) == 30
    np.testing.assert_allclose(validation["observations"], 2 * log)
    assert after.name != before.name
    assert after.for_training.name == before.for_training.name


@pytest.mark.parametrize("code", [-999, "-999", ["n.d.", -999]])
def test_gaps_are_left_out_if_asked_and_said_so(log, code, capsys):
    log.iloc[[3, 7], 1] = -999
    log.to_csv("b.csv", index=False)
    with pytest.raises(ConfigError, match=r"own\.skip_missing: true"):
        own_sets(**FILES, missing=code)
    with pytest.warns(orim.OrimWarning):
        problem, training, _ = own_sets(**FILES, missing=code, skip_missing=True)
    assert problem.training + problem.validation == 28
    assert training["observations"].min() > 0
