"""The sweep's axes, its number of jobs, and what it prints."""

import numpy as np
import pandas as pd
import pytest

from orim.problems import Blur, Noise, Stream, signals
from tests.oracles import objective, two_svds
from tests.pipeline.settings import configured
from workflow import problems
from workflow.config import ConfigError

pytestmark = pytest.mark.xdist_group("sweep")


def simulated(count, split, level):
    xi = signals(count, Stream(0, split), length=20, jumps=(2, 6))
    return Noise(level).add(Blur((20,), 2**0.5, "zero").apply(xi), Stream(0, split)), xi


def test_every_axis_against_the_literal_formulas(checkout):
    axes = "sweep={p: 2, rank: {from: 1, to: 20}, forward_rank: [5, 8], noise: [0.01, 0.1]}"
    ran = checkout.run("--config", axes)
    assert ran.count("score_model") == 2 * 4  # a job for each fit, whatever the number of ranks
    assert len(checkout.output.splitlines()) < 50
    assert "Select jobs" not in checkout.output
    folder = checkout.root / "results/small"
    assert sorted(path.name[:2] for path in folder.glob("figures/*.png")) == [
        *("14", "15", "16", "29", "30")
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

    ran = checkout.run("--no-hooks", "--config", axes.replace("[5, 8]", "[5, 6, 8]"))
    assert [rule for rule in ran if rule.startswith("train")] == ["train_tsvd_estimated"] * 2
    assert "rule train_tsvd_estimated:" in checkout.output


def test_noise_on_measured_pairs_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("b.npy", np.random.default_rng(0).random((200, 12)))
    own = {"observations": "b.npy", "solutions": "b.npy"}
    with pytest.raises(ConfigError, match=r"sweep\.noise: .*measured"):
        problems.of(configured({"own": own, "sweep": {"K": 100, "noise": 0.1}}))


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
    assert "_norms=list" in checkout.output
    assert max(len(name.encode()) for name in names) <= 255


def test_a_model_that_is_not_finite_is_not_cached(finished):
    script = "workflow/scripts/train/tsvd_a.py"
    finished.replace(script, "    if operator:", "    return broken\n    if operator:")
    broken = "broken = orim.Model(np.full((20, 1), np.nan), np.ones((20, 1)), (20,), (20,))"
    finished.replace(script, "@job", f"import numpy as np\n{broken}\n@job")
    before = set(finished.root.glob("results/cache/**/*.npz"))
    output = finished.failure()
    assert "the method of train_tsvd_a gave a model with NaN" in output
    assert "logs/train_tsvd_a/" in output
    assert set(finished.root.glob("results/cache/**/*.npz")) == before
