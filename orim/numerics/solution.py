"""What a solver returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orim.core.checks import Array


@dataclass(frozen=True)
class Solution:
    """ξ ≈ left rightᵀ (b − center) + offset; the last two are None without an intercept."""

    left: Array
    right: Array
    center: Array | None = None
    offset: Array | None = None
    info: dict[str, Any] = field(default_factory=dict)
    # Of the fitted values, from the closed form: term j takes σⱼ² from the sum of squared errors.
    singular_values: Array = field(default_factory=lambda: np.empty(0))
