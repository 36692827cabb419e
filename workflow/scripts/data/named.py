"""One of the library's standard operators, for samples of a given shape."""

from typing import Any

from orim.problems import operators
from workflow.scripts.artifacts import matrix_arrays
from workflow.scripts.job import job


@job
def build(source: dict[str, Any]) -> dict[str, Any]:
    shape = source["shape"]
    return matrix_arrays(getattr(operators, source["name"])(shape if len(shape) > 1 else shape[0]))
