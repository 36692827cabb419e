"""The table of readings, and the quantities that it shares with the claims."""

from typing import Any

import numpy as np
import pandas as pd

from orim.core.checks import Array
from workflow.scripts.errors import Errors, by_method
from workflow.scripts.job import job

PUBLISHED: dict[str, dict[str, int]] = {
    "signals": {"rank_tsvd": 51, "rank_tsvd_estimated": 54, "crossover": 57},
    "images": {"rank_tsvd": 238, "gap_percent": 10},
}


def landmarks(found: dict[str, Errors]) -> dict[str, Any]:
    """Ranks of least training error, the crossover, and the validation errors in hindsight."""
    lowest = {method: f["curve"][1:].min() for method, f in found.items()}
    return {
        "rank_tsvd": found["tsvd"]["rank"],
        "rank_tsvd_estimated": found["tsvd_estimated"]["rank"],
        "crossover": crossover(found["tsvd"]["curve"], found["tsvd_estimated"]["curve"]),
        "gap_percent": 100 * (lowest["orim"] / lowest["tsvd"] - 1),
        **{f"lowest_{method}": error for method, error in lowest.items()},
    }


def crossover(known: Array, estimated: Array) -> int | None:
    """The rank from which TSVD-Â stays below TSVD-A, if there is one."""
    size = min(len(known), len(estimated))
    last = int(np.flatnonzero(known[1:size] <= estimated[1:size]).max(initial=-1)) + 1
    return last + 1 if last + 1 < size else None


@job
def readings(labels: list[str], errors: list[str]) -> pd.DataFrame:
    """`labels` gives the reading to which each file of errors belongs."""
    rows: dict[str, dict[str, Any]] = {}
    for key, paths in pd.Series(errors).groupby(pd.Index(labels), sort=False):
        marks = landmarks(by_method(paths))
        problem, width_is, convention = key.split("/")
        rows[problem] = {"problem": problem, "reading": "paper", **PUBLISHED[problem]}
        reading = f"width is {width_is}, noise is {convention}"
        rows[key] = {"problem": problem, "reading": reading, **marks}
    frame = pd.DataFrame(rows.values(), columns=list(rows[key]))
    return frame.astype(dict.fromkeys(PUBLISHED["signals"], "Int64"))
