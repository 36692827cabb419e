"""How a filter's samples are laid out: which axes it acts along, and how the two grids line up."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from orim.core.checks import Array

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Geometry:
    """The axes of one sample along which a filter acts. Every other axis holds channels.

    A filter works on K × extent × channels arrays, where the extent is the size of the observations
    along its axes. Solutions that are s times finer count as s times as many channels there.

    Attributes
    ----------
    observation_axes, solution_axes : tuple of int
        The one or two filtered axes of an observation and of a solution, ascending.
    solution_channels : tuple of int
        The sizes of a solution's other axes.
    factors : tuple of int
        How many times finer the solutions are along each filtered axis.
    delay : tuple of int
        The kernel's middle tap reads the observation this many steps after the solution's place.
    """

    observation_axes: Shape
    solution_axes: Shape
    solution_channels: Shape
    factors: Shape
    delay: Shape

    @classmethod
    def of_frame(cls, shape: Shape) -> Self:
        """The geometry of a signal, a grey image, or an image with its colours last."""
        axes = tuple(range(len(shape[:2])))
        return cls(axes, axes, shape[2:], (1,) * len(axes), (0,) * len(axes))

    @property
    def outputs(self) -> int:
        """The number of solution values for each place on the observations' grid."""
        return math.prod(self.factors) * math.prod(self.solution_channels)

    def extent(self, observation_shape: Shape) -> Shape:
        """The sizes of an observation along the filtered axes."""
        return tuple(observation_shape[axis] for axis in self.observation_axes)

    def channels(self, observation_shape: Shape) -> Shape:
        """The sizes of an observation's other axes."""
        return other_sizes(observation_shape, self.observation_axes)

    def solution_shape(self, observation_shape: Shape) -> Shape:
        """The shape of the solution for an observation of this shape."""
        shape, extent = list(self.solution_channels), self.extent(observation_shape)
        for axis, size, factor in zip(self.solution_axes, extent, self.factors, strict=True):
            shape.insert(axis, size * factor)
        return tuple(shape)

    def to_solutions(self, outputs: Array) -> Array:
        """Interleave K × extent × (factors · channels) outputs into a stack of solutions."""
        count, *extent, _ = outputs.shape
        depth = math.prod(self.solution_channels)
        phases = outputs.reshape(count, *extent, *self.factors, depth)
        if len(extent) == 2:
            phases = phases.swapaxes(2, 3)
        fine = phases.reshape(count, *np.multiply(extent, self.factors), *self.solution_channels)
        return np.moveaxis(fine, range(1, 1 + len(extent)), np.add(self.solution_axes, 1))


def other_sizes(shape: Shape, axes: Shape) -> Shape:
    """The shape without these axes."""
    return tuple(size for axis, size in enumerate(shape) if axis not in axes)


def channels_last(samples: Array, axes: Shape) -> Array:
    """A stack as K × extent × channels, given the filtered axes of one sample."""
    moved = np.moveaxis(samples, np.add(axes, 1), range(1, 1 + len(axes)))
    depth = math.prod(moved.shape[1 + len(axes) :])
    return moved.reshape(*moved.shape[: 1 + len(axes)], depth)


def with_channel_axis(values: Array, fitted: Shape, geometry: Geometry | None) -> Array:
    """Give a recording of one channel the form of the `fitted` shape, which is T or T × 1."""
    if geometry is None or len(geometry.factors) > 1:
        return values
    if len(fitted) == 1 and values.shape[1:] == (1,) and len(values) > 1:
        return values[:, 0]
    is_column = fitted[1:] == (1,) and geometry.observation_axes == (0,)
    return values[:, None] if is_column and values.ndim == 1 else values
