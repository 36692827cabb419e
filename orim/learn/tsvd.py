"""TSVD-A and TSVD-Â as models. `choose_rank` then picks the rank on the training pairs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, in_precision, integer, numeric_array
from orim.core.measures import p_norm
from orim.core.messages import ConvergenceWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Layout, as_pairs
from orim.learn.fit import assemble, check_rank, describe, fit, solve_rows
from orim.numerics.operators import as_operator, is_operator, leading_svd, sample_shapes
from orim.numerics.rows import as_rows, column_squares
from orim.numerics.span import spans_both_ways
from orim.numerics.spectrum import svd
from orim.paper.tsvd import inverse_of_estimate, truncated_inverse


def tsvd(operator: Any, rank: int) -> Model:
    """TSVD-A: the pseudoinverse of the best rank-r approximation of a known operator.

    operator: one of
        an m × n array;
        a SciPy sparse matrix, or an operator with `shape`, `matvec` and `rmatvec`, as SciPy's and
            PyLops' have. Only the leading triplets are found, and `info["converged"]` says how;
        an object such as `orim.problems.Blur`, with the `shape` of a sample and a method
            `svd(rank)` that returns U, σ and V.
    """
    rank = integer(rank, "rank", 1)
    info: dict[str, Any] = {"method": "tsvd"}
    if is_operator(operator):
        products = as_operator(operator)
        layout = Layout(*sample_shapes(operator))
        if len(layout.observation_shape) > 1 or len(layout.solution_shape) > 1:
            info["takes_flat"] = True  # as the operator does, beside samples of its own shape
        u, values, v, info["converged"] = leading_svd(products, rank)
        if not info["converged"]:
            warn(
                f"the operator's {rank} leading singular triplets did not converge, so the model "
                "is approximate; its singular values may be crowded, or its products inexact",
                ConvergenceWarning,
            )
    elif hasattr(operator, "svd") and not hasattr(operator, "__array__"):  # a tensor has both
        u, values, v = _own_svd(operator, rank)
        layout = Layout(tuple(operator.shape), tuple(operator.shape))
    else:
        matrix = numeric_array(operator, "operator")
        if matrix.ndim != 2:
            raise ValueError(f"operator must be a matrix, got shape {matrix.shape}")
        layout = Layout(matrix.shape[:1], matrix.shape[1:])
        u, values, v = svd(in_precision(matrix, single=False))
    return check_rank(assemble(truncated_inverse(u, values, v, rank), layout, info), rank)


def _own_svd(operator: Any, rank: int) -> tuple[Array, Array, Array]:
    """The result of a method `svd(rank)` like that of `Blur`. Other libraries' methods differ."""
    expected = (
        f"operator is a {type(operator).__name__} whose svd method is not like that of "
        "orim.problems.Blur, where svd(rank) returns U, σ and V, and `shape` is that of a sample; "
        "pass a matrix, or an operator with matvec and rmatvec"
    )
    try:
        u, values, v = map(np.asarray, operator.svd(rank))
        size = math.prod(operator.shape)
    except (TypeError, AttributeError) as error:
        raise ValueError(expected) from error
    if values.ndim != 1 or any(factor.ndim != 2 or len(factor) != size for factor in (u, v)):
        raise ValueError(expected)
    return u, values, v


def tsvd_estimated(
    observations: ArrayLike, solutions: ArrayLike, rank: int, **options: Any
) -> Model:
    """Estimate the forward operator from the pairs, and invert the estimate (the paper's TSVD-Â).

    Parameters
    ----------
    observations : array of shape (K, ...)
        The samples b, with m values each.
    solutions : array of shape (K, ...)
        The true samples ξ, with n values each.
    rank : int
        The rank r̄ of the estimate Â.
    ridge : float, default 0
        Adds (ridge/2)‖Â‖²_F to the mean error that Â minimises. Without it, Â fits the noise
        when there are fewer pairs than values in a sample.
    **options
        Those of `fit` (p, measure, method, …), used to fit Â from solutions to observations.

    Returns
    -------
    Model
        The pseudoinverse of Â. Its first j terms invert the best rank-j approximation of Â.
    """
    for name in ("intercept", "baseline"):
        if name in options:
            raise ValueError(f"tsvd_estimated takes no {name}: Â is a low-rank matrix")
    # Checked here too, so that an error names the right argument.
    layout = as_pairs(observations, solutions, convert=False).layout
    return _inverted(fit(solutions, observations, rank, **options), layout)


def orim_and_tsvd_estimated(
    observations: ArrayLike,
    solutions: ArrayLike,
    rank: int,
    forward_rank: int,
    *,
    progress: Progress = silent,
) -> tuple[Model, Model]:
    """`fit(…, rank)` and `tsvd_estimated(…, forward_rank)`, with their common work done once.

    `info["errors"]` holds the mean training error at ranks 1, 2, …, to rounding in the error at
    rank 0. For TSVD-Â it is there only if the samples are independent, which makes it free.
    """
    rank, forward_rank = integer(rank, "rank", 1), integer(forward_rank, "forward_rank", 1)
    pairs = as_pairs(observations, solutions)
    rows = as_rows(pairs, intercept=False)
    exchanged = as_rows(as_pairs(solutions, observations), intercept=False)
    settings = describe("closed_form", p_norm(2), 0.0, len(pairs))
    total = float(column_squares(pairs.solutions).sum())

    def with_errors(model: Model, gains: Array) -> Model:
        """gains: what each term takes from Σ‖Z b − ξ‖²."""
        errors = (total - np.cumsum(gains)).clip(0) / (2 * len(pairs))
        return replace(model, info=model.info | {"errors": errors.tolist()})

    progress("factorising the observations and the solutions")
    span, forward_span = spans_both_ways(rows, rank, exchanged, forward_rank) or (None, None)
    independent = span is not None
    inverse = solve_rows(rows, rank, 0.0, progress, span)
    del span  # each holds a K × K factor, which would raise the peak of the next step
    estimate = solve_rows(exchanged, forward_rank, 0.0, progress, forward_span)
    del forward_span

    orim = check_rank(assemble(inverse, rows.layout, settings), rank)
    forward = check_rank(assemble(estimate, exchanged.layout, settings), forward_rank)
    rival = _inverted(forward, pairs.layout)
    if independent:
        # Â then maps each ξ to its b's part in Â's range. So on these pairs Â_r⁺ b is the
        # projection of ξ on r orthonormal vectors, and a term gains the square of its scores.
        scores = estimate.singular_values[:, None] * (estimate.left.T @ rival.right)
        rival = with_errors(rival, column_squares(scores))
    return with_errors(orim, inverse.singular_values**2), rival


def _inverted(forward: Model, layout: Layout) -> Model:
    x, y = (in_precision(factor, single=False) for factor in (forward.left, forward.right))
    info = {"method": "tsvd_estimated", "p": forward.info["p"]}
    if forward.info["ridge"]:
        info["forward_ridge"] = forward.info["ridge"]
    return assemble(inverse_of_estimate(x, y, forward.rank), layout, info)
