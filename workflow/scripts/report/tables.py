"""Tidy tables, and the model for the user's data."""

import pandas as pd

from orim.core.model import Model
from orim.learn.evaluation import statistics
from workflow.scripts.artifacts import read, read_models, read_records


def stack(scores: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame([record for path in scores.values() for record in read_records(path)])


def summary(methods: dict[str, str]) -> pd.DataFrame:
    found = {method: read(path) for method, path in methods.items()}
    return pd.DataFrame(
        {"method": method, "rank": f["rank"], **statistics(f["errors"][0])}
        for method, f in found.items()
    )


def export(model: str) -> Model:
    return read_models(model)[0]
