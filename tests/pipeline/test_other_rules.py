"""Other people's rules, in our workflow or around it, work as they would anywhere."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.pipeline.conftest import SMALL
from tests.pipeline.settings import ROOT

RULES = """
    rule count_lines:
        input:
            f"{RUN}/sweep.csv",
        output:
            f"{RUN}/lines.txt",
        resources:
            mem_mb=12000,
            licences=1,
        shell:
            "wc -l < {input:q} > {output:q}"


    rule label:
        input:
            lambda wildcards: f"{RUN}/lines.txt",
        output:
            "elsewhere/{split}-{K}-{p}.txt",
        run:
            Path(output[0]).write_text(f"{wildcards.split} {config['name']}")


    rule plain_script:
        output:
            "results/mine.txt",
        script:
            "../../mine.py"


    rule mine:
        input:
            "elsewhere/test-many-q.txt",
            "results/mine.txt",


    rule broken:
        output:
            "never.txt",
        log:
            "broken.log",
        shell:
            "echo the cause > {log}; false"
"""
FILES = ["results/small/lines.txt", "elsewhere/test-many-q.txt", "results/mine.txt"]


def test_ordinary_rules(finished):
    def times():
        return [(finished.root / name).stat().st_mtime_ns for name in FILES]

    finished.edit("workflow/rules/report.smk", RULES)
    finished.edit("mine.py", "open(snakemake.output[0], 'w').write('mine')\n")
    assert finished.run("mine") == []
    assert [(finished.root / name).read_text().strip() for name in FILES] == [
        "7",
        "test small",
        "mine",
    ]
    before = times()
    finished.run("mine", "all")
    assert "Nothing to be done" in finished.output
    finished.run("--config", "experiments=[]")
    assert times() == before

    finished.replace("workflow/rules/report.smk", "wc -l", "wc -c")
    finished.run(FILES[0])
    assert int(finished.read("lines.txt")) == len(finished.read("sweep.csv"))
    output = finished.failure("broken")
    assert all(text in output for text in ("Error in rule broken", "broken.log", "\nthe cause"))


MANUSCRIPT = """
    rule manuscript:
        input:
            "{folder}/small/sweep.csv",
        output:
            "manuscript.txt",
        shell:
            "head -n 1 {{input}} > {{output}}"


    module orim:
        snakefile:
            "../Snakefile"
        config:
            {config}
        {where}


    use rule * from orim as orim_*
"""


@pytest.mark.parametrize(
    ("where", "folder"),
    [('prefix: "study"', "study/results"), ('replace_prefix: {"results/": "out/"}', "out")],
)
def test_as_a_module(checkout, first_run, where, folder):
    def run(*arguments):
        checkout.run(*arguments, "-s", paper / "Snakefile", "-d", paper, overlay=None)

    paper = checkout.root / "paper"
    (paper / "workflow").mkdir(parents=True)  # a namesake of our package
    config = SMALL | {"sweep": {"K": 60, "p": 2, "rank": 4}}
    checkout.edit("paper/Snakefile", MANUSCRIPT.format(folder=folder, config=config, where=where))
    if folder == "out":  # The other case shows that a module can fill its own cache.
        shutil.copytree(first_run.root / "results/cache", paper / "out/cache")
    run()
    assert (paper / "manuscript.txt").read_text().startswith("method,seed,K")
    assert yaml.safe_load((paper / folder / "small/config.yaml").read_text())["sweep"]["K"] == [60]
    assert "numpy==" in (paper / folder / "small/versions.txt").read_text()
    assert not (paper / folder / "small/figures").exists()  # the manuscript's target is the default
    run("orim_prune")
    assert ("Removed 2 " if folder == "out" else "Removed 0 ") in checkout.output
    run("orim_all")
    assert "35_comparison.png" in (paper / folder / "small/report.md").read_text()
    run("orim_all", "manuscript")
    assert "Nothing to be done" in checkout.output
    assert not (paper / "results").exists()


def test_a_new_file_of_rules_as_the_manual_gives_it(finished):
    section = (ROOT / "docs/pipeline.md").read_text("utf-8").split("## Your own rules")[1]
    rules, include = re.findall(r"```snakemake\n(.*?)```", section, re.DOTALL)[:2]
    finished.edit("workflow/rules/few_pairs.smk", rules)
    last = 'include: "workflow/rules/report.smk"'
    finished.replace("Snakefile", last, include + last)
    table, off = finished.root / "results/small/figures/40_few_pairs.csv", "experiments=[]"
    assert "plot_few_pairs" in finished.run("--config", off)
    assert "**Figure 40:** " in finished.read("report.md").decode()
    before = pd.read_csv(table)["y"]
    shutil.rmtree(finished.root / ".snakemake")
    finished.run("--config", off, "seed=1")
    assert not np.allclose(pd.read_csv(table)["y"][:3], before[:3])
    finished.edit("workflow/scripts/figures/boxes.py")
    assert finished.run("--config", off, "seed=1") == ["plot_few_pairs"]
