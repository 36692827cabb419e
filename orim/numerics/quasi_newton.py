"""L-BFGS on several arrays at once, in a form that does not depend on their units.

SciPy's L-BFGS-B takes no preconditioner, and its own thread pool competes with NumPy's between
evaluations, which doubles the joint solver's time on two cores.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from orim.core.checks import Array
from orim.core.messages import Progress, silent

MEMORY = 7  # steps remembered; each costs two copies of the unknowns
ARMIJO = 1e-4  # A step must gain this fraction of what its initial slope predicts.
LEAST_RELATIVE_GAIN = (
    1e-15  # A gain below this fraction of the value cannot be seen in double precision.
)
REPORT_EVERY = 10  # iterations

Function = Callable[[list[Array]], tuple[float, Sequence[Array]]]


class Step(NamedTuple):
    """A step that a line search accepted, with the value and the gradient at its end."""

    length: float
    gain: float
    value: float
    gradient: Array


def lbfgs(
    function: Function,
    start: Sequence[Array],
    curvatures: Sequence[Array | float],
    tolerance: float,
    max_iterations: int,
    progress: Progress = silent,
    resolution: float = 0.0,
) -> tuple[list[Array], list[float]]:
    """Minimise a non-negative function that returns its value and its gradients.

    Returns the point, and the length of each step. `curvatures` estimates the Hessian's diagonal.
    The search stops after a full step that lowers the function by less than the fraction
    `tolerance`. For `resolution`, see `backtrack`.
    """
    ends = np.cumsum([array.size for array in start])[:-1]

    def shaped(flat: Array) -> list[Array]:
        return [part.reshape(a.shape) for part, a in zip(np.split(flat, ends), start, strict=True)]

    def evaluate(flat: Array) -> tuple[float, Array]:
        with np.errstate(over="ignore", invalid="ignore"):  # a step too long is simply halved
            value, gradients = function(shaped(flat))
        return value, _flat(gradients)

    point = _flat(start)
    diagonals = [np.broadcast_to(h, a.shape) for h, a in zip(curvatures, start, strict=True)]
    inverse = 1 / _flat(diagonals)
    value, gradient = evaluate(point)
    history: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
    lengths = []
    for iteration in range(1, max_iterations + 1):
        direction = _newton_step(gradient, inverse, history)
        found = backtrack(evaluate, point, direction, value, gradient, resolution)
        if found is None:
            break
        length, gain, new_value, new_gradient = found
        lengths.append(length)
        step, change = -length * direction, new_gradient - gradient
        if (product := float(step @ change)) > 0 and change @ (inverse * change) > 0:
            history.append((step, change, product))
        point, value, gradient = point + step, new_value, new_gradient
        if iteration % REPORT_EVERY == 0:
            progress(f"L-BFGS iteration {iteration}: objective {value:.6g}")
        if length == 1 and gain <= tolerance * value:
            break
    return shaped(point), lengths


def backtrack(
    evaluate: Callable[[Array], tuple[float, Array]],
    point: Array,
    direction: Array,
    value: float,
    gradient: Array,
    resolution: float,
) -> Step | None:
    """Halve a step to point − length·direction until it satisfies Armijo's rule.

    Returns None if nothing above rounding error is left to gain. A change below the fraction
    `resolution` of the value may be rounding error. We then estimate the gain from the slopes at
    both ends of the step, by the trapezoidal rule.
    """
    length, slope = 1.0, float(np.vdot(gradient, direction))
    while np.inf > length * slope > LEAST_RELATIVE_GAIN * value:
        new_value, new_gradient = evaluate(point - length * direction)
        gain = value - new_value
        if abs(gain) < resolution * value:
            gain = length * (slope + float(np.vdot(new_gradient, direction))) / 2
        if gain >= ARMIJO * length * slope:
            return Step(length, gain, new_value, new_gradient)
        length /= 2
    return None


def _newton_step(
    gradient: Array, inverse: Array, history: deque[tuple[Array, Array, float]]
) -> Array:
    """L-BFGS's two-loop recursion, which multiplies the gradient by the inverse Hessian.

    It starts from the diagonal matrix `inverse`, scaled to the curvature along the latest step.
    """
    direction, shares = gradient.copy(), []
    for step, change, product in reversed(history):
        shares.append(step @ direction / product)
        direction -= shares[-1] * change
    direction *= inverse
    if history:
        _, change, product = history[-1]
        direction *= product / (change @ (inverse * change))
    for step, change, product in history:
        direction += (shares.pop() - change @ direction / product) * step
    return direction


def _flat(arrays: Sequence[Array]) -> Array:
    return np.concatenate([array.ravel() for array in arrays])
