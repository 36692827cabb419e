"""The operator that a method receives, and filters in its singular vectors."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import scipy
from scipy.sparse.linalg import LinearOperator

from orim.core.checks import Array
from orim.core.model import Model
from orim.core.pairs import row_blocks
from orim.numerics.spectrum import svd
from orim.problems import Blur, VaryingBlur
from workflow.scripts.artifacts import IN_CACHE, LARGEST_FILLED, read_matrix


class ImageBlur(LinearOperator):
    """A blur of flattened images. Its matrix is a Kronecker product, and too large to form."""

    def __init__(self, blur: Blur) -> None:
        super().__init__(float, (math.prod(blur.shape),) * 2)
        self.blur = blur

    def _matmat(self, columns: Array) -> Array:
        return self.blur.apply(np.ascontiguousarray(columns.T, float)).T

    def _adjoint(self) -> Self:
        return self  # The blur is symmetric.

    _transpose = _adjoint


def operator_of(source: dict[str, Any], matrix: str | None) -> Any:
    """The matrix in this file if there is one, or else the source's blur, if it has one."""
    if matrix:
        return read_matrix(matrix)
    if (blur := source.get("blur")) is None:
        return None
    if "gain" in blur:
        return VaryingBlur(**blur).matrix()
    return ImageBlur(Blur(**blur)) if len(blur["shape"]) > 1 else Blur(**blur).matrix()


def is_too_large_to_fill(operator: Any) -> bool:
    return scipy.sparse.issparse(operator) and math.prod(operator.shape) > LARGEST_FILLED


def dense(operator: Any) -> Array:
    """The operator as an array."""
    if isinstance(operator, ImageBlur):
        return operator.blur.matrix()
    return operator.toarray() if scipy.sparse.issparse(operator) else operator


def differences(shape: tuple[int, ...]) -> Any:
    """The sparse matrix D of the first differences along each axis of a flattened sample."""
    places, identity = np.arange(math.prod(shape)), scipy.sparse.eye_array(math.prod(shape))
    axes = [np.moveaxis(places.reshape(shape), axis, 0) for axis in range(len(shape))]
    later = np.concatenate([axis[1:].ravel() for axis in axes])
    earlier = np.concatenate([axis[:-1].ravel() for axis in axes])
    return identity.tocsr()[later] - identity.tocsr()[earlier]


@dataclass(frozen=True)
class Singular:
    """A = U diag(values) Vᵀ."""

    u: Array
    values: Array
    v: Array

    def sums(self, observations: Array, solutions: Array) -> tuple[Array, Array]:
        """Σ b² and Σ b ξ for each coefficient. They give the training error of any gains."""
        b = observations.reshape(len(observations), -1) @ self.u
        xi = solutions.reshape(len(solutions), -1) @ self.v
        return np.sum(b**2, axis=0), np.sum(b * xi, axis=0)

    def inverse(self, gains: Array, info: dict[str, Any]) -> Model:
        """The model V diag(gains) Uᵀ."""
        return Model(self.v, self.u * gains, self.u.shape[:1], self.v.shape[:1], info=info)


@dataclass(frozen=True)
class Separable:
    """The same for a blur of images, with a basis for their rows and one for their columns."""

    rows: Array
    values: Array
    columns: Array
    info: dict[str, Any] = field(default_factory=dict)

    def sums(self, observations: Array, solutions: Array) -> tuple[Array, Array]:
        power, cross = np.zeros((2, *self.values.shape))
        for block in row_blocks(observations, IN_CACHE):
            b, xi = (self.rows.T @ x[block] @ self.columns for x in (observations, solutions))
            power += np.einsum("kij,kij->ij", b, b)
            cross += np.einsum("kij,kij->ij", b, xi)
        return power, cross

    def inverse(self, gains: Array, info: dict[str, Any]) -> Self:
        return replace(self, values=gains, info=info)

    def predict(self, flat: Array) -> Array:
        """Multiply each coefficient of each flattened image by its entry of `values`."""
        images = flat.reshape(-1, *self.values.shape)
        for block in row_blocks(images, IN_CACHE):
            coefficients = self.values * (self.rows.T @ images[block] @ self.columns)
            images[block] = self.rows @ coefficients @ self.columns.T
        return images


def singular_bases(operator: Any) -> Singular | Separable:
    if isinstance(operator, ImageBlur):
        values, (rows, columns) = operator.blur.eigen()
        return Separable(rows, values, columns)
    return Singular(*svd(dense(operator)))
