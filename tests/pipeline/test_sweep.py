"""The sweep's axes, its number of jobs, and what it prints."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import image

from orim.problems import Blur, Noise, Stream, signals
from tests.oracles import objective, two_svds
from tests.pipeline.settings import ROOT, configured
from workflow import problems, sweep
from workflow.config import ConfigError, merged, read_yaml


def simulated(count, split, level, width=2, kind="gaussian"):
    xi = signals(count, Stream(0, split), length=20, jumps=(2, 6))
    blurred = Blur((20,), width**0.5, "zero").apply(xi)
    return Noise(level, kind=kind).add(blurred, Stream(0, split)), xi


def test_every_axis_against_the_literal_formulas(finished):
    axes = "sweep={p: 2, rank: {from: 1, to: 20}, forward_rank: [5, 8], noise: [0.01, 0.1]}"
    ran = finished.run("--config", axes)
    assert ran.count("validate_models") == 2  # a job for each problem, whatever the fits and ranks
    assert len(finished.output.splitlines()) < 50
    assert "Select jobs" not in finished.output
    folder = finished.root / "results/small"
    assert sorted(path.name[:2] for path in folder.glob("figures/*.png")) == [
        *("16", "29", "30", "35")
    ]

    table = pd.read_csv(folder / "sweep.csv")
    assert len(table) == 2 * 4 * 20
    assert (table["forward_rank"].notna() == (table["method"] == "tsvd_estimated")).all()
    for row in table.query("method != 'tsvd'").itertuples():
        b, xi = simulated(60, "training", row.noise)
        if row.method == "orim":
            z = two_svds(b, xi, row.rank)
        else:
            u, s, vt = np.linalg.svd(two_svds(xi, b, int(row.forward_rank)))
            kept = min(row.rank, int(row.forward_rank))
            z = vt[:kept].T / s[:kept] @ u[:, :kept].T
        assert row.training_mean == pytest.approx(objective(z, 0, b, xi, 2))
        wanted = objective(z, 0, *simulated(40, "validation", row.noise), 2)
        assert row.validation_mean == pytest.approx(wanted)

    ran = finished.run("train", "--no-hooks", "--config", axes.replace("[5, 8]", "[5, 6, 8]"))
    assert [rule for rule in ran if rule.startswith("train")] == ["train_tsvd_estimated"] * 2
    assert "rule train_tsvd_estimated:" in finished.output


def test_a_sweep_over_any_keys_is_a_plain_run_at_each_point(checkout):
    over = "over: {signals.blur.width: [4, 1], signals.noise.kind: [impulse, gaussian]}"
    common = "p: 2, rank: {from: 1, to: 20}, error_norm: 1.5"
    checkout.edit("matplotlibrc", "text.usetex: True\nsavefig.dpi: 10\n")
    checkout.run("--config", f"sweep={{{common}, {over}}}")
    folder = checkout.root / "results/small"
    table, best = (pd.read_csv(folder / f"{name}.csv") for name in ("sweep", "sweep_best"))
    keys = ["signals.blur.width", "signals.noise.kind"]
    assert len(best) == 3 * 4
    for (width, kind), row in best.query("method == 'orim'").set_index(keys).iterrows():
        training, validation = (
            simulated(count, split, 0.01, width, kind)
            for count, split in ((60, "training"), (40, "validation"))
        )
        fits = [two_svds(*training, rank) for rank in range(1, 21)]
        seen, fresh = (
            [objective(z, 0, *each, 1.5) for z in fits] for each in (training, validation)
        )
        assert (row["rank"], row["hindsight_rank"]) == (1 + np.argmin(seen), 1 + np.argmin(fresh))
        assert row["validation_mean"] == pytest.approx(fresh[np.argmin(seen)])
        assert row["hindsight_validation_mean"] == pytest.approx(min(fresh))
        assert (row["ridge"], row["intercept"]) == (0, False)

    report = checkout.read("report.md").decode()
    for stem in (f"{start}_{key}" for start in ("33_sweep", "34_sweep_best") for key in keys):
        assert image.imread(folder / f"figures/{stem}.png").shape[1] == 1300
        assert f"figures/{stem}.png" in report
    assert "on the blurred signals, against ``signals.noise.kind``" in report

    plain = [
        "name=plain",
        f"sweep={{{common}}}",
        "signals={blur: {width: 4}, noise: {kind: impulse}}",
    ]
    assert checkout.run("results/plain/sweep.csv", "--config", *plain) == ["tabulate_sweep"]
    point = table.query("`signals.blur.width` == 4 and `signals.noise.kind` == 'impulse'")
    wanted = pd.read_csv(checkout.root / "results/plain/sweep.csv")
    pd.testing.assert_frame_equal(point.drop(columns=keys).reset_index(drop=True), wanted)


def variants(over, **sections):
    return sweep.of(configured(merged(sections, {"sweep": {"over": over}})))


TOMOGRAPHY = {"samples": "discs", "tomography": {"angles": 4, "degrees": 90}}


@pytest.mark.parametrize(
    ("key", "written", "shown", "sections"),
    [
        ("signals.length", {"from": 30, "to": 50, "step": 15}, [30, 45, 50], {}),
        ("signals.blur.width", {"from": "0.1", "to": 0.4, "step": 0.1}, [0.1, 0.2, 0.3, 0.4], {}),
        ("signals.blur.width", ["4", 1.0, 1, {"from": 2, "to": 3}], [1, 2, 3, 4], {}),
        ("signals.blur.boundary", ["zero", "periodic"], ["zero", "periodic"], {}),
        ("signals.jumps", [[1, 3], 5], ["[1, 3]", 5], {}),
        ("signals.noise.level", ["1e-3", 0], [0, 0.001], {}),
        ("signals.forward_rank", [5, 9], [5, 9], {}),
        ("signals.forward_ridge", 0, [0], {}),
        ("signals.validation", [10, 20], [10, 20], {}),
        ("signals.validated_on.blur.width", [2], [2], {}),
        (
            "signals.validated_on",
            [None, {"blur": {"width": 3}}],
            ["none", "{blur: {width: 3}}"],
            {},
        ),
        ("seed", [1, 0], [0, 1], {}),
        ("sweep.ridge", [0, 0.1], [0, 0.1], {}),
        ("sweep.intercept", ["true", False], [False, True], {}),
        ("sweep.baseline", ["null", "identity"], ["none", "identity"], {}),
        ("sweep.problem", ["signals", "images"], ["signals", "images"], {}),
        ("images.discs", [1, [2, 9]], [1, "[2, 9]"], {"sweep": {"problem": "images"}}),
        ("images.radius", [2, 3], [2, 3], {"own": TOMOGRAPHY}),
        ("own.tomography.angles", [3, 6], [3, 6], {"own": TOMOGRAPHY}),
    ],
)
def test_each_value_is_checked_and_shown_as_the_config_holds_it(key, written, shown, sections):
    found = variants({key: written}, **sections)
    assert [variant.values[key] for variant in found] == shown
    assert all(a.plan != b.plan for a, b in combinations(found, 2))


@pytest.mark.parametrize(
    ("name", "key", "sizes"), [("signals", "length", [4, 9]), ("images", "size", [16, 81])]
)
def test_the_ranks_of_other_experiments_do_not_limit_a_swept_size(name, key, sizes):
    sections = {name: {"rank": 30, "forward_rank": 30}, "sweep": {"problem": name, "rank": 3}}
    found = variants({f"{name}.{key}": [4, 9]}, experiments=["sweep"], **sections)
    assert [variant.plan.forward_ranks for variant in found] == [[min(30, n)] for n in sizes]


@pytest.mark.parametrize("key", ["rank", "forward_rank"])
@pytest.mark.parametrize("name", ["signals", "images"])
def test_an_experiment_still_refuses_a_rank_above_the_size_of_a_sample(name, key):
    with pytest.raises(ConfigError, match=rf"{name}\.{key}: should be at most \d+, the values"):
        problems.of(configured({"experiments": [name], name: {key: 10**5}}))


def test_keys_may_be_nested_and_null_takes_one_out():
    nested = variants({"signals": {"blur": {"width": [1, 3]}}, "sweep.ridge": None})
    assert nested == variants({"signals.blur.width": [1, 3]})


def test_a_key_that_is_added_later_needs_no_further_code(checkout):
    checkout.replace("workflow/schema.py", "length: Several", "length: Several\n    top: int = 1")
    checkout.run("-n", "--config", "sweep={p: 2, over: {signals.top: [1, 2, 3]}}")
    assert re.search(r"^train_orim_2 +3$", checkout.output, re.MULTILINE)


@pytest.mark.parametrize(
    ("over", "sections", "message"),
    [
        ({"images.size": [8, 9]}, {}, r"images\.size cannot affect.* runs on `signals`"),
        ({"images.size": 20}, {}, "cannot affect"),
        ({"name": ["a", "b"], "seed": [0, 1]}, {}, "name cannot affect"),
        ({"norms.method": ["joint", "rank_update"]}, {}, "cannot affect"),
        ({"signals.training": [100, 200]}, {}, r"cannot affect.*from sweep\.K"),
        ({"signals.rank": 5}, {}, r"cannot affect.*from sweep\.rank"),
        (
            {"signals.noise.level": [1, 2]},
            {"sweep": {"noise": 0.1}},
            r"cannot affect.*sweep\.noise",
        ),
        ({"seed": [1, 2]}, {"sweep": {"seeds": [4, 5]}}, "cannot affect"),
        ({"images.blur.width": [1, 2]}, {"own": TOMOGRAPHY}, "cannot affect"),
        ({"signals.blur.widht": [1, 2]}, {}, r"did you mean signals\.blur\.width"),
        ({"signals.blur.width": [1, -1]}, {}, r"at signals\.blur\.width = -1:\n.*greater than 0"),
        ({"signals.length": [40, 8]}, {}, r"at signals\.length = 8:\nsweep\.rank: .*at most 8"),
        ({"signals.length": "30:50"}, {}, r"a range is written \{from: 30, to: 50\}"),
        ({"signals.length": []}, {}, "at least one value"),
        ({"sweep.ridge": {"from": 0, "to": 0.5}}, {}, r"for sweep\.ridge, .*needs a step"),
        ({"sweep.over": [1]}, {}, "cannot hold itself"),
        (
            {},
            {"sweep": {"K": {"from": 1, "to": 1000}, "seeds": {"from": 1, "to": 1000}}},
            "1,000 of K × .*1,000 of seeds",
        ),
        (["signals.length"], {}, "should map keys to their values"),
    ],
)
def test_a_key_or_value_that_cannot_be_swept_is_refused_with_the_reason(over, sections, message):
    with pytest.raises(ConfigError, match=message):
        variants(over, **sections)


@pytest.mark.parametrize("name", ["drift", "noise_kinds", "forward_ridge"])
def test_the_example_configs_are_sweeps_on_signals(name):
    config = configured(
        merged({"signals": {"length": 150}}, read_yaml(ROOT / f"workflow/configs/{name}.yaml"))
    )
    assert len(sweep.of(config)) >= 4


def test_noise_on_measured_pairs_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("b.npy", np.random.default_rng(0).random((200, 12)))
    own = {"observations": "b.npy", "solutions": "b.npy"}
    with pytest.raises(ConfigError, match=r"sweep\.noise: .*measured"):
        sweep.of(configured({"own": own, "sweep": {"K": 100, "noise": 0.1}}))


def test_long_settings_fit_in_a_file_name(checkout):
    norms = np.geomspace(1.1, 6, 20).tolist()
    ranks, ridge = list(range(1, 20, 2)), 1.2345678901234567e-05
    checkout.run(
        "-n",
        "--config",
        "experiments=[norms, sweep]",
        f"seed={2**100}",
        f"norms={{p: {norms}, step: 2}}",
        f"sweep={{p: {[*norms[1:3], 2]}, rank: {ranks}, ridge: {ridge}, intercept: true}}",
    )
    names = checkout.output.replace(",", " ").replace("/", " ").split()
    assert f"_ridge={ridge}" in checkout.output
    assert max(len(name.encode()) for name in names) <= 255


def test_a_model_that_is_not_finite_is_not_cached(finished):
    script = "workflow/scripts/train/tsvd_a.py"
    finished.replace(script, "    if operator:", "    return broken\n    if operator:")
    broken = "broken = Model(np.full((20, 1), np.nan), np.ones((20, 1)), (20,), (20,))"
    finished.replace(script, "@job", f"import numpy as np\n{broken}\n@job")
    before = set(finished.root.glob("results/cache/**/*.npz"))
    output = finished.failure()
    assert "NaN" in output
    assert "logs/train_tsvd_a/" in output
    assert set(finished.root.glob("results/cache/**/*.npz")) == before
