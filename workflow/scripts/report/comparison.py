"""comparison.csv: each method at each point of the sweep, over all seeds."""

from typing import Any

import numpy as np
import pandas as pd

from workflow.scripts.errors import Errors, read_errors
from workflow.scripts.job import job
from workflow.scripts.report.intervals import Interval, interval
from workflow.scripts.report.sweep import is_at_edge

# All methods at one point share these settings, and so their validation samples.
POINT = ["K", "p", "noise", "error_norm"]


def _candidates(errors: list[str], variants: list[int], over: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each fit, at the rank that it chose among those that it serves."""
    rows = []
    for path, place in zip(errors, variants, strict=True):
        # A swept seed is no setting of a point, but one more repeat of it.
        settings = {key: value for key, value in over[place].items() if key != "seed"}
        for entry in read_errors(path, only=("errors", "groups")):
            table, columns = entry["table"], entry["columns"]
            chosen = int(np.argmin(table["training_mean"]))
            rows.append(
                {"method": entry["method"], "K": entry["K"], "error_norm": entry["norm"]}
                | {"forward_rank": None, **columns, **settings, "entry": entry}
                | {key: table[key][chosen] for key in ("rank", "fitted_rank", "training_mean")}
            )
    return pd.DataFrame(rows)


def _interval(seeds: pd.DataFrame, other: pd.DataFrame | None = None) -> Interval:
    """That of a method's mean error, or of its difference from another's on the same samples."""
    values = [entry["errors"][0] for entry in seeds["entry"]]
    if other is not None:
        values = [x - entry["errors"][0] for x, entry in zip(values, other["entry"], strict=True)]
    return interval(values, [entry["groups"] for entry in seeds["entry"]], seeds["pool"].iloc[0])


def _figures_of_merit(entries: list[Errors]) -> dict[str, float]:
    keys = ("relative_error", "psnr", "fit_seconds", "apply_seconds")
    return pd.DataFrame([entry["merits"] for entry in entries], columns=keys).mean().to_dict()


def _rows(point: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of one point, from each method's chosen fit on each seed."""
    methods = [
        rows for _, rows in point.groupby(["method", "forward_rank"], dropna=False, sort=False)
    ]
    reference = next((rows for rows in methods if rows["method"].iloc[0] == "orim"), methods[0])
    best = min(methods, key=lambda rows: _interval(rows).mean)
    found = []
    for rows in methods:
        row = rows.iloc[0].to_dict() | {"seeds": len(rows), "rank_at_edge": is_at_edge(rows).any()}
        row["rank"] = None if row["whole"] else rows["fitted_rank"].quantile(interpolation="lower")
        for name, other in (("mean", None), ("difference", reference)):
            columns = name, f"{name}_low", f"{name}_high"
            row |= dict(zip(columns, _interval(rows, other), strict=True))
        is_tied = not _interval(rows, best).low > 0
        row["standing"] = "best" if rows is best else "not clearly worse" if is_tied else "worse"
        found.append(row | _figures_of_merit(list(rows["entry"])))
    return found


@job
def compare(errors: list[str], variants: list[int], over: list[dict[str, Any]]) -> pd.DataFrame:
    """The arguments are those of the sweep's other tables."""
    keys = [key for key in over[0] if key != "seed"]
    rows = []
    for _, fits in _candidates(errors, variants, over).groupby(
        keys + POINT, dropna=False, sort=False
    ):
        choices = fits.groupby(["seed", "method", "forward_rank"], dropna=False, sort=False)
        rows += _rows(fits.loc[choices["training_mean"].idxmin()])
    columns = ["method", *keys, *POINT, "forward_rank", "knows_operator", "seeds"]
    columns += ["rank", "rank_at_edge", "mean", "mean_low", "mean_high"]
    columns += ["difference", "difference_low", "difference_high", "standing"]
    columns += ["relative_error", "psnr", "fit_seconds", "apply_seconds"]
    table = pd.DataFrame(rows, columns=columns).astype({"rank": "Int64", "forward_rank": "Int64"})
    return table if table["psnr"].notna().any() else table.drop(columns="psnr")
