"""claims.csv: what the paper states, and what our extensions promise, against this run."""

from collections.abc import Sequence

import pandas as pd

from workflow.scripts import tables
from workflow.scripts.claims.seeds import COLUMNS
from workflow.scripts.job import job


@job
def claims(parts: Sequence[str] = ()) -> pd.DataFrame:
    frames = [tables.read(path, dtype=str, na_filter=False) for path in parts]
    return pd.concat([pd.DataFrame(columns=COLUMNS), *frames])
