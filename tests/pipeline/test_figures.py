"""What the figures draw, read from the tables that they write."""

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.settings import entry, errors_file
from workflow.scripts import tables
from workflow.scripts.figures import drawn, style
from workflow.scripts.figures.boxes import boxes
from workflow.scripts.figures.by_rank import by_rank
from workflow.scripts.figures.densities import densities
from workflow.scripts.figures.solvers import solvers


def test_every_kind_of_mark_is_written_with_its_numbers(tmp_path):
    figure, ((left, right),) = style.panels(1, 2)
    left.plot([1, 2], [10, 20], label="ORIM$_{1.2}$")
    left.plot([0, 1], [0, 1], gid=drawn.GUIDE)
    left.axhline(7, label="Level")
    left.fill_between([1, 2], [8, 17], [11, 24], gid="Band")
    left.set(yscale="log", title="$p$ = 5")
    right.errorbar([3], [30], [[1], [2]], capsize=2, label="Bars")
    right.axvline(4, label="Peak")
    right.scatter([5], [50])
    tables.write(tmp_path / "table.csv", figure.numbers())
    assert (tmp_path / "table.csv").read_text().replace(".0", "").splitlines() == [
        "panel,title,series,part,x,y",
        "1,p = 5,ORIM_1.2,curve,1,10",
        "1,p = 5,ORIM_1.2,curve,2,20",
        "1,p = 5,Level,level,,7",
        "1,p = 5,Band,low,1,8",
        "1,p = 5,Band,low,2,17",
        "1,p = 5,Band,high,1,11",
        "1,p = 5,Band,high,2,24",
        "2,,Bars,curve,3,30",
        "2,,Peak,position,4,",
        "2,,Bars,low,3,29",
        "2,,Bars,high,3,32",
        "2,,,point,5,50",
    ]


def test_a_box_is_written_as_its_statistics(tmp_path):
    table = boxes(errors_file(tmp_path, entry("orim", [1, 2, 3, 4, 40]))).numbers()
    assert set(table["series"]) == {"ORIM_2 rank 3"}
    assert table.set_index("part")["y"].to_dict() == {
        **{"lower whisker": 1, "q25": 2, "median": 3, "q75": 4, "upper whisker": 4},
        **{"mean": 10, "outlier": 40},
    }


def test_the_best_rank_in_hindsight_is_marked_apart_from_the_chosen_one(tmp_path):
    files = errors_file(tmp_path, entry("orim"), entry("tsvd", rank=2))
    points = by_rank(files).numbers().query("part == 'point'")
    assert points[["series", "x", "y"]].to_numpy().tolist() == [
        ["ORIM_2, chosen rank", 3, 3],
        ["ORIM_2, best rank in hindsight", 2, 2],
        ["TSVD-A, chosen rank", 2, 2],
    ]


def test_a_density_that_is_ten_times_wider_is_drawn_so(tmp_path):
    errors = np.random.default_rng(0).gamma(5, size=500)
    narrow, wide = entry("orim", errors), entry("tsvd_estimated", 10 * errors)
    figure = densities(errors_file(tmp_path, narrow, wide))
    assert figure.axes[0].get_xscale() == "linear"
    first, second = (rows for _, rows in figure.numbers().query("panel == 1").groupby("series"))
    assert np.trapezoid(first["y"], first["x"]) == pytest.approx(1, abs=0.03)
    assert first["y"].max() == pytest.approx(10 * second["y"].max())


def test_the_solvers_are_compared_on_both_sets(tmp_path):
    means = {"training_mean": [100, 68, 60], "validation_mean": [100, 95, 99]}
    frame = pd.DataFrame({"method": ["orim", "greedy", "joint"], "p": 5, "rank": 9, **means})
    frame.to_csv(tmp_path / "solvers.csv")
    greedy = solvers(tmp_path / "solvers.csv").numbers().query("series.str.startswith('Greedy')")
    assert list(greedy["y"]) == pytest.approx([68, 95, -32, -5])


def test_text_reaches_a_table_as_text(tmp_path):
    tables.write(tmp_path / "t.csv", pd.DataFrame({"=A1": ["=1+1", "plain"], "x": [-1, 2]}))
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=A1,x", "'=1+1,-1", "plain,2"]
