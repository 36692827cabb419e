"""solvers.csv: the errors of each solver, by norm and rank."""

import pandas as pd

from workflow.scripts.errors import error_table
from workflow.scripts.job import job


@job
def solvers(errors: list[str]) -> pd.DataFrame:
    return error_table(errors).sort_values("p", kind="stable").drop(columns="error_norm")
