"""Convert the settings in a path to the library's arguments."""

from typing import Any

from orim.paper.options import SolverOptions
from workflow.scripts.artifacts import read
from workflow.scripts.job import progress


def fit_options(step: int = 1, **options: Any) -> dict[str, Any]:
    """The keyword arguments of a fit. A baseline that names a cached file becomes its matrix."""
    options.pop("filters", None)  # This digest only tells the paths of learned filters apart.
    if options.get("baseline", "").endswith(".npz"):
        options["baseline"] = read(options["baseline"])["matrix"]
    return options | {"options": SolverOptions(step=step), "progress": progress}
