"""Store what a method returned, and check that the stored file gives the same answers."""

import io
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.model import Model
from orim.learn.evaluation import error_by_rank
from workflow.digests import ROOT
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.models import Predictor, Shape, load, shaped, shapes_in

WHAT_TO_RETURN = (
    "Return a plain orim.Model if the method is a sum of rank-one terms, an n × m matrix if it is "
    "any other linear map, or else an object with a `predict` method, which is stored whole "
    '(docs/pipeline.md, "Adding a method").'
)
PROBES = 16  # observations on which the stored file must agree with what the method returned
# The stored answers may differ by this fraction of the largest one, which allows for rounding in
# single precision.
AGREEMENT = 1e-6
# The `info["method"]` of our own models. We do not check the order of their terms, since that order
# is part of each method's definition.
OUR_METHODS = (
    "closed_form", "rank_update", "joint", "tsvd", "tsvd_estimated", "tikhonov", "back_projection",
)  # fmt: skip
# A model's truncations are compared with the best possible ones on this many training pairs.
CUT_PAIRS = 400
# We warn of a truncation if its error is over FAR_WORSE times that of the best one, and the
# difference is over NOTICEABLE times the error at rank 0. Without the second condition, we would
# warn about errors that are both tiny.
FAR_WORSE = 2
NOTICEABLE = 0.02


def store(
    result: Any, path: Path, training: str | None = None, shapes: list[Shape] | None = None
) -> str | None:
    """Write a method's result to `path`, or raise a ValueError that says what to return.

    The shapes of an observation and a solution come from the file `training` if there is one.
    The return value is a warning for the user, if there is cause for one.
    """
    shapes = shapes_in(training) if training else shapes and list(map(tuple, shapes))
    observations = read_pairs(training, PROBES)[0] if training else None
    if hasattr(result, "predict"):
        _store_predictor(result, path, observations, shapes)
        return None
    model = result if isinstance(result, Model) else _from_matrix(result, shapes)
    _store_model(model, path, observations, shapes)
    is_ours = model.info.get("method") in OUR_METHODS or model.error_bars is not None
    if training and model.rank > 1 and not is_ours:
        stored = load(path, training)
        assert isinstance(stored, Model)
        return _poor_cut(stored, *read_pairs(training, CUT_PAIRS))
    return None


def _from_matrix(result: Any, shapes: list[Shape] | None) -> Model:
    """Wrap a matrix as a model of rank 0, whose baseline is that matrix."""
    dense = result.toarray() if scipy.sparse.issparse(result) else result
    matrix = np.asarray(dense) if hasattr(dense, "__array__") or isinstance(dense, list) else None
    if matrix is None or matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        found = (
            type(result).__name__ if matrix is None else f"{matrix.dtype} of shape {matrix.shape}"
        )
        raise ValueError(f"returned {found}, which is no model. {WHAT_TO_RETURN}")
    source, target = shapes or (matrix.shape[1:], matrix.shape[:1])
    m, n = math.prod(source), math.prod(target)
    if matrix.shape != (n, m):
        raise ValueError(
            f"returned a {matrix.shape[0]} × {matrix.shape[1]} matrix, but the Z of ξ ≈ Z b "
            f"should be {n} × {m}, with a row for each value of a solution"
        )
    whole, info = Baseline("matrix", matrix.astype(float)), {"method": "matrix"}
    return Model(np.empty((n, 0)), np.empty((m, 0)), source, target, baseline=whole, info=info)


