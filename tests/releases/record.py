"""Record what a release stores, for later releases to be tested against.

    PYTHONPATH=<a checkout of the release> python tests/releases/record.py <name>.zip

The archive holds the release's saved files and pickles, and what it computed from each.
An archive is never made again: it stands for what users have.
"""

import io
import json
import pickle
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import orim
from orim.problems import Blur, Noise, Stream, VaryingBlur, discs, signals
from orim.sklearn import ORIMRegressor


def results(thing):
    """All that a user can get from a model, a summary, an estimator or a setting, as arrays."""
    if isinstance(thing, ORIMRegressor):
        observations = _probes(thing.model_)
        if hasattr(thing, "feature_names_in_"):
            observations = pd.DataFrame(observations, columns=thing.feature_names_in_)
        settings = repr([thing.rank, thing.p, thing.baseline, thing.rank_, thing.ridge_])
        return results(thing.model_) | {"predict": thing.predict(observations), "repr": settings}
    if isinstance(thing, orim.Summary):
        model = (thing + thing).fit(2, ridge=0.01, intercept=True)
        labels = repr(model.info.get("observations_labels"))
        return {"samples": thing.samples, "apply": model.apply(_probes(model)), "labels": labels}
    if isinstance(thing, orim.SolverOptions):
        return {"schedule": thing.schedule, "limits": [thing.tolerance, thing.target_error]}
    if isinstance(thing, orim.Measure):
        return {"errors": thing(np.array([[0.5, -2.0]]))}
    observations = _probes(thing)
    found = {"apply": thing.apply(observations), "intercept": thing.intercept}
    found["truncated"] = thing.truncate(min(1, thing.rank)).apply(observations)
    found["info"] = json.dumps(thing.info, sort_keys=True)
    if thing.error_bars is not None:
        found["interval"] = thing.interval(observations, 0.8)
        found["novelty"] = thing.error_bars.novelty(observations.reshape(len(observations), -1))
    return found


def _probes(model):
    size = int(np.prod(model.observation_shape))
    values = np.sin(np.arange(2 * size)) ** 2
    return values.reshape(2, *model.observation_shape).astype(model.right.dtype)


def examples():
    """One small thing of each kind that this release can make."""
    blur = Blur((12,), 1.0, boundary="zero")
    xi = signals(30, Stream(0), length=12, jumps=(1, 3))
    b = Noise(0.01).add(blur.apply(xi), Stream(0))
    table = pd.DataFrame(b, columns=list("abcdefghijkl"))
    sharp = discs(12, Stream(0), size=10, radius=(1, 4))
    blurred = Noise(0.001).add(VaryingBlur(10, (0.5, 1.2)).apply(sharp), Stream(0))
    options = orim.SolverOptions(step=[2, 1], tolerance=1e-3, target_error=1e-9)
    made = {
        "fit": orim.fit(b, xi, 3),
        "fit_single": orim.fit(b.astype("f"), xi.astype("f"), 3, intercept=True),
        "fit_complex": orim.fit(b + 1j * b[::-1], xi * 1j, 3, ridge=0.01),
        "fit_joint": orim.fit(b, xi, 2, measure=orim.huber(0.1), baseline="identity"),
        "fit_greedy": orim.fit(b, xi, 3, p=3, method="rank_update", options=options),
        "fit_matrix": orim.fit(b, xi, 1, baseline=np.eye(12)[::-1]),
        "fit_cosine": orim.fit(blurred[:1], sharp[:1], 0, baseline="filter"),
        "fit_periodic": orim.fit(b, np.roll(b, 5, axis=1), 0, baseline="filter"),
        "cv": orim.fit_cv(table, xi),
        "cv_filter": orim.fit_cv(blurred, sharp, baseline="filter", ranks=1),
        "tsvd": orim.tsvd(blur, 4),
        "summary": orim.summarise(table, xi, weights=np.arange(30) + 1),
        "options": options,
        "estimator": ORIMRegressor(3, ridge=0.01).fit(b, xi),
        "estimator_cv": ORIMRegressor("cv", baseline="identity").fit(table, xi[:, ::-1]),
        "estimator_scalar": ORIMRegressor(p=1.5).fit(b, xi[:, 0]),
    }
    if not hasattr(orim, "fit_auto"):
        return made
    long = signals(60, Stream(0), length=30, jumps=(1, 3))
    smooth = Noise(0.001).add(Blur((30,), 1.0).apply(long), Stream(0))
    in_colour = [np.stack([frames[:3], frames[3:6]], axis=-1) for frames in (blurred, sharp)]
    if hasattr(orim, "fit_filter"):
        made["filter"] = orim.fit_filter(smooth.ravel(), long.ravel(), 0)
        made["filter_finer"] = orim.fit_filter(smooth[:, ::2], long, 1)
        made["filter_frames"] = orim.fit_filter(*in_colour, (1, 2))
    return made | {
        "fit_local": orim.fit(blurred, sharp, 0, baseline="local", intercept=True),
        "cv_local": orim.fit_cv(blurred, sharp, baseline="local"),
        "auto_table": orim.fit_auto(table, b * np.arange(12) + 0.01 * xi[::-1]),
        "auto_signals": orim.fit_auto(smooth, long),
        "auto_colour": orim.fit_auto(*(frames[:1] for frames in in_colour)),
        "measure": orim.p_norm(3),
        "estimator_auto": ORIMRegressor("auto").fit(table, xi),
    }


def record(path):
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, thing in examples().items():
            buffer = io.BytesIO()
            np.savez(buffer, **results(thing))  # first, so that cached values are pickled too
            archive.writestr(f"{name}.results", buffer.getvalue())
            archive.writestr(f"{name}.pickle", pickle.dumps(thing))
            if hasattr(thing, "save"):
                with tempfile.TemporaryDirectory() as folder:
                    thing.save(Path(folder, "saved.npz"))
                    archive.write(Path(folder, "saved.npz"), f"{name}.npz")


if __name__ == "__main__":
    warnings.simplefilter("ignore", orim.OrimWarning)
    record(sys.argv[1])
