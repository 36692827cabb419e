"""Whole runs: the reduced config, and a user's own files."""

import numpy as np
import pandas as pd
import pytest

import orim
from orim.problems import Blur, Noise, Stream, signals
from tests.oracles import objective, pairs, two_svds


def test_the_reduced_config(checkout):
    ran = checkout.run(overlay="workflow/configs/ci.yaml")
    folder = checkout.root / "results/ci"
    assert ran.count("summarise_shard") >= 2
    assert 0 < checkout.output.index("figures are ready") < checkout.output.rindex("train_method")
    for kind in ("png", "pdf"):
        numbers = sorted(int(path.name[:2]) for path in folder.glob(f"figures/*.{kind}"))
        assert numbers == [*range(1, 15), *range(17, 21), 28, 31, 32, 35]
    tables = {int(path.name[:2]): pd.read_csv(path) for path in folder.glob("figures/*.csv")}
    assert set(numbers) - set(tables) == {8, 11, 20, 35}  # images, and comparison.csv
    assert all(table["y"].notna().any() for table in tables.values())
    # The dot of figure 3 and the diamond of figure 4 are the same mean error.
    dot = tables[3].query("series == 'TSVD-A, chosen rank'")
    box = tables[4][tables[4]["series"] == f"TSVD-A rank {dot['x'].item():g}"]
    assert box.query("part == 'mean'")["y"].item() == pytest.approx(dot["y"].item())
    assert all("done in" in log.read_text() for log in folder.glob("logs/*/*.log"))

    claims = pd.read_csv(folder / "claims.csv").set_index("claim")
    of_paper = claims["source"] != "Extension"
    assert set(claims["verdict"][of_paper]) == {"not the paper's settings"}
    assert set(claims["verdict"][~of_paper]) <= {"holds", "does not hold"}
    assert claims["measured"]["K at which the validation error peaks"] == "40"
    report = (folder / "report.md").read_text(encoding="utf-8")
    assert all(claim in report for claim in claims.index)
    assert "`signals.length` is `40`, in place of `150`" in report
    assert "## Verdict" not in report

    first = claims[claims["source"] == "Experiment 1"]
    assert set(first["seeds"]) == {2}
    assert first["seeds_held"]["TSVD-A shows semi-convergence"] == 2
    assert first["measured_range"].str.contains(r"\[").any()
    assert set(claims.drop(first.index)["seeds"]) == {1}

    # One point of the sweep, which was trained on shards, from the literal formula.
    def simulate(count, split):
        xi = signals(count, Stream(0, split), length=40, jumps=(2, 6))
        return Noise(0.01).add(Blur((40,), 2**0.5, "zero").apply(xi), Stream(0, split)), xi

    wanted = objective(two_svds(*simulate(100, "training"), 10), 0, *simulate(400, "validation"), 2)
    point = pd.read_csv(folder / "sweep.csv").query("method == 'orim' and K == 100")
    assert point["validation_mean"].item() == pytest.approx(wanted)

    checkout.run("--report", "report.html", overlay="workflow/configs/ci.yaml")
    page = (checkout.root / "report.html").read_text(encoding="utf-8")
    assert all(path.name in page for path in folder.glob("figures/*.png"))


def test_own_files(checkout):
    def run(*arguments):
        settings = ["norms={p: 2}", "sweep={K: 20, rank: 3}"]
        return checkout.run(
            *arguments, "--config", *settings, overlay="workflow/configs/own_data.yaml"
        )

    (b, xi), data = pairs(50, 12, 8), checkout.root / "data"
    data.mkdir()
    for name, values in (("observations", b), ("solutions", xi)):
        pd.DataFrame(values).add_prefix(f"={name}_{{max}} ").to_csv(data / f"{name}.csv")
    run()
    folder = checkout.root / "results/own"
    assert len(list(folder.glob("figures/*.png"))) == 8
    for model in map(orim.load, (folder / "model.npz", folder / "model_auto.npz")):
        assert orim.evaluate(model, b, xi)["relative_error"] < 0.1
        assert model.info["solutions_labels"][0] == "=solutions_{max} 0"
    before = pd.read_csv(folder / "sweep.csv")["validation_mean"]

    pd.DataFrame(2 * xi).add_prefix("solutions ").to_csv(data / "solutions.csv")
    run("results/own/sweep.csv")
    np.testing.assert_allclose(pd.read_csv(folder / "sweep.csv")["validation_mean"], 4 * before)
