"""How the cache keeps what a method returns: a model, a matrix, or an object with `predict`.

A matrix is kept as a model of rank 0, and the rank of such an object is given as 0 too.
"""

import math
import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from orim.core import model as library
from orim.core.checks import Array
from orim.core.model import Model

Shape = tuple[int, ...]
# `predict` gets this many samples at a time. That bounds the memory of a kernel method, which holds
# K numbers for each sample.
AT_ONCE = 1000


@dataclass(frozen=True)
class Predictor:
    """Wraps a fitted object that has `predict`, and gives it a model's `apply` and `rank`."""

    fitted: Any
    observation_shape: Shape
    solution_shape: Shape
    takes_rows: bool = True  # whether `predict` takes flattened samples, as scikit-learn's does
    rank: ClassVar[int] = 0

    @property
    def info(self) -> dict[str, Any]:
        """The numbers and words that the object has noted about its fit, as a model does."""
        info = getattr(self.fitted, "info", None)
        noted = info.items() if isinstance(info, dict) else ()
        return {str(key): x for key, x in noted if isinstance(x, str | int | float)}

    def apply(self, observations: Array) -> Array:
        """Reconstruct a stack of samples."""
        blocks = np.split(observations, range(AT_ONCE, len(observations), AT_ONCE))
        return np.concatenate([self._predict(block) for block in blocks])

    def _predict(self, observations: Array) -> Array:
        count, n = len(observations), math.prod(self.solution_shape)
        shape = (-1,) if self.takes_rows else self.observation_shape
        # It gets a copy, since `predict` is free to overwrite its argument.
        answers = np.asarray(self.fitted.predict(observations.reshape(count, *shape).copy()))
        if answers.shape[:1] != (count,) or answers.size != count * n:
            raise ValueError(
                f"`predict` should return {count} × {n} values for {count} observations, "
                f"but returned the shape {answers.shape}"
            )
        if answers.dtype.kind not in "biuf" or not np.isfinite(answers).all():
            raise ValueError("`predict` returned values that are not finite real numbers")
        return answers.astype(float, copy=False).reshape(count, *self.solution_shape)

    def save(self, path: Path, folder: Path) -> None:
        import cloudpickle  # unlike pickle, it can store a class that the method's script defines

        with path.open("wb") as file:
            pickled = np.frombuffer(cloudpickle.dumps(self), np.uint8)
            np.savez(file, pickle=pickled, folder=str(folder))


def load(path: str | Path) -> Model | Predictor:
    """Open any model.npz of the cache.

    Parameters
    ----------
    path : str or Path
        The file. An object with `predict` is a pickle, which runs code when it is opened, so open
        only a cache that you trust.

    Returns
    -------
    Model or Predictor
        Either has `apply` and `rank`. A predictor's `fitted` is the object that was returned.
    """
    with np.load(path) as archive:
        if "pickle" not in archive:
            return library.load(path)
        # The object's class may come from a module beside its script.
        sys.path.append(archive["folder"].item())
        return pickle.loads(archive["pickle"].tobytes())
