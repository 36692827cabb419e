"""Each method's validation statistics."""

import pandas as pd

from orim.learn.evaluation import statistics
from workflow.scripts.errors import by_method
from workflow.scripts.job import job


@job
def summary(errors: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {"method": method, "rank": f["rank"], **statistics(f["errors"][0])}
        for method, f in by_method(errors).items()
    )
