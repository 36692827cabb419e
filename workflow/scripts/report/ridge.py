"""ridge.csv: each ridge that was tried, and the validation errors of those that were chosen."""

import pandas as pd

from orim.core.model import load
from workflow.scripts.artifacts import read
from workflow.scripts.job import job


@job
def ridge(methods: list[str], models: list[str], errors: list[str]) -> pd.DataFrame:
    frames = {}
    for method, model, path in zip(methods, models, errors, strict=True):
        frame = pd.DataFrame(load(model).info["trials"])
        frame.loc[frame["chosen"], "validation_mean"] = read(path)["errors"].mean()
        frames[method] = frame
    return pd.concat(frames, names=["method"]).reset_index("method")
