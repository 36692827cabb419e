"""How the cache keeps what a method returns: a model, a matrix, or an object with `predict`.

A model's terms are cut to each rank. The other two are used whole, so their rank is given as 0.
"""

import io
import math
import pickle
import sys
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from orim.core import model as library
from orim.core.baseline import FILTERS
from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.model import Model
from orim.learn import evaluation
from workflow.scripts.artifacts import read_pairs

Shape = tuple[int, ...]
METHODS = Path(__file__).with_name("train")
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

    def save(self, path: Path) -> None:
        import cloudpickle  # unlike pickle, it can store a class that the method's script defines

        with path.open("wb") as file:
            np.savez(file, pickle=np.frombuffer(cloudpickle.dumps(self), np.uint8))


def load(path: str | Path, pairs: str | None = None) -> Model | Predictor:
    """Open any model.npz of the cache.

    Parameters
    ----------
    path : str or Path
        The file. An object with `predict` is a pickle, which runs code when it is opened, so open
        only a cache that you trust.
    pairs : str, optional
        A file of pairs. A model that was made for flattened samples is given their shapes.

    Returns
    -------
    Model or Predictor
        Either has `apply` and `rank`. A predictor's `fitted` is the object that was returned.
    """
    with zipfile.ZipFile(path) as archive:
        pickled = archive.read("pickle.npy") if "pickle.npy" in archive.namelist() else None
    if pickled is None:
        model = library.load(path)
        return shaped(model, shapes_in(pairs)) if pairs else model
    if str(METHODS) not in sys.path:  # the object's class may come from a module beside its script
        sys.path.append(str(METHODS))
    return pickle.loads(np.load(io.BytesIO(pickled)).tobytes())


def shapes_in(pairs: str) -> list[Shape]:
    """The shapes of an observation and of a solution."""
    return [stack.shape[1:] for stack in read_pairs(pairs, 1)]


def shaped(model: Model, shapes: list[Shape]) -> Model:
    """Give a model of flattened samples these shapes. Any other model is returned as it is."""
    own = [model.observation_shape, model.solution_shape]
    is_flat = own != shapes and own == [(math.prod(shape),) for shape in shapes]
    if is_flat and not (model.baseline and model.baseline.kind in FILTERS):
        return replace(model, observation_shape=shapes[0], solution_shape=shapes[1])
    return model


def sample_errors(model: Model | Predictor, b: Array, xi: Array, p: float = 2) -> Array:
    """As `orim.sample_errors`, for a predictor too."""
    if isinstance(model, Model):
        return evaluation.sample_errors(model, b, xi, p)
    return p_norm(p)((model.apply(b) - xi).reshape(len(b), -1))
