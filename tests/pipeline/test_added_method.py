"""docs/pipeline.md's steps for adding a method, followed to the letter."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, image

from tests.oracles import objective
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.figures import style

pytestmark = pytest.mark.xdist_group("cache")
PAGE = Path(__file__).parents[2] / "docs/pipeline.md"


def test_an_added_method_reaches_the_comparisons_and_the_sweep(finished):
    section = PAGE.read_text(encoding="utf-8").split("## Adding a method")[1].split("\n## ")[0]
    script_path, rules_path = re.findall(r"`(workflow/[\w/]+\.\w+)`", section)[:2]
    script, rule, listing = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    (finished.root / script_path).write_text(script, encoding="utf-8")
    rules = (finished.root / rules_path).read_text(encoding="utf-8")
    rules = rules.replace("ADDED_METHODS = []\n", listing) + f"\n\n{rule}"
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

    more = ["experiments=[signals, sweep]", "pareto={rank: 5}"]
    finished.run("plot_error_by_rank_1d", "plot_box_plots", "--config", *more)
    for name in ("03_error_by_rank_1d", "14_sweep_K"):
        pixels = image.imread(folder / f"figures/{name}.png")[..., :3]
        assert np.isclose(pixels, colors.to_rgb(style.SPARE[0][0]), atol=0.01).all(axis=2).any()
