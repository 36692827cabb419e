"""Algorithm 2 (alg:alter): solve one rank-ℓ update, by minimising over Y and X in turn.

    f_K(X, Y) = (1/K) Σ ρ(X Yᵀ b − c),   with X n × ℓ and Y m × ℓ   (eq:EmpRiskLowRank)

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

    # Line 1: choose X⁽⁰⁾, which is n × ℓ (printed m × ℓ). Y⁽⁰⁾ is only where line 3 sets out from.
    new, f_new = start, f(start)
    if f_new > f.at_zero:  # the 2-norm update can overshoot in another measure
        new, f_new = start._replace(y=0 * start.y), f.at_zero

    # Line 2: while the stopping criteria are not satisfied. Line 6 is the count.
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
    """The "standard stopping criteria", which a comment in the paper's source spells out.

    There each change is measured against 1 + the new value. For f and Y we replace that 1, which
    would tie the result to the units, by their size before the update.
    """
    root = np.sqrt(f.tolerance)
    return bool(
        abs(f_old - f_new) <= f.tolerance * (f.at_zero + f_new)
        and np.abs(old.x - new.x).max() <= root * (1 + np.abs(new.x).max())
        and np.abs(old.y - new.y).max() <= root * (f.unit_of_y + np.abs(new.y).max())
    )
