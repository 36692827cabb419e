"""`fit`: check the arguments, run a solver, and assemble the model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orim.core.baseline import Baseline
from orim.core.checks import Array, choice, for_model, in_precision, integer, number
from orim.core.measures import Measure, as_measure, p_norm
from orim.core.messages import IgnoredOptionWarning, Progress, RankWarning, silent, warn
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs, mean_row
from orim.learn.baseline import make_baseline, subtract
from orim.learn.joint import joint
from orim.numerics.objective import Problem
from orim.numerics.rows import CONSTANT, EPSILON, Rows, as_rows, measured_from, without_constants
from orim.numerics.solution import Solution
from orim.numerics.span import Span
from orim.numerics.spectrum import warn_if_faint, warn_if_unresolved
from orim.paper.closed_form import closed_form
from orim.paper.options import SolverOptions
from orim.paper.rank_update import REACHED_TARGET, STALLED, rank_update

METHODS = ("auto", "closed_form", "rank_update", "joint")
SHARED_OPTIONS = ("tolerance", "max_iterations")  # the other `SolverOptions` are Algorithm 1's
OLD_MEAN_ERROR = 1e-11  # the largest relative error that we assume for a mean in an old summary


@dataclass(frozen=True)
class Recipe:
    """Everything about a fit except its data, rank and ridge.

    Making one checks the options, and warns of those that the chosen method cannot use.
    """

    measure: Measure
    method: str = "auto"
    intercept: bool = False
    baseline: str | ArrayLike | None = None
    options: SolverOptions = field(default_factory=SolverOptions)

    def __post_init__(self) -> None:
        choice(self.method, "method", METHODS)
        if self.chosen_method == "closed_form" and self.measure.p != 2:
            raise ValueError(f"method 'closed_form' needs p=2, got the {self.measure.name}")
        _warn_of_unused(self.options, self.chosen_method)

    @property
    def chosen_method(self) -> str:
        """The method that will run."""
        if self.method != "auto":
            return self.method
        return "closed_form" if self.measure.p == 2 else "joint"

    @property
    def lowest_rank(self) -> int:
        return 1 if self.baseline is None else 0

    @property
    def learns_baseline(self) -> bool:
        return isinstance(self.baseline, str) and self.baseline != "identity"

    def filters_frames(self, pairs: Pairs) -> bool:
        """Whether the baseline is a local filter on images."""
        local = self.learns_baseline and self.baseline == "local"
        return local and len(pairs.layout.observation_shape) > 1

    def solver(self, pairs: Pairs) -> str:
        """The method that will run. Raises a ValueError if it cannot fit these pairs."""
        method = self.chosen_method
        if method != "closed_form" and pairs.is_complex:
            raise ValueError(f"complex data needs p=2 and the closed form, got method '{method}'")
        return method

    def warn_if_unused_at_rank_zero(self) -> None:
        """Warn of the options that concern the solver, since none runs at rank 0.

        The ridge is not among them. It is still honoured, as its penalty on Z = 0 is zero.
        """
        is_fitted = self.learns_baseline or self.intercept
        given = {
            f"the {self.measure.name}": is_fitted and self.measure.p != 2,
            "method": self.method not in ("auto", "closed_form"),
            "options": self.chosen_method != "closed_form" and bool(self.options.changed),
        }
        if unused := [name for name, is_given in given.items() if is_given]:
            warn(
                f"at rank 0, the fit ignores {' and '.join(unused)}: a filter or an intercept "
                "alone is fitted by plain least squares",
                IgnoredOptionWarning,
            )


def _warn_of_unused(options: object, method: str) -> None:
    if not isinstance(options, SolverOptions):
        problem = f"options must be an orim.SolverOptions, got {options!r}"
        if method != "closed_form":
            raise ValueError(problem)
        warn(f"{problem}; the closed form ignores it", IgnoredOptionWarning)
    elif method != "rank_update":
        used = SHARED_OPTIONS if method == "joint" else ()
        if unused := [name for name in options.changed if name not in used]:
            warn(
                f"method '{method}' ignores {' and '.join(unused)} in options; "
                'pass method="rank_update" for the paper\'s Algorithm 1, which uses them all',
                IgnoredOptionWarning,
            )


def fit(
    observations: ArrayLike,
    solutions: ArrayLike,
    rank: int,
    *,
    p: float = 2,
    ridge: float = 0.0,
    intercept: bool = False,
    weights: ArrayLike | None = None,
    method: str = "auto",
    baseline: str | ArrayLike | None = None,
    measure: Measure | None = None,
    options: SolverOptions | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn a low-rank linear map that reconstructs solutions from observations.

    The model is ξ ≈ (P + Z) b + c. Its matrix Z has at most the given rank, and minimises::

        meanₖ ρ((P + Z) bₖ + c − ξₖ) + (ridge/2)‖Z‖²_F

    With the defaults, P and c are zero and ρ is half the squared 2-norm. That is the paper's ORIM₂.

    Parameters
    ----------
    observations : array_like of shape (K, ...)
        The K observed samples b, with m values each. The column names of a table (pandas, polars,
        Arrow or xarray) are kept in the model, which then matches columns by name.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, with n values each, in the same order.
    rank : int
        The highest rank of Z, which is the number of patterns that a reconstruction combines.
        A lower rank gives a smaller model that fits less noise. It is at least 1, or at least 0 if
        there is a baseline.
    p : float, default 2
        The error is measured by ρ(e) = (1/p)‖e‖ₚᵖ, for p ≥ 1. A value below 2 tolerates outliers,
        and a value above 2 concentrates on the largest errors.
    ridge : float, default 0
        The weight of the penalty on Z. It stands beside the mean error, and not the sum.
    intercept : bool, default False
        Whether to fit the constant c, which is not penalised.
    weights : array_like of shape (K,), optional
        A non-negative weight for each pair. A weight of 2 counts a pair twice.
    method : {"auto", "closed_form", "joint", "rank_update"}, default "auto"
        The solver. "auto" takes the exact closed form for p = 2, and otherwise the joint solver,
        which finds a local minimum. "rank_update" is the paper's Algorithm 1. Complex data needs
        the closed form.
    baseline : {"identity", "filter", "local"} or array_like of shape (n, m), optional
        The matrix P, which Z corrects. "filter" learns a shift-invariant filter, and "local" one
        that varies smoothly across the sample. For a local filter on images at rank 0, the
        intercept is a smooth offset.
    measure : Measure, optional
        Another error measure ρ in place of `p`, such as ``huber(0.1)``.
    options : SolverOptions, optional
        Settings of the iterative solvers.
    progress : callable, optional
        Called with a line of text as the work advances.

    Returns
    -------
    Model
        The fitted model. Its ``apply`` reconstructs new samples, and its ``info`` says how the fit
        went.

    Raises
    ------
    ValueError
        If a value is missing or not finite, the numbers of samples differ, or an option is invalid.

    Warns
    -----
    RankWarning
        If the data supports only a lower rank. The model then has that rank.
    NotUniqueWarning
        If two singular values tie at the cut, so that another Z fits equally well.
    ConvergenceWarning
        If an iterative solver reaches its limit of iterations.
    ScaleWarning
        If a channel or a target is lost beside others in much larger units.
    IgnoredOptionWarning
        If an option has no effect on this fit.

    See Also
    --------
    fit_cv : Choose the rank and the ridge by cross-validation.
    fit_auto : Leave every choice to the data.
    fit_batches : Fit more samples than the memory holds.

    Examples
    --------
    Three unknown values are seen through eight noisy channels.

    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((200, 3))
    >>> b = xi @ rng.standard_normal((3, 8)) + 0.01 * rng.standard_normal((200, 8))
    >>> model = orim.fit(b[:150], xi[:150], rank=3)
    >>> estimates = model.apply(b[150:])
    >>> estimates.shape
    (50, 3)
    >>> bool(np.abs(estimates - xi[150:]).max() < 0.05)
    True
    """
    recipe = Recipe(as_measure(p, measure), method, intercept, baseline, options or SolverOptions())
    rank, ridge = integer(rank, "rank", recipe.lowest_rank), number(ridge, "ridge", 0)
    pairs, progress = as_pairs(observations, solutions, weights, convert=False), progress or silent
    if rank == 0:
        recipe.warn_if_unused_at_rank_zero()
    if rank == 0 and recipe.filters_frames(pairs):
        from orim.filters.frames import fit_frames  # The plain fit loads no learned filter.

        recipe.solver(pairs)
        return fit_frames(pairs, intercept=intercept, error_bars=False, progress=progress)
    return check_rank(fit_pairs(pairs.in_double(), rank, ridge, recipe, progress), rank)


