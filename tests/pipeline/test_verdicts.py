"""The rules by which a run judges the paper, and how the report words them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.settings import ROOT, configured, entry, errors_file
from workflow import paper
from workflow.config import merged, read_yaml
from workflow.schema import Config
from workflow.scripts.claims import images, semiconvergence
from workflow.scripts.claims.norms import best_in_its_norm
from workflow.scripts.claims.seeds import over_seeds, ranges
from workflow.scripts.claims.tolerances import RECORDED, judged, tolerance
from workflow.scripts.claims.verdicts import Claim, lower, near, semiconverges
from workflow.scripts.report.readings import crossover
from workflow.scripts.report.verdict import verdict

REFERENCE = ROOT / "results/reference"
CHECKS = ("signals", "norms", "images")


def differing(overrides, *experiments, run="config.yaml"):
    config = Config.model_validate(merged(read_yaml(REFERENCE / run), overrides))
    return set(paper.differences(config, *(experiments or CHECKS)))


def table(*statements, **options):
    """The rows for some statements, each of which is a list with a claim for each seed."""

    @over_seeds("Experiment 1")
    def check(path: str):
        yield from (claims[int(Path(path).stem)] for claims in statements)

    seeds = len(statements[0])
    return check(seeds=seeds, path=[f"{seed}.npz" for seed in range(seeds)], **options)


def stated(name, *verdicts):
    return [Claim(name, "yes", "1", each, "a rule") for each in verdicts]


def test_the_documented_readings_have_the_papers_settings():
    assert differing({}) == differing({}, run="published/config.yaml") == set()
    assert differing({"seed": 7, "signals": {"shards": 4}, "sweep": {"K": 5}}) == set()


@pytest.mark.parametrize(
    ("overrides", "key", "affected"),
    [
        ({"signals": {"training": 9999}}, "signals.training", {"signals", "norms"}),
        ({"signals": {"forward_ridge": 0.1}}, "signals.forward_ridge", {"signals", "norms"}),
        ({"pareto": {"K": [100, 200]}}, "pareto.K", {"signals"}),
        ({"norms": {"method": "joint"}}, "norms.method", {"norms"}),
        ({"images": {"blur": {"boundary": "zero"}}}, "images.blur.boundary", {"images"}),
        ({"images": {"noise": {"convention": "std"}}}, "images.noise.convention", {"images"}),
    ],
)
def test_another_setting_is_named_for_the_experiments_that_it_affects(overrides, key, affected):
    for experiment in CHECKS:
        assert differing(overrides, experiment) == ({key} if experiment in affected else set())


def test_other_settings_keep_their_measurements_and_get_no_verdict():
    differ = list(paper.differences(configured({}), "signals"))
    rows = table([near("peak", 150, 40)], stated("rises", True), differ=differ)
    assert list(rows["measured"]) == ["40", "1"]
    assert set(rows["verdict"]) == {"not the paper's settings"}
    assert "signals.length" in rows["note"][0]
    assert verdict(rows.astype(str)) == []


def test_claims_over_seeds_keep_the_first_and_count_the_rest():
    texts = {rank: f"ORIM_1.2 at rank {rank}, {rank - 10:+.1f}%" for rank in (9, 12, 8)}
    (row,) = table([Claim("low", "3", text, r < 10, "") for r, text in texts.items()]).itertuples()
    assert (row.measured, row.verdict) == ("ORIM_1.2 at rank 9, -1.0%", "reproduces")
    assert (row.seeds, row.seeds_held) == (3, 2)
    assert row.measured_range == "ORIM_1.2 at rank [8, 12], [-2.0, +2.0]%"
    assert ranges(["at 1e-25", "at none", "at 2e-26"]) == "at [2e-26, 1e-25] or none"


def test_a_tolerance_admits_another_seed_of_the_same_experiment_95_times_in_100():
    draws = np.random.default_rng(0).normal(500, 20, (2, 4000)).round().astype(int)
    claims = judged([near("rank", *pair) for pair in draws.T])
    assert np.mean([claim.verdict for claim in claims]) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("ranks", "held"),
    [
        ([45, 45, 47, 45, 47], 0),
        ([47], 0),
        ([53] * 5, 0),
        ([52] * 5, 5),
        ([49, 53, 51, 50, 52, None], 5),
    ],
)
def test_a_rank_must_be_as_near_to_the_papers_as_the_seeds_are_to_each_other(ranks, held):
    matches = [near("Best training rank of TSVD-A", 51, rank) for rank in ranks]
    assert table(matches)["seeds_held"].item() == held


def test_a_run_with_few_seeds_takes_the_tolerances_of_the_reference():
    claim = "Best training rank of TSVD-A in 2D"
    assert tolerance([near(claim, 238, rank) for rank in (100, 900)]) == RECORDED[claim]
    found = pd.read_csv(REFERENCE / "seeds/claims.csv", index_col="claim")["tolerance"]
    assert found.dropna().to_dict() == RECORDED


def test_a_narrow_win_on_any_seed_is_noted():
    def note(*rivals):
        return table([lower("wins", "yes", "", 94, rival, "") for rival in rivals])["note"].item()

    assert "narrowly: the smallest lead is 6%" in note(200, 100)
    assert note(200, 150) == note(90) == ""


def test_a_lead_in_the_mean_alone_is_not_enough():
    ours = np.array([2.0, 2, 2])
    assert best_in_its_norm("5", {"ORIM_5": ours, "ORIM_2": np.array([1, 3, 9])}).verdict
    lost = best_in_its_norm("5", {"ORIM_5": ours, "ORIM_2": np.array([1, 1, 9])})
    assert not lost.verdict
    assert "median is 100.0% above" in lost.note


@pytest.mark.parametrize(("end", "held"), [(0.9, 0), (1, 0), (1.01, 0), (1.1, 1), (1.3, 0)])
def test_slight_semi_convergence_needs_a_rise(tmp_path, end, held):
    lasts = {"orim": end, "tsvd": 2, "tsvd_estimated": 2}
    entries = [entry(method, curve=[9, 5, 1, last], rank=2) for method, last in lasts.items()]
    rows = images.claims(seeds=1, errors=errors_file(tmp_path, *entries))
    assert rows[rows["claim"].str.contains("slight")]["seeds_held"].item() == held


@pytest.mark.parametrize(
    ("ends", "word"),
    [
        ({10: 1.2, 20: 1.1, 40: 1.05}, "reproduces"),
        ({10: 1.2, 20: 1.1, 40: 1.15}, "does not reproduce"),
        ({10: 1, 20: 1}, "does not reproduce"),
        ({5: 1.2, 20: 1.1}, "undetermined"),  # five pairs cannot reach rank 10
    ],
)
def test_semi_convergence_must_lessen_with_each_larger_set(tmp_path, ends, word):
    entries = [entry("orim", curve=[3, 1, end]) | {"K": K} for K, end in ends.items()]
    rows = semiconvergence.claims(seeds=1, errors=errors_file(tmp_path, *entries), rank=10)
    assert rows["verdict"].item() == word


def test_every_seed_is_said_only_of_several():
    several = table(stated("a", True, True), stated("b", False, False), stated("c", True, False))
    single = table(stated("d", True), stated("e", False), stated("f", None))
    text = "\n".join(verdict(single.astype(str)))
    assert "every seed" not in text
    assert "| Fail on the one seed that was tried | 1 |\n| Are undetermined | 1 |" in text
    text = "\n".join(verdict(pd.concat([several, single]).astype(str)))
    assert "Of 6 checked statements of the paper, **3 reproduce**" in text
    assert text.count(" | 1 |") == 6
    assert "**c** (on 1 of 2 seeds)" in text


def test_the_shapes_of_curves_can_go_either_way():
    assert semiconverges("", np.array([9, 5, 2, 3.0])).verdict
    assert not semiconverges("", np.array([9, 5, 2, 2.01])).verdict
    known = np.array([9, 5, 3, 4, 8])
    assert crossover(known, np.array([9, 4, 4, 3, 5])) == 3
    assert crossover(known, known + 1) is None
