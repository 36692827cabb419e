"""Copy the user's operator or baseline to the cache. A sparse operator stays sparse."""

from typing import Any

import numpy as np

from orim.files import read_matrix, read_operator
from workflow.scripts.artifacts import matrix_arrays
from workflow.scripts.job import job


def read_source(source: dict[str, Any]) -> Any:
    read = read_operator if source["role"] == "operator" else read_matrix
    matrix = read(source["spec"], **source["reading"])
    if np.iscomplexobj(matrix):
        raise ValueError(f"{source['spec']} is complex, but the pipeline takes real data")
    return matrix


@job
def load(source: dict[str, Any]) -> dict[str, Any]:
    return matrix_arrays(read_source(source))