def fit_pairs(
    pairs: Pairs, rank: int, ridge: float, recipe: Recipe, progress: Progress = silent
) -> Model:
    """`fit`, for arguments that have been checked."""
    recipe.solver(pairs)
    baseline = make_baseline(recipe.baseline, pairs, intercept=recipe.intercept)
    # A learned filter with no low-rank part and no intercept leaves nothing more to fit, so it
    # needs no residuals.
    if rank > 0 or recipe.intercept or not recipe.learns_baseline:
        pairs = subtract(baseline, pairs)
    # We check again, since a complex baseline makes the pairs complex.
    method = recipe.solver(pairs)
    if rank == 0:
        solution = _rank_zero(pairs, intercept=recipe.intercept)
    elif method == "closed_form":
        solution = solve_rows(as_rows(pairs, intercept=recipe.intercept), rank, ridge, progress)
    else:
        rows = as_rows(pairs, intercept=recipe.intercept)
        warn_if_faint(rows)
        warn_if_unresolved(rows)
        solve = joint if method == "joint" else rank_update
        solution = solve(
            Problem(pairs, rows, recipe.measure, ridge), rank, recipe.options, progress
        )
    settings = describe(method, recipe.measure, ridge, len(pairs))
    return assemble(solution, pairs.layout, settings, baseline)


