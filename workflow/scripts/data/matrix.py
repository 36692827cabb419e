"""The user's operator or baseline, as a dense matrix."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.files import read_matrix
from workflow.scripts.job import job


@job
def load(source: dict[str, Any]) -> dict[str, Array]:
    matrix = read_matrix(source["spec"], decimal=source["decimal"])
    if np.iscomplexobj(matrix):
        raise ValueError(f"{source['spec']} is complex, but the pipeline takes real data")
    return {"matrix": matrix}
