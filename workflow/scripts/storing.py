"""Store what a method returned, and check that the stored file gives the same answers."""

import io
import math
import os
import subprocess
import sys
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from orim.core.baseline import FILTERS, Baseline
from orim.core.checks import Array
from orim.core.model import Model
from workflow.digests import ROOT
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.models import Predictor, Shape, load

WHAT_TO_RETURN = (
    "Return a plain orim.Model if the method is a sum of rank-one terms, an n × m matrix if it is "
    "any other linear map, or else an object with a `predict` method."
)
PROBES = 16  # observations on which the stored file must agree with what the method returned
# The stored answers may differ by this fraction of the largest one, which allows for rounding in
# single precision.
AGREEMENT = 1e-6


@dataclass(frozen=True)
class Fitted:
    """What a method returned for the pairs in the file `training`. Its script is in `folder`."""

    result: Any
    training: str
    folder: Path

    def save(self, path: Path) -> None:
        """Write the result, or raise a ValueError that says what to return instead."""
        b, xi = read_pairs(self.training, PROBES)
        shapes = b.shape[1:], xi.shape[1:]
        try:
            if hasattr(self.result, "predict"):
                _store_predictor(Predictor(self.result, *shapes), path, b, self.folder)
            else:
                _store_model(_as_model(self.result, *shapes), path, b, xi.shape[1:])
        except ValueError as error:
            raise ValueError(f"the method {error}") from error


def _as_model(result: Any, source: Shape, target: Shape) -> Model:
    """A model as it is, or a matrix as a model of rank 0 whose baseline is that matrix."""
    if isinstance(result, Model):
        return result
    dense = result.toarray() if scipy.sparse.issparse(result) else result
    matrix = np.asarray(dense if hasattr(dense, "__array__") or isinstance(dense, list) else None)
    m, n = math.prod(source), math.prod(target)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise ValueError(f"returned {type(result).__name__}, which is no model. {WHAT_TO_RETURN}")
    if matrix.shape != (n, m):
        raise ValueError(
            f"returned a {matrix.shape[0]} × {matrix.shape[1]} matrix, but the Z of ξ ≈ Z b "
            f"should be {n} × {m}, with a row for each value of a solution"
        )
    whole, info = Baseline("matrix", matrix.astype(float)), {"method": "matrix"}
    return Model(np.empty((n, 0)), np.empty((m, 0)), source, target, baseline=whole, info=info)


def _store_model(model: Model, path: Path, b: Array, target: Shape) -> None:
    own, shapes = (
        (tuple(model.observation_shape), tuple(model.solution_shape)),
        (b.shape[1:], target),
    )
    is_filter = model.baseline and model.baseline.kind in FILTERS
    if own != shapes and (is_filter or own != tuple((math.prod(each),) for each in shapes)):
        raise ValueError(
            f"gave a model from the shape {own[0]} to {own[1]}, but the pairs have the shapes "
            f"{shapes[0]} and {shapes[1]}"
        )
    try:
        # A model of flattened samples is stored with the shapes of the pairs.
        parts = {each.name: getattr(model, each.name) for each in fields(Model)}
        parts.update(observation_shape=shapes[0], solution_shape=target)
        Model(**parts).save(path)
        stored = load(path)
        assert isinstance(stored, Model)
    except (ValueError, TypeError, AttributeError) as error:
        cause = str(error).replace(f"{path} is truncated or damaged", "it would not load again")
        raise ValueError(f"gave a model that cannot be stored: {cause}. {WHAT_TO_RETURN}") from None
    # A nonlinear method may agree with its matrices on the training pairs, so we try random samples
    # too.
    probes = np.concatenate([b, np.random.default_rng(0).standard_normal(b.shape)])
    versions = [(model, stored)]
    if stored.rank > 1:
        versions.append((model.truncate(stored.rank // 2), stored.truncate(stored.rank // 2)))
    if not all(_agree(x.apply(probes.reshape(-1, *own[0])), y.apply(probes)) for x, y in versions):
        raise ValueError(
            f"returned a {type(model).__name__} that would give other answers once it is loaded, "
            f"since a model file keeps only the matrices of an orim.Model. {WHAT_TO_RETURN}"
        )


def _store_predictor(predictor: Predictor, path: Path, b: Array, folder: Path) -> None:
    try:
        answers = predictor.apply(b)
    except Exception as error:  # If `predict` fails on flattened rows, it may want images.
        predictor = replace(predictor, takes_rows=False)
        try:
            answers = predictor.apply(b)
        except Exception:
            raise ValueError(
                f"returned an object whose `predict` fails on a matrix with an observation in "
                f"each row: {type(error).__name__}: {error}"
            ) from error
    try:
        predictor.save(path, folder)
    except OSError:
        raise
    except Exception as error:  # an object's own code decides what pickling it raises
        raise ValueError(f"returned an object that cannot be pickled ({error})") from error
    if not _agree(answers, _in_new_process(path, b)):
        raise ValueError(
            "returned an object whose `predict` gives other answers once it is loaded. Return one "
            "that holds all that it has learned, and that draws no random numbers to predict."
        )


def _in_new_process(path: Path, observations: Array) -> Array:
    """The stored object's answers in a process that, like a validation job, has not trained it."""
    sent, answers = io.BytesIO(), path.with_suffix(".answers.npy")
    np.save(sent, observations)
    search = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, path, answers],
            input=sent.getvalue(),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": search},
        )
        if done.returncode:
            cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(
                f"returned an object that fails once it is loaded ({cause}). Return one that "
                "holds all that it has learned."
            )
        return np.load(answers)
    finally:
        answers.unlink(missing_ok=True)


def _agree(given: Any, kept: Array) -> bool:
    if np.size(given) != kept.size:
        return False
    difference = np.abs(np.reshape(given, kept.shape) - kept).max()
    return bool(difference <= AGREEMENT * np.abs(kept).max())


if __name__ == "__main__":  # see _in_new_process
    np.save(sys.argv[2], load(sys.argv[1]).apply(np.load(io.BytesIO(sys.stdin.buffer.read()))))
