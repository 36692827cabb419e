"""Call a method's function `fit` with the arguments that it names."""

import runpy
import sys
from typing import Any

from workflow.digests import Code
from workflow.scripts.artifacts import read_groups, read_matrix, read_pairs
from workflow.scripts.job import job, start_clock
from workflow.scripts.storing import Fitted


@job
def train(
    training: str,
    K: int,
    method: Code,
    takes: tuple[str, ...],
    settings: dict[str, Any],
    source: dict[str, Any],
    operator: str | None = None,
    baseline: str | None = None,
    **in_path: Any,
) -> Fitted:
    """`in_path` holds `p` and `rank`, if the function names them."""
    arguments = settings | in_path
    if "operator" in takes:
        from workflow.scripts.train.operators import operator_of  # SciPy's part is slow to load.

        arguments["operator"] = operator_of(source, operator)
    if "groups" in takes:
        arguments["groups"] = read_groups(training, K)
    if baseline:
        arguments["baseline"] = read_matrix(baseline)
    sys.path.append(str(method.script.parent))  # for the modules beside the script
    # Under a name that cannot be imported, the script's own classes are pickled with their code.
    fit = runpy.run_path(str(method.script), run_name="method_script")["fit"]
    pairs = read_pairs(training, K)
    start_clock()
    return Fitted(fit(*pairs, **arguments), training, method.script.parent)
