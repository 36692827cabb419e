"""Each method's scores, in one tidy table."""

import pandas as pd

from workflow.scripts.artifacts import read_scores
from workflow.scripts.job import job


@job
def stack(order: list[str], without: list[str], **methods: list[str]) -> pd.DataFrame:
    """Rows are sorted by the columns in `order`, and the columns in `without` are left out."""
    frames = {method: read_scores(*paths) for method, paths in methods.items()}
    frame = pd.concat(frames, names=["method"]).reset_index("method")
    return frame.sort_values(order, kind="stable").drop(columns=without)
