"""The description of the results that a writer receives, and the form of a writer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from orim.files.limits import check_memory
from orim.files.tables.words import NAMES_LABEL

# A writer takes the position of a batch's first sample, and the batch.
Write = Callable[[int, np.ndarray], None]


@dataclass(frozen=True)
class Results:
    """What will be written: an array of this shape and type for each key.

    `labels` name the values of a sample. `pixel_type` is for image formats that hold only integers.
    """

    keys: Sequence[str]
    shape: tuple[int, ...]
    dtype: np.dtype
    names: tuple[str, ...] | None
    labels: tuple[str, ...] | None = None
    pixel_type: np.dtype | None = None
    rate: float | None = None  # the sampling rate of a recording, in rows per second
    names_label: str = NAMES_LABEL  # what heads the column of names in a table

    @property
    def width(self) -> int:
        return math.prod(self.shape[1:])

    def allocate(self, path: Path) -> dict[str, Any]:
        """Return an empty array for each key, for a format that is written all at once."""
        check_memory(path, len(self.keys) * math.prod(self.shape) * self.dtype.itemsize)
        return {key: np.empty(self.shape, self.dtype) for key in self.keys}


def filling(arrays: dict[str, Any]) -> list[Write]:
    """Return a writer for each of the arrays, which copies batches into it."""

    def assign(array: Any, start: int, values: np.ndarray) -> None:
        array[start : start + len(values)] = values

    return [partial(assign, array) for array in arrays.values()]
