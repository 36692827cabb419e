"""The results table, its intervals, and the standard problems that it is made on."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import image

from orim.problems import Noise, Stream, gravity, shaw, signals
from tests.oracles import two_svds
from tests.pipeline.settings import ROOT, configured
from workflow import problems, sweep
from workflow.config import ConfigError, load_config, read_yaml
from workflow.scripts.report import results_table
from workflow.scripts.report.intervals import interval
from workflow.scripts.report.verdict import in_words


def held(intervals, truth):
    return np.mean([each.low <= truth <= each.high for each in intervals])


@pytest.mark.parametrize("seeds", [1, 2, 5])
def test_both_kinds_of_interval_hold_95_percent(seeds):
    rng, means, differences = np.random.default_rng(0), [], []
    for _ in range(1500):
        hardness = rng.gamma(2, 0.5, (seeds, 200))  # Both methods share it, and it is skewed.
        luck = rng.normal(0, 0.03 * (seeds > 1), (2, seeds, 1))  # that of the training set
        first, second = hardness * (luck + rng.normal([[[1.0]], [[1.1]]], 0.1, (2, seeds, 200)))
        means.append(interval(list(first)))
        differences.append(interval(list(second - first)))
    assert held(means, 1) == pytest.approx(0.95, abs=0.018)
    assert held(differences, 0.1) == pytest.approx(0.95, abs=0.018)


def test_splits_of_one_file_and_replicates_do_not_count_as_fresh_samples():
    rng, groups, splits, scans = np.random.default_rng(0), np.repeat(np.arange(30), 4), [], []
    for _ in range(1000):
        pool = rng.normal(size=150)
        splits.append(interval([rng.permutation(pool)[:30] for _ in range(10)], pool=150))
        scans.append(interval([pool[groups] + 0.1 * rng.normal(size=120)], [groups]))
    assert 0.93 < held(splits, 0) < 0.98
    assert 0.93 < held(scans, 0) < 0.97


def test_the_table_of_two_problems_against_the_literal_formulas(checkout):
    checkout.edit("journal.mplstyle", "figure.figsize: 3.5, 2.5\nfont.size: 7\n")
    checkout.run(
        "--config",
        "figures={style: journal.mplstyle}",
        "own={samples: signals, rank: 20, validated_on: {noise: {level: 0.02}}}",
        "sweep={p: 2, rank: [2, 12], methods: [tsvd, orim, tv], "
        "over: {own.operator: [shaw, gravity]}}",
    )
    folder = checkout.root / "results/small"
    table = pd.read_csv(folder / "comparison.csv", index_col=["own.operator", "method"])
    for name, a in (("shaw", shaw(20)), ("gravity", gravity(20))):
        (b, xi), (fresh, truth) = (
            (Noise(level).add(x @ a.T, Stream(0, split)), x)
            for count, split, level in ((60, "training", 0.01), (40, "validation", 0.02))
            for x in [signals(count, Stream(0, split), length=20, jumps=(2, 6))]
        )
        u, s, vt = np.linalg.svd(a)
        ours, theirs = (
            np.sum((fresh @ z.T - truth) ** 2, axis=1) / 2
            for z in (two_svds(b, xi, 12), vt[:2].T / s[:2] @ u[:, :2].T)
        )
        row, half = table.loc[name, "tsvd"], 2.0227 * np.std(theirs - ours, ddof=1) / 40**0.5
        assert (row["rank"], row["rank_at_edge"], row["knows_operator"]) == (2, True, True)
        assert row["mean"] == pytest.approx(theirs.mean())
        assert row["difference_high"] == pytest.approx(np.mean(theirs - ours) + half, rel=1e-4)
        assert row["relative_error"] == pytest.approx(np.sqrt(2 * theirs.sum() / np.sum(truth**2)))
    assert (table[["fit_seconds", "apply_seconds"]] > 0).all(axis=None)
    assert "psnr" not in table

    assert "| Method | Knows A | shaw | gravity |" in checkout.read("report.md").decode()[:600]
    assert checkout.read("comparison.tex").count(rb"\textbf") == 2
    figures = sorted(folder.glob("figures/*.png"))
    assert [path.name[:2] for path in figures] == ["16", "33", "34", "35"]
    assert {image.imread(path).shape[1] for path in figures} == {700}
    assert "curve" not in set(pd.read_csv(figures[1].with_suffix(".csv"))["part"])


def test_a_file_is_labelled_by_its_name_which_stays_text(tmp_path):
    table = pd.read_csv(ROOT / "results/reference/test_signals/comparison.csv")
    table = table[table["own.operator"].isin(["shaw", "heat"])]
    table["own.operator"] = "data/" + table["own.operator"] + r"_50%\input{x}|.npy"
    table.to_csv(tmp_path / "t.csv", index=False)
    assert r"{shaw\_50\%\textbackslash{}input\{x\}\textbar{}.npy}" in results_table.latex(
        tmp_path / "t.csv"
    )
    assert r"| shaw\_50%\\input{x}\|.npy |" in results_table.markdown(tmp_path / "t.csv", 6)[1]


def test_a_range_is_written_in_words():
    assert (
        in_words("rank [45, 47] or none, [-1.5, 2e-3]%") == "rank 45 to 47 or none, -1.5 to 2e-3%"
    )


@pytest.mark.parametrize(("name", "count"), [("test_signals", 6), ("test_images", 4)])
def test_the_stored_tables_are_those_of_the_shipped_configs(name, count):
    overlay = read_yaml(ROOT / f"workflow/configs/{name}.yaml")
    found = sweep.of(load_config(ROOT / "config.yaml", overlay))
    table = pd.read_csv(ROOT / f"results/reference/{name}/comparison.csv")
    assert list(table["method"]) == overlay["sweep"]["methods"] * count
    assert list(table["own.operator"].unique()) == [each.values["own.operator"] for each in found]
    assert set(table["seeds"]) == {5}


def own(**keys):
    return problems.of(configured({"experiments": "own", "own": keys})).own


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        ({"samples": "signals", "operator": "shaw"}, {"operator": "blur"}),
        ({"samples": "signals", "operator": "blur"}, {"operator": "heat"}),
        ({"samples": "discs", "operator": "blur"}, {"blur": {"width": 1}}),
        ({"samples": "discs", "operator": "tomography"}, {"tomography": {"degrees": 110}}),
    ],
)
def test_another_operator_reaches_the_validation_set_alone(keys, changes):
    plain, drifted = own(**keys), own(**keys, validated_on=changes)
    assert drifted.for_training.name == plain.for_training.name
    assert drifted.for_training.observed_with == plain.operator
    later = drifted.observed_with or drifted.validated_on["blur"]
    assert later != (plain.operator or plain.settings["blur"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"samples": "discs", "operator": "shaw"}, "shaw needs signals"),
        ({"samples": "signals", "operator": "motion"}, "motion needs images"),
        ({"samples": "signals", "operator": "shav"}, "did you mean shaw"),
        (
            {"samples": "signals", "operator": "heat", "validated_on": {"blur": {"width": 1}}},
            "no effect",
        ),
        (
            {"samples": "discs", "operator": "motion", "tomography": {"angles": 3, "degrees": 9}},
            "no effect",
        ),
        (
            {"samples": "discs", "operator": "motion", "validated_on": {"operator": "tomography"}},
            "should keep",
        ),
    ],
)
def test_an_operator_that_does_not_suit_is_refused(keys, message):
    with pytest.raises(ConfigError, match=message):
        own(**keys)


def test_a_method_says_that_a_problem_is_too_large_before_any_job(checkout):
    settings = "sweep={problem: images, methods: [orim, tv]}", "images={size: 128}"
    assert "the method tv would need" in checkout.refusal("--config", *settings)
