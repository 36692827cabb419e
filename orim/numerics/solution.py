"""What a solver returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orim.core.checks import Array


@dataclass(frozen=True)
class Solution:
    """The map ξ ≈ left rightᵀ (b − center) + offset, and a record of how it was found.

    `center` and `offset` are None if there is no intercept.
    """

    left: Array
    right: Array
    center: Array | None = None
    offset: Array | None = None
    info: dict[str, Any] = field(default_factory=dict)
    # Only the closed form gives these singular values of the fitted solutions. Term j lowers the
    # sum of squared errors by σⱼ².
    singular_values: Array = field(default_factory=lambda: np.empty(0))
