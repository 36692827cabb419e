"""From a task's settings to the library's arguments."""

from typing import Any

from orim.core.baseline import NAMED
from orim.solvers.options import SolverOptions
from workflow.scripts.artifacts import progress


def fit_options(step: int = 1, **options: Any) -> dict[str, Any]:
    if options.get("baseline") not in (None, *NAMED):
        from orim.files import read_samples

        options["baseline"] = read_samples(options["baseline"]).values
    return options | {"options": SolverOptions(step=step), "progress": progress}
