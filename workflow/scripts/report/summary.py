"""Each method's validation statistics."""

import pandas as pd

from orim.learn.evaluation import statistics
from workflow.scripts.artifacts import read
from workflow.scripts.job import job


@job
def summary(**methods: str) -> pd.DataFrame:
    found = {method: read(path) for method, path in methods.items()}
    return pd.DataFrame(
        {"method": method, "rank": f["rank"], **statistics(f["errors"][0])}
        for method, f in found.items()
    )
