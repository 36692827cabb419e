"""Algorithm 2 of section 3.2: solve one rank-ℓ update, by minimising over Y and X in turn.

With c = ξ − Z b for the residual that the earlier updates leave, the update minimises

    f_K(X, Y) = (1/K) Σ ρ(X Yᵀ b − c),   with X n × ℓ and Y m × ℓ

It is convex in each factor. With e = X Yᵀ b − c and D = ∇²ρ(e), the paper's derivatives are

    ∇_X = mean of ∇ρ(e) bᵀY       H_x = for each row i of X alone, the mean of Dᵢᵢ (Yᵀb)(Yᵀb)ᵀ
    ∇_Y = mean of b ∇ρ(e)ᵀX       H_y = mean of XᵀD X ⊗ b bᵀ

so its Jacobians are never built. Below p = 2, ρ is smoothed, as the paper proposes.
"""

import numpy as np

from orim.numerics.minimisers import GaussNewton, QuasiNewton
from orim.numerics.objective import Factors
from orim.numerics.update_problem import UpdateProblem


def alternate(f: UpdateProblem, start: Factors, limit: int) -> tuple[Factors, bool]:
    """The update, and whether it settled within `limit` alternations."""
    # Gauss-Newton for p ≥ 2, and a quasi-Newton method where ρ has no second derivative.
    method = GaussNewton if f.has_curvature else QuasiNewton
    argmin_y, argmin_x = method(f.tolerance), method(f.tolerance)

    # Line 1: choose X⁽⁰⁾, which is n × ℓ, although the paper prints m × ℓ. We also choose a Y⁽⁰⁾,
    # which only serves as the starting point of line 3.
    new, f_new = start, f(start)
    if f_new > f.at_zero:  # the 2-norm update can overshoot in another measure
        new, f_new = start._replace(y=0 * start.y), f.at_zero

    # Line 2: while the stopping criteria are not satisfied. The loop also does the counting of line
    # 6.
    for _ in range(limit):
        old, f_old = new, f_new

        # Line 3: Y⁽ⁱ⁺¹⁾ = argmin over Y of f_K(X⁽ⁱ⁾, Y).
        new = argmin_y(f.in_y(new))
        if not new.y.any():  # no X would make a difference
            return new, True

        # Line 4: X⁽ⁱ⁺¹⁾ = argmin over X of f_K(X, Y⁽ⁱ⁺¹⁾).
        new = argmin_x(f.in_x(new))

        # Line 5: divide each column of X by its norm. The paper leaves Y alone, but it has to take
        # the scale, or X Yᵀ would change.
        new = f.rescaled(new, np.linalg.norm(new.x, axis=0))

        f_new = f(new)
        if _has_settled(f, old, new, f_old, f_new):
            return new, True
    return new, False


def _has_settled(f: UpdateProblem, old: Factors, new: Factors, f_old: float, f_new: float) -> bool:
    """Whether f, X and Y have all stopped changing: the paper's "standard stopping criteria".

    The usual form of these tests measures each change against 1 + the new value. For f and Y, that
    1 would make the result depend on the units of the data. We replace it by their size before the
    update.
    """
    root = np.sqrt(f.tolerance)
    return bool(
        abs(f_old - f_new) <= f.tolerance * (f.at_zero + f_new)
        and np.abs(old.x - new.x).max() <= root * (1 + np.abs(new.x).max())
        and np.abs(old.y - new.y).max() <= root * (f.unit_of_y + np.abs(new.y).max())
    )
