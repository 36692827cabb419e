"""The function that Algorithm 2 minimises, and its convex subproblems in X and in Y."""

from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.numerics.minimisers import Half
from orim.numerics.objective import Factors, Objective

# We add this to the Gauss-Newton matrices to keep them invertible. For p > 2, the curvature is zero
# wherever the errors are.
DAMPING = 1e-12
# The conjugate gradients that find a Newton step stop at this tolerance, or after this many
# iterations. The step need only be rough, since another follows.
CG_TOLERANCE, CG_ITERATIONS = 0.03, 50


@dataclass(frozen=True)
class UpdateProblem:
    """f_K(X, Y) for one update, which is to be minimised to the relative `tolerance`."""

    objective: Objective
    at_zero: float  # f_K before the update
    stiffness: float  # that of the errors before the update; see `ErrorSizes`
    tolerance: float

    def __call__(self, point: Factors) -> float:
        return self.objective(point).value

    @property
    def has_curvature(self) -> bool:
        return self.objective.newton

    @property
    def unit_of_y(self) -> float:
        """Roughly how large Y would have to be to remove all the error."""
        return float(np.sqrt(self.at_zero / self.stiffness))

    def rescaled(self, point: Factors, scales: Array) -> Factors:
        """X / scales and Y · scales, column by column. A scale of zero changes nothing."""
        return self.objective.rescaled(point, np.where(scales == 0, 1, scales))

    def in_y(self, point: Factors) -> Half:
        """The problem in Y, with X fixed."""

        def factors(y: Array) -> Factors:
            return point._replace(y=y)

        def evaluate(y: Array) -> tuple[float, Array]:
            found = self.objective(factors(y))
            return found.value, found.y

        def newton_step(y: Array, gradient: Array) -> Array:
            hessian = self.objective.hessian_in_y(factors(y))

            def product(flat: Array) -> Array:
                return hessian(flat.reshape(y.shape)).ravel() / self.stiffness + DAMPING * flat

            matrix = scipy.sparse.linalg.LinearOperator((y.size, y.size), product, dtype=float)
            wanted = gradient.ravel() / self.stiffness
            step, _ = scipy.sparse.linalg.cg(
                matrix, wanted, rtol=CG_TOLERANCE, maxiter=CG_ITERATIONS
            )
            return step.reshape(y.shape)

        resolution = self.objective.resolution
        return Half(point.y, factors, evaluate, newton_step, self.stiffness, resolution)

    def in_x(self, point: Factors) -> Half:
        """The problem in [X, c], with Y fixed. Each row is a problem of its own."""
        curvature = self.stiffness * np.append(np.sum(point.y**2, axis=0), 1)
        curvature[curvature == 0] = self.stiffness

        def factors(both: Array) -> Factors:
            return point._replace(x=both[:, :-1], c=both[:, -1])

        def evaluate(both: Array) -> tuple[float, Array]:
            found = self.objective(factors(both))
            return found.value, np.column_stack([found.x, found.c])

        def newton_step(both: Array, gradient: Array) -> Array:
            blocks = self.objective.hessian_in_x(factors(both)) + np.diag(DAMPING * curvature)
            return np.linalg.solve(blocks, gradient[..., None])[..., 0]

        start = np.column_stack([point.x, point.c])
        return Half(start, factors, evaluate, newton_step, curvature, self.objective.resolution)
