"""The sweep's two tables: the errors at every rank, and the best ranks."""

from typing import Any

import pandas as pd

from workflow.scripts.errors import error_table
from workflow.scripts.job import job

# The last columns of sweep.csv, before those of `sweep.over`. A method may leave some empty.
SETTINGS = ["forward_rank", "noise", "ridge", "intercept", "forward_ridge", "error_norm", "n"]
SETTINGS += ["whole"]
UNLISTED = ["variant", "knows_operator", "pool", "lowest", "highest"]
CHOSEN = ["rank", "fitted_rank", "training_mean", "validation_mean"]
CHOSEN += ["validation_mean_low", "validation_mean_high"]
IN_HINDSIGHT = {name: f"hindsight_{name}" for name in CHOSEN if name != "training_mean"}


def is_at_edge(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's rank is the lowest or the highest swept, though others are possible."""
    is_highest = (rows["rank"] == rows["highest"]) & (rows["fitted_rank"] == rows["rank"])
    return ((rows["rank"] == rows["lowest"]) | is_highest) & ~rows["whole"]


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
    best.loc[chosen["whole"], ranks] = pd.NA  # Such a method has no rank to choose.
    return best.assign(
        rank_at_edge=is_at_edge(chosen), hindsight_rank_at_edge=is_at_edge(hindsight)
    )


@job
def tabulate(
    errors: list[str], variants: list[int], over: list[dict[str, Any]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """sweep.csv and sweep_best.csv.

    `over` lists the combinations of values that `sweep.over` stands for, and `variants` gives the
    place among them of each file of errors.
    """
    table = pd.concat(
        error_table(path).assign(variant=place, **over[place])
        for path, place in zip(errors, variants, strict=True)
    )
    table = table.sort_values(["variant", "seed", "noise", "K", "p", "rank"], kind="stable")
    first = ["method", "seed", "K", "p", "rank", "fitted_rank"]
    last = [*SETTINGS, *(key for key in over[0] if key != "seed")]
    table = table.reindex(
        columns=[*first, *table.columns.difference(first + last, sort=False), *last]
    )
    table = table.astype({"forward_rank": "Int64", "p": float}).reset_index(drop=True)
    best = best_ranks(table, ["method", "seed", "K", "p", "variant", *last])
    return table.drop(columns=UNLISTED), best.drop(columns="variant")