def _store_model(
    model: Model, path: Path, observations: Array | None, shapes: list[Shape] | None
) -> None:
    parts = {name: getattr(model, name) for name in ("left", "right", "center", "offset")}
    parts["baseline"] = model.baseline.values if model.baseline else None
    for name, values in parts.items():
        if values is not None and not np.isfinite(values).all():
            raise ValueError(f"gave a model with NaN or infinity in `{name}`")
    try:
        model.save(path)
        stored = load(path)
        assert isinstance(stored, Model)
    except (ValueError, TypeError, AttributeError) as error:
        cause = str(error).replace(f"{path} is truncated or damaged", "it would not load again")
        raise ValueError(f"gave a model that cannot be stored: {cause}. {WHAT_TO_RETURN}") from None
    fitting = shaped(stored, shapes) if shapes else stored
    if shapes and [fitting.observation_shape, fitting.solution_shape] != shapes:
        raise ValueError(
            f"gave a model from the shape {stored.observation_shape} to {stored.solution_shape}, "
            f"but the pairs have the shapes {shapes[0]} and {shapes[1]}"
        )
    # A nonlinear method may agree with its matrices on the training pairs, so we try random samples
    # too.
    probes = np.random.default_rng(0).standard_normal((PROBES, *stored.observation_shape))
    if observations is not None:
        probes = np.concatenate([observations.reshape(-1, *probes.shape[1:]), probes])
    versions = [(model, stored)]
    if type(model) is not Model and stored.rank > 1:
        versions.append((model.truncate(stored.rank // 2), stored.truncate(stored.rank // 2)))
    if not all(_agree(given.apply(probes), kept.apply(probes)) for given, kept in versions):
        raise ValueError(
            f"returned a {type(model).__name__} that would give other answers once it is loaded, "
            f"since a model file keeps only the matrices of an orim.Model. {WHAT_TO_RETURN}"
        )


def _store_predictor(
    fitted: Any, path: Path, observations: Array | None, shapes: list[Shape] | None
) -> None:
    if not shapes:
        raise ValueError(
            "returned an object with `predict`, which must be tried on some pairs: "
            "give the rule the input `training=training_pairs`"
        )
    if observations is None:
        observations = np.random.default_rng(0).random((PROBES, *shapes[0]))
    predictor, answers = _working(Predictor(fitted, shapes[0], shapes[1]), observations)
    try:
        predictor.save(path)
    except OSError:
        raise
    except Exception as error:  # an object's own code decides what pickling it raises
        raise ValueError(
            f"returned an object that cannot be pickled ({error}). Keep only arrays, numbers, "
            "functions and other such objects in it."
        ) from error
    if not _agree(answers, _in_new_process(path, observations)):
        raise ValueError(
            "returned an object whose `predict` gives other answers once it is loaded. Return one "
            "that holds all that it has learned, and that draws no random numbers to predict."
        )


def _working(predictor: Predictor, observations: Array) -> tuple[Predictor, Array]:
    """Find out whether `predict` takes flattened rows or, failing that, images.

    Returns a predictor that calls it in that way, and its answers for these observations.
    """
    try:
        return predictor, predictor.apply(observations)
    except Exception as error:
        predictor = replace(predictor, takes_rows=False)
        try:
            return predictor, predictor.apply(observations)
        except Exception:
            raise ValueError(
                f"returned an object whose `predict` fails on a matrix with an observation in "
                f"each row: {type(error).__name__}: {error}"
            ) from error


def _in_new_process(path: Path, observations: Array) -> Array:
    """Load the stored object in a new process, and return its answers.

    As in the validation jobs, that process has no state left from the training.
    """
    sent = io.BytesIO()
    np.save(sent, observations)
    answers = path.with_suffix(".answers.npy")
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
    return bool(
        np.abs(np.reshape(given, kept.shape) - kept).max() <= AGREEMENT * np.abs(kept).max()
    )


def _poor_cut(model: Model, b: Array, xi: Array) -> str | None:
    """A warning, if the model's first r terms are far worse than its best r terms for some r.

    The best terms come from the SVD of the whole low-rank part's output on these pairs.
    """
    scores, (basis, triangle) = model.scores(b.reshape(len(b), -1)), np.linalg.qr(model.left)
    axes = np.linalg.svd(scores @ triangle.T, full_matrices=False).Vh.T
    axes = axes[:, : max(1, len(b) // 4)]  # more terms would be fitted to these few pairs
    best = replace(model, left=basis @ axes, right=model.right @ (triangle.T @ axes))
    possible = error_by_rank(best, b, xi)
    found = error_by_rank(model.truncate(best.rank), b, xi)
    excess = np.where(found > FAR_WORSE * possible, found - possible, 0)
    if excess.max() <= NOTICEABLE * found[0]:
        return None
    rank = int(np.flatnonzero(excess > NOTICEABLE * found[0])[-1])
    return (
        f"the model's terms are not in order of importance. Cut to its first {rank}, it has a "
        f"training error of {found[rank]:.3g}, where the best cut of that rank has "
        f"{possible[rank]:.3g}, so the comparisons by rank will be unfair to it. Return the matrix "
        "`left @ right.T` to have it used whole, or sort its terms."
    )


if __name__ == "__main__":  # see _in_new_process
    np.save(sys.argv[2], load(sys.argv[1]).apply(np.load(io.BytesIO(sys.stdin.buffer.read()))))