def _rank_zero(pairs: Pairs, *, intercept: bool) -> Solution:
    """Factors without columns, and the means if there is an intercept."""
    b, xi = pairs.observations, pairs.solutions
    left, right = np.empty((xi.shape[1], 0), xi.dtype), np.empty((b.shape[1], 0), b.dtype)
    if not intercept:
        return Solution(left, right)
    return Solution(left, right, mean_row(b, pairs.shares), mean_row(xi, pairs.shares))


def solve_rows(
    rows: Rows, rank: int, ridge: float, progress: Progress = silent, span: Span | None = None
) -> Solution:
    """Solve by the closed form, and warn if a channel in small units may have been lost."""
    solution = closed_form(rows, rank, ridge, progress, span)
    if ridge > 0 or not solution.info["unique"]:  # otherwise every channel was used
        warn_if_faint(rows)
    return solution


def fit_rows(rows: Rows, rank: int, ridge: float, intercept: bool) -> Model:
    """The closed form, for pairs that were summarised as centred rows."""
    solution = solve_rows(about_origin(rows, intercept), rank, ridge)
    return assemble(solution, rows.layout, describe("closed_form", p_norm(2), ridge, rows.count))


def about_origin(rows: Rows, intercept: bool) -> Rows:
    """Summarised rows to fit: centred if there is an intercept, and measured from zero if not."""
    if not intercept:
        return measured_from(rows, None, None)
    # In a summary saved by release 0.1.0, a mean is off by up to about K·ε/30.
    return without_constants(rows, np.clip(rows.count * EPSILON / 4, CONSTANT, OLD_MEAN_ERROR))


def describe(method: str, measure: Measure, ridge: float, samples: int) -> dict[str, Any]:
    """The entries of `Model.info` that every fit has."""
    return {
        "method": method,
        "measure": measure.name,
        "p": measure.p,
        "ridge": ridge,
        "samples": samples,
    }


def assemble(
    solution: Solution, layout: Layout, settings: dict[str, Any], baseline: Baseline | None = None
) -> Model:
    """Turn a solver's result into a model with the caller's shapes, labels and precision."""
    dtype = np.result_type(solution.left, solution.right)

    def cast(array: Array, to_precision: Callable[..., Array] = for_model) -> Array:
        array = np.ascontiguousarray(array, np.result_type(array, dtype))
        return to_precision(array, single=layout.single_result)

    return Model(
        cast(solution.left),
        cast(solution.right),
        layout.observation_shape,
        layout.solution_shape,
        None if solution.center is None else cast(solution.center, in_precision),
        None if solution.offset is None else cast(solution.offset, in_precision),
        baseline and replace(baseline, values=cast(baseline.values)),
        info=settings | layout.labels | solution.info,
    )


def check_rank(model: Model, rank: int) -> Model:
    """Warn if the model falls short of `rank`, unless the caller's own criterion stopped it."""
    if model.rank < rank and model.info.get("stopped") not in (REACHED_TARGET, STALLED):
        warn(f"rank {rank} was asked for, but the data supplies only {model.rank}", RankWarning)
    return model
