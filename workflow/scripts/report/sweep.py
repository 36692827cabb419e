"""The sweep's two tables: the errors at every rank, and the best ranks."""

from typing import Any

import pandas as pd

from workflow.scripts.artifacts import read
from workflow.scripts.job import job

# The last columns of sweep.csv, before those of `sweep.over`. A method may leave some empty.
SETTINGS = ["forward_rank", "noise", "ridge", "intercept", "forward_ridge", "error_norm", "n"]
CHOSEN = ["rank", "fitted_rank", "training_mean", "validation_mean"]
CHOSEN += ["validation_mean_low", "validation_mean_high"]
IN_HINDSIGHT = {name: f"hindsight_{name}" for name in CHOSEN if name != "training_mean"}


def best_ranks(table: pd.DataFrame, point: list[str]) -> pd.DataFrame:
    """The ranks of least training error and of least validation error, for each method and point.

    If several ranks have the same error, the lowest wins.
    """
    groups = table.groupby(point, dropna=False, sort=False)
    chosen, hindsight = (
        table.loc[groups[f"{split}_mean"].idxmin()].reset_index(drop=True)
        for split in ("training", "validation")
    )
    best = chosen[point + CHOSEN].join(hindsight[list(IN_HINDSIGHT)].rename(columns=IN_HINDSIGHT))
    ranks = [column for column in best if column.endswith("rank") and column not in point]
    best = best.astype(dict.fromkeys(ranks, "Int64"))
    # A method that is used whole has no rank to choose, unless its script made use of the rank.
    is_whole = (chosen["fitted_rank"] > chosen["rank"]) | (chosen["fitted_rank"] == 0)
    is_level = groups["training_mean"].nunique().to_numpy() == 1
    best.loc[is_whole & is_level & (chosen["rank"] > 0), ranks] = pd.NA
    return best


@job
def tabulate(
    rows: dict[str, list[dict[str, Any]]], over: list[dict[str, Any]], **methods: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """sweep.csv and sweep_best.csv.

    `rows` holds the settings that go with each file of scores. Among them, `variant` is a place in
    `over`, which lists the combinations of values that `sweep.over` stands for.
    """
    table = pd.concat(
        pd.DataFrame({"method": method} | read(path) | settings | over[settings["variant"]])
        for method, paths in methods.items()
        for path, settings in zip(paths, rows[method], strict=True)
    )
    table = table.sort_values(["variant", "seed", "noise", "K", "p", "rank"], kind="stable")
    last = [*SETTINGS, *(key for key in over[0] if key != "seed")]
    table = table.reindex(columns=[*table.columns.difference(last, sort=False), *last])
    table = table.astype({"forward_rank": "Int64"}).reset_index(drop=True)  # whole, or empty
    best = best_ranks(table, ["method", "seed", "K", "p", *last])
    return table.drop(columns="variant"), best
