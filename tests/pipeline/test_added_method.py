"""docs/pipeline.md's steps for adding a method, followed to the letter."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, image
from sklearn.kernel_ridge import KernelRidge

from tests.oracles import objective
from workflow.scripts import models
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.figures import style

pytestmark = pytest.mark.xdist_group("cache")
PAGE = Path(__file__).parents[2] / "docs/pipeline.md"


# The rule as the manuals of b996cc2 and 00e424b gave it.
RELEASED_RULE = '''
rule train_pcr:
    """Regress the solutions on the observations' leading principal components."""
    input:
        training=training_pairs,
    output:
        model=trained("pcr"),
    resources:
        **resources_for(costs.fit),
    script:
        "../scripts/train/pcr.py"
'''


@pytest.mark.parametrize("released", [False, True])
def test_an_added_method_reaches_the_comparisons_and_the_sweep(finished, released):
    section = PAGE.read_text(encoding="utf-8").split("## Adding a method")[1].split("\n## ")[0]
    script_path, rules_path = re.findall(r"`(workflow/[\w/]+\.\w+)`", section)[:2]
    script, rule, listing = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    (finished.root / script_path).write_text(script, encoding="utf-8")
    rules = (finished.root / rules_path).read_text(encoding="utf-8")
    rules = (
        rules.replace("ADDED_METHODS = []\n", listing)
        + f"\n\n{RELEASED_RULE if released else rule}"
    )
    (finished.root / rules_path).write_text(rules, encoding="utf-8")

    ran = finished.run()
    assert {rule for rule in ran if rule.startswith("train")} == {"train_pcr"}
    folder = finished.root / "results/small"
    point = pd.read_csv(folder / "sweep.csv").query("method == 'pcr' and p == 2")
    (b, xi), validation = (
        read_pairs(*finished.root.glob(f"results/cache/*/{name}.npz"), stop)
        for name, stop in (("training", 60), ("validation", None))
    )
    components = np.linalg.eigh(b.T @ b).eigenvectors[:, -4:]
    z = (components @ np.linalg.lstsq(b @ components, xi)[0]).T
    assert point["validation_mean"].item() == pytest.approx(objective(z, 0, *validation, 2))
    if released:
        return  # the figures do not depend on how the rule names its script

    more = ["experiments=[signals, sweep]", "pareto={rank: 5}"]
    finished.run("plot_error_by_rank_1d", "plot_box_plots", "--config", *more)
    for name in ("03_error_by_rank_1d", "14_sweep_K"):
        pixels = image.imread(folder / f"figures/{name}.png")[..., :3]
        assert np.isclose(pixels, colors.to_rgb(style.SPARE[0][0]), atol=0.01).all(axis=2).any()


WIENER = """
import numpy as np
import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job

@job
def train(training, K):
    z = np.linalg.lstsq(*read_pairs(training, K))[0].T
    return orim.Model(z, np.eye(20), (20,), (20,))
"""


def test_rivals_that_are_not_low_rank_get_their_true_errors(finished):
    section = PAGE.read_text(encoding="utf-8").split("## Methods that are not low-rank")[1]
    script, rule = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[:2]
    finished.edit("workflow/scripts/train/kernel_ridge.py", script)
    finished.edit("workflow/scripts/train/wiener.py", WIENER)
    finished.edit("workflow/rules/train.smk", rule + rule.replace("kernel_ridge", "wiener"))
    finished.replace("workflow/rules/train.smk", "S = []", 'S = ["kernel_ridge", "wiener"]')

    def run():
        tables = [f"results/small/{name}.csv" for name in ("sweep", "artifacts")]
        return finished.run(*tables, "--config", "sweep={p: 2, rank: [2, 4]}")

    assert run().count("train_kernel_ridge") == 1
    assert "terms are not in order of importance" in finished.output
    model = "orim.Model(z, np.eye(20), (20,), (20,))"
    finished.replace("workflow/scripts/train/wiener.py", model, "z")
    run()

    folder = finished.root / "results/small"
    files = pd.read_csv(folder / "artifacts.csv").set_index("kind")
    paths = {kind: finished.root / files["path"][kind] for kind in ("training", "validation")}
    (b, xi), (fresh, truth) = read_pairs(paths["training"], 60), read_pairs(paths["validation"])
    stored = files.loc["model"].query("method == 'kernel_ridge'")["path"].item()
    alpha = models.load(finished.root / stored).fitted.best_params_["alpha"]
    answers = {
        "kernel_ridge": KernelRidge(kernel="rbf", alpha=alpha).fit(b, xi).predict(fresh),
        "wiener": fresh @ np.linalg.lstsq(b, xi)[0],
    }
    table, best = (pd.read_csv(folder / f"{n}.csv", index_col=0) for n in ("sweep", "sweep_best"))
    for method, estimates in answers.items():
        wanted = np.sum((estimates - truth) ** 2) / 80
        assert table["validation_mean"][method].tolist() == pytest.approx([wanted] * 2)
        assert np.isnan(best["rank"][method])
