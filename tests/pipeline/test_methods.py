"""A method is a function that the config names. The examples are those of docs/rivals.md."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.kernel_ridge import KernelRidge

from orim.problems import Blur
from tests.oracles import objective
from tests.pipeline.settings import ROOT, configured
from workflow import rivals, sweep
from workflow.config import ConfigError
from workflow.scripts import models
from workflow.scripts.artifacts import read_pairs

PAGE = (ROOT / "docs/rivals.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"```python\n# (\w+\.py)\n(.*?)```", PAGE, re.DOTALL))
TABLE = "results/small/sweep.csv"


def trained(ran):
    return [rule for rule in ran if rule.startswith("train")]


def sets(checkout):
    files = checkout.root.glob
    return read_pairs(*files("results/cache/*/training.npz"), 60), read_pairs(
        *files("results/cache/*/validation.npz")
    )


def test_a_method_gets_the_blur_and_is_fitted_once_for_each_of_its_settings(finished):
    finished.edit("landweber.py", EXAMPLES["landweber.py"])
    method = "methods={landweber: {script: landweber.py, steps: 20}}"
    over = "sweep={rank: [2, 4], methods: landweber, over: {methods.landweber.steps: [3, 20]}}"
    assert trained(finished.run(TABLE, "--config", method, over)) == ["train_method"] * 2
    table = pd.read_csv(finished.root / TABLE).query("method == 'landweber'")
    assert len(table) == 2 * 2 * 2
    a, validation = Blur((20,), 2**0.5, "zero").matrix(), sets(finished)[1]
    u, s, vt = np.linalg.svd(a)
    for _, row in table.iterrows():
        factors = 1 - (1 - (s / s[0]) ** 2) ** row["methods.landweber.steps"]
        wanted = objective(vt.T * (factors / s) @ u.T, 0, *validation, row["p"])
        assert row["validation_mean"] == pytest.approx(wanted)

    finished.edit("landweber.py", "# A comment.\n")
    assert finished.run(TABLE, "--config", method, over) == []
    finished.edit("landweber.py")
    assert trained(finished.run(TABLE, "--config", method)) == ["train_method"]


@pytest.mark.parametrize(("nested", "fits"), [(True, 1), (False, 3)])
def test_nested_terms_are_fitted_once_for_all_ranks(finished, nested, fits):
    finished.edit("pcr.py", EXAMPLES["pcr.py"].replace("NESTED = True", f"NESTED = {nested}"))
    settings = "methods={pcr: {script: pcr.py}}", "sweep={rank: [2, 3, 4], methods: pcr}"
    assert trained(finished.run(TABLE, "--config", *settings)) == ["train_method"] * fits
    (b, xi), validation = sets(finished)
    for row in pd.read_csv(finished.root / TABLE).itertuples():
        components = np.linalg.eigh(b.T @ b).eigenvectors[:, -row.rank :]
        z = (components @ np.linalg.lstsq(b @ components, xi)[0]).T
        assert row.validation_mean == pytest.approx(objective(z, 0, *validation, row.p))


def test_an_estimator_and_our_own_methods_join_the_sweep_and_the_figures(finished):
    finished.edit("kernel_ridge.py", EXAMPLES["kernel_ridge.py"])
    settings = [
        "experiments=[signals, sweep]",
        "pareto={rank: 5}",
        "methods={kernel_ridge: {script: kernel_ridge.py}}",
        "sweep={p: 2, methods: [kernel_ridge, cv, auto, offset, tikhonov]}",
    ]
    finished.run("tabulate_sweep", "plot_box_plots", "list_artifacts", "--config", *settings)
    folder = finished.root / "results/small"
    files = pd.read_csv(folder / "artifacts.csv")
    stored = files.query("kind == 'model' and method == 'kernel_ridge' and K == 60")["path"].item()
    alpha = models.load(finished.root / stored).fitted.best_params_["alpha"]
    (b, xi), (fresh, truth) = sets(finished)
    answers = {
        "kernel_ridge": KernelRidge(kernel="rbf", alpha=alpha).fit(b, xi).predict(fresh),
        "offset": fresh + np.mean(xi - b, axis=0),
    }
    best = pd.read_csv(folder / "sweep_best.csv", index_col=0)
    assert len(best) == 5
    for method, estimates in answers.items():
        assert best["validation_mean"][method] == pytest.approx(
            np.sum((estimates - truth) ** 2) / 80
        )
        assert np.isnan(best["rank"][method])
    assert pd.read_csv(folder / "figures/04_box_plots.csv")["series"].str.contains("kernel").any()


def test_a_method_that_needs_an_operator_is_refused_where_there_is_none(checkout):
    np.save(checkout.root / "b.npy", np.random.default_rng(0).random((100, 12)))
    own = "own={observations: b.npy, solutions: b.npy}"
    assert "needs `operator`" in checkout.refusal("--config", own, "sweep={methods: tikhonov}")


@pytest.mark.parametrize(
    ("script", "settings", "message"),
    [
        ("def fit(b, xi, steps): ...", {}, r"mine\.steps: missing"),
        ("def fit(b, xi, steps=1): ...", {"step": 2}, "did you mean steps"),
        ("def fit(b, xi, rank): ...", {"rank": 2}, "set by each comparison"),
        ("def train(b, xi): ...", {}, "needs `def fit"),
        ("def fit(b, xi:", {}, r"mine\.script"),
        ("", {"script": "absent.py"}, "No such file"),
        ("", {"script": None}, "not one of ours"),
    ],
)
def test_a_method_that_cannot_be_called_is_refused(tmp_path, script, settings, message):
    (tmp_path / "mine.py").write_text(script)
    config = configured({"methods": {"mine": {"script": str(tmp_path / "mine.py")} | settings}})
    with pytest.raises(ConfigError, match=message):
        rivals.added(config)


def test_the_report_lists_only_settings_that_took_effect():
    own = {"samples": "discs", "tomography": {"angles": 4, "degrees": 90}}
    config = configured({"experiments": "sweep", "own": own})
    listed = sweep.settings(config, sweep.of(config))
    assert listed["own"]["tomography"] == own["tomography"]
    assert listed["images"].keys() == {"size", "discs", "radius", "validation"}
