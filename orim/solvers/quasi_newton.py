"""L-BFGS on several arrays at once, in a form that does not depend on their units."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from orim.core.checks import Array
from orim.core.messages import Progress, silent

Function = Callable[[list[Array]], tuple[float, Sequence[Array]]]


def lbfgs(
    function: Function,
    start: Sequence[Array],
    curvatures: Sequence[Array | float],
    tolerance: float,
    max_iterations: int,
    progress: Progress = silent,
) -> tuple[list[Array], int]:
    """Minimise a positive function, given with its gradients. Returns the point and iterations.

    `curvatures` estimates the Hessian's diagonal, to precondition and to size the first step.
    It is log f that is minimised, so `tolerance` bounds the relative decrease of an iteration.
    """
    from scipy.optimize import minimize  # slow to import, and the closed form has no use for it

    def flat(arrays: Sequence[Array]) -> Array:
        return np.concatenate([array.ravel() for array in arrays])

    origin, (first, gradients) = flat(start), function(list(start))
    units = flat([np.broadcast_to(h, a.shape) for h, a in zip(curvatures, start, strict=True)])
    units = units**-0.5
    # SciPy's first step has length 1; make that the estimated Newton step.
    units *= np.linalg.norm(units * flat(gradients))
    if first <= 0 or not units.any():
        return list(start), 0
    ends = np.cumsum([array.size for array in start])[:-1]

    def point(step: Array) -> list[Array]:
        pieces = np.split(origin + units * step, ends)
        return [piece.reshape(array.shape) for piece, array in zip(pieces, start, strict=True)]

    def logarithm(step: Array) -> tuple[float, Array]:
        value, slopes = function(point(step)) if step.any() else (first, gradients)
        value = max(value, 1e-100 * first)
        return np.log(value / first), flat(slopes) * units / value

    iterations = count(1)

    def report(_: Array) -> None:
        if (iteration := next(iterations)) % 10 == 0:
            progress(f"L-BFGS iteration {iteration}")

    options = {"ftol": tolerance, "gtol": 0, "maxiter": max_iterations, "maxcor": 7}
    result = minimize(
        logarithm,
        np.zeros_like(origin),
        jac=True,
        method="L-BFGS-B",
        callback=report,
        options=options,
    )
    return (point(result.x) if result.fun < 0 else list(start)), int(result.nit)
