"""TSVD-A and TSVD-Â as models. `choose_rank` then picks the rank on the training pairs."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, in_precision, integer, numeric_array
from orim.core.measures import p_norm
from orim.core.messages import ConvergenceWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.names import in_same_order
from orim.core.pairs import Layout, as_pairs
from orim.learn.fit import assemble, check_rank, describe, fit, solve_rows
from orim.numerics.operators import as_operator, is_operator, leading_svd, sample_shapes
from orim.numerics.rows import as_rows, column_squares
from orim.numerics.span import spans_both_ways
from orim.numerics.spectrum import svd
from orim.paper.tsvd import inverse_of_estimate, truncated_inverse


def tsvd(operator: Any, rank: int) -> Model:
    """Invert a known operator by its truncated SVD (the paper's TSVD-A).

    The model is the pseudoinverse of the best approximation of the operator at the given rank.

    Parameters
    ----------
    operator : array_like, sparse matrix or linear operator of shape (m, n)
        The forward operator A of b = A ξ. It is one of the following.

        - A matrix, or anything that NumPy converts to one, such as a PyTorch tensor.
        - A SciPy sparse matrix, or an object with ``shape``, ``matvec`` and ``rmatvec``, as SciPy's
          and PyLops' operators have. Only the leading singular triplets are computed, and
          ``info["converged"]`` says whether they are exact. If the operator has PyLops' ``dimsd``
          and ``dims``, the model maps samples of the first shape to the second, and also takes
          flat vectors.
        - An object like `orim.problems.Blur`, whose ``shape`` is that of a sample, and whose method
          ``svd(rank)`` returns U, σ and V.
    rank : int
        The number of singular values to keep, at least 1.

    Returns
    -------
    Model
        The inverse. Its first j terms are the inverse of rank j, so `choose_rank` can truncate it.

    Raises
    ------
    ValueError
        If ``rmatvec`` is missing or is not the adjoint of ``matvec``, or if the operator is complex
        but linear only over the real numbers, as a real FFT is. Also if the leading singular
        triplets do not converge.

    Warns
    -----
    RankWarning
        If the operator has a lower rank.
    ConvergenceWarning
        If the operator's own products limit the accuracy of the singular triplets.

    Examples
    --------
    The truncation drops the third value, whose inverse would amplify noise a million times.

    >>> import numpy as np
    >>> import orim
    >>> model = orim.tsvd(np.diag([2.0, 1.0, 1e-6]), rank=2)
    >>> np.allclose(model.apply([4.0, 3.0, 0.01]), [2, 3, 0])
    True
    """
    rank = integer(rank, "rank", 1)
    info: dict[str, Any] = {"method": "tsvd"}
    if is_operator(operator):
        products = as_operator(operator)
        layout = Layout(*sample_shapes(operator))
        if len(layout.observation_shape) > 1 or len(layout.solution_shape) > 1:
            # The operator takes flat vectors as well as images, and so must its inverse.
            info["takes_flat"] = True
        u, values, v, info["converged"] = leading_svd(products, rank)
        if not info["converged"]:
            warn(
                "the operator's products are inexact, or rmatvec is not quite the adjoint of "
                "matvec, so the model is only as accurate as they are",
                ConvergenceWarning,
            )
    # A PyTorch tensor has an `svd` method too, but it is a matrix.
    elif hasattr(operator, "svd") and not hasattr(operator, "__array__"):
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
    observations : array_like of shape (K, ...)
        The samples b, with m values each.
    solutions : array_like of shape (K, ...)
        The true samples ξ, with n values each.
    rank : int
        The rank r̄ of the estimate Â.
    **options
        Keywords of `fit`, such as `ridge`, `p`, `measure` and `method`, with which Â is fitted
        from solutions to observations. `ridge` (default 0) adds (ridge/2)‖Â‖²_F to the mean
        error. Without it, Â fits the noise when there are fewer pairs than values in a sample.

    Returns
    -------
    Model
        The pseudoinverse of Â. Its first j terms invert the best rank-j approximation of Â.

    Raises
    ------
    ValueError
        If the pairs are invalid, or the options include `intercept` or `baseline`.

    Warns
    -----
    OrimWarning
        Any warning of `fit`, about the fit of Â.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((200, 3))
    >>> b = xi @ rng.standard_normal((3, 8)) + 0.01 * rng.standard_normal((200, 8))
    >>> model = orim.tsvd_estimated(b, xi, rank=3)
    >>> bool(np.abs(model.apply(b) - xi).max() < 0.05)
    True
    """
    for name in ("intercept", "baseline"):
        if name in options:
            raise ValueError(f"tsvd_estimated takes no {name}: Â is a low-rank matrix")
    # Weights without names follow the observations, so the rows must be put in their order first.
    observations, solutions = in_same_order(observations=observations, solutions=solutions)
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

    `info["errors"]` holds the mean training error at ranks 1, 2, and so on. These come from
    subtracting each term's gain from the error at rank 0, so they share its rounding error. TSVD-Â
    has them only if the samples are linearly independent, since then they cost nothing.
    """
    rank, forward_rank = integer(rank, "rank", 1), integer(forward_rank, "forward_rank", 1)
    observations, solutions = in_same_order(observations=observations, solutions=solutions)
    pairs = as_pairs(observations, solutions)
    rows = as_rows(pairs, intercept=False)
    exchanged = as_rows(as_pairs(solutions, observations), intercept=False)
    settings = describe("closed_form", p_norm(2), 0.0, len(pairs))
    total = float(column_squares(pairs.solutions).sum())

    def with_errors(model: Model, gains: Array) -> Model:
        """Add the errors, given how much each term lowers Σ‖Z b − ξ‖²."""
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
        # With independent samples, Â maps each ξ to the part of its b that lies in the range of Â.
        # So on these pairs, Â_r⁺ b is the projection of ξ on r orthonormal vectors, and each term
        # lowers the error by the sum of its squared scores.
        scores = estimate.singular_values[:, None] * (estimate.left.T @ rival.right)
        rival = with_errors(rival, column_squares(scores))
    return with_errors(orim, inverse.singular_values**2), rival


def _inverted(forward: Model, layout: Layout) -> Model:
    x, y = (in_precision(factor, single=False) for factor in (forward.left, forward.right))
    info = {"method": "tsvd_estimated", "p": forward.info["p"]}
    if forward.info["ridge"]:
        info["forward_ridge"] = forward.info["ridge"]
    return assemble(inverse_of_estimate(x, y, forward.rank), layout, info)
