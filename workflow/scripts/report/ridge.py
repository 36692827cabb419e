"""ridge.csv: each ridge that was tried, and the validation errors of those that were chosen."""

import pandas as pd

from workflow.scripts.errors import by_method
from workflow.scripts.job import job


@job
def ridge(errors: list[str]) -> pd.DataFrame:
    frames = {}
    for method, found in by_method(errors).items():
        frame = pd.DataFrame(found["info"]["trials"])
        frame.loc[frame["chosen"], "validation_mean"] = found["errors"].mean()
        frames[method.removesuffix("_ridge")] = frame
    return pd.concat(frames, names=["method"]).reset_index("method")
