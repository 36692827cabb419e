"""TSVD-A and TSVD-Â as models. `choose_rank` then picks the rank on the training pairs."""

from typing import Any

from numpy.typing import ArrayLike

from orim.core.checks import in_precision, integer, numeric_array
from orim.core.model import Model
from orim.core.pairs import Layout, as_pairs
from orim.learn.fit import assemble, check_rank, fit
from orim.numerics.spectrum import svd
from orim.paper.tsvd import svd_of_product, truncated_inverse


def tsvd(operator: Any, rank: int) -> Model:
    """TSVD-A: the pseudoinverse of the best rank-r approximation of a known operator.

    operator: an m × n matrix, or an object such as `orim.problems.Blur`, with the `shape` of a
        sample and a method `svd(rank)` that returns U, σ and V.
    """
    rank = integer(rank, "rank", 1)
    if hasattr(operator, "svd"):
        layout = Layout(tuple(operator.shape), tuple(operator.shape))
        u, values, v = operator.svd(rank)
    else:
        matrix = numeric_array(operator, "operator")
        if matrix.ndim != 2:
            raise ValueError(f"operator must be a matrix, got shape {matrix.shape}")
        layout = Layout(matrix.shape[:1], matrix.shape[1:])
        u, values, v = svd(in_precision(matrix, single=False))
    solution = truncated_inverse(u, values, v, rank)
    return check_rank(assemble(solution, layout, {"method": "tsvd"}), rank)


def tsvd_estimated(
    observations: ArrayLike, solutions: ArrayLike, rank: int, **options: Any
) -> Model:
    """TSVD-Â: estimate the operator at rank r̄ = `rank`, and invert the estimate.

    options: those of `fit` (p, measure, method, …), used to fit Â from solutions to observations.
    """
    for name in ("intercept", "baseline"):
        if name in options:
            raise ValueError(f"tsvd_estimated takes no {name}: Â is a low-rank matrix")
    pairs = as_pairs(observations, solutions)  # so that an error names the right argument
    forward = fit(solutions, observations, rank, **options)
    factors = (in_precision(factor, single=False) for factor in (forward.left, forward.right))
    solution = truncated_inverse(*svd_of_product(*factors), rank=rank)
    return assemble(solution, pairs.layout, {"method": "tsvd_estimated", "p": forward.info["p"]})
