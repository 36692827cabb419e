"""`fit_auto` on images, its intervals on signals, and its time on large tables."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage, signal
from skimage import color, data, transform

import orim
from benchmarks.auto_comparison import cpu_seconds, inside
from benchmarks.measure import Rows, race, signal_pairs
from benchmarks.rivals import ridge
from examples.corn import rmse
from orim.core.checks import Array
from orim.problems import Noise, Stream, VaryingBlur, discs, patches

PHOTOGRAPHS = (
    *("astronaut", "brick", "camera", "cell", "chelsea", "coffee", "coins", "grass", "gravel"),
    *("hubble_deep_field", "immunohistochemistry", "moon", "retina", "rocket"),
)


def photographs() -> Rows:
    """Test RMSE as a multiple of the blurred frames'. The test scenes are not trained on."""
    sharp = np.array([_photograph(name) for name in PHOTOGRAPHS])
    known, truth = sharp[np.arange(len(sharp)) % 3 > 0], sharp[::3]
    known = np.concatenate([known, known[:, ::-1].transpose(0, 2, 1)])[:15]
    rng = np.random.default_rng(0)
    for name, blur in ("Varying blur", _lens), ("Camera shake", _shake):
        b, new = (blur(xi) + 0.01 * rng.standard_normal(xi.shape) for xi in (known, truth))
        for count in 15, 1:
            pair, nothing = (b[:count], known[:count]), rmse(new, truth)
            (run,) = race(partial(orim.fit_auto, *pair), repeats=1)
            rival = ""
            if count > 1:  # fit_cv needs three
                rival = f"{rmse(_fit_cv(*pair, baseline='filter').apply(new), truth) / nothing:.2f}"
            yield {
                "512 × 512": name,
                "Pairs": str(count),
                '`fit_cv`, `baseline="filter"`': rival,
                "`fit_auto`": f"{rmse(run.result.apply(new), truth) / nothing:.2f}",
                "In 90% intervals": f"{inside(run.result, new, truth).mean():.0%}",
                "Seconds": f"{run.seconds:.0f}",
                "Model, MB": f"{_megabytes(run.result):.2f}",
            }


def large_frames() -> Rows:
    """Time and memory on 8-bit frames of 2,048 × 2,048."""
    for name, count in ("camera", 40), ("astronaut", 1), ("astronaut", 12):
        scene = getattr(data, name)()
        tiled = np.tile(scene, (4, 4, 1)[: scene.ndim])
        xi = np.array([np.roll(np.rot90(tiled, k), 37 * k, axis=0) for k in range(count)])
        b = ndimage.gaussian_filter(xi, 1.5, axes=(1, 2))
        (run,) = race(partial(orim.fit_auto, b, xi), repeats=1)
        yield {
            "2,048 × 2,048, 8 bits": "Colour" if scene.ndim == 3 else "Grey",
            "Pairs": str(count),
            "Data, MB": f"{2 * xi.nbytes / 1e6:.0f}",
            "Peak MB beyond them": f"{run.megabytes:.0f}",
            "Seconds": f"{run.seconds:.0f}",
        }


def small_images() -> Rows:
    """Experiment 4's mean validation error. No validation scene is trained on."""
    scenes = [_photograph(name) for name in PHOTOGRAPHS]
    first, second = Stream(0), Stream(0, "validation")
    sets = {
        "Discs": [discs(k, s, size=64, radius=(2, 16)) for k, s in ((3000, first), (1000, second))],
        "Photographs": [patches(3000, first, scenes[::2]), patches(1000, second, scenes[1::2])],
    }
    for name, (xi, truth) in sets.items():
        b = Noise(0.01).add(VaryingBlur(64).apply(xi), first)
        new = Noise(0.01).add(VaryingBlur(64).apply(truth), second)
        models = {
            "Filter + correction, 3,000 images": _fit_cv(b, xi, baseline="filter", folds=3),
            "`fit_auto`, 100 images": orim.fit_auto(b[:100], xi[:100]),
        }
        means = {key: orim.evaluate(model, new, truth)["mean"] for key, model in models.items()}
        yield {"64 × 64": name} | {key: f"{mean:.2f}" for key, mean in means.items()}


def intervals() -> Rows:
    """90% intervals on Experiment 1's signals: 10,000 to train on, and as many to test."""
    (b, new), (xi, truth) = (np.split(rows, 2) for rows in signal_pairs(20_000, 150))
    jumps = np.abs(np.diff(truth, axis=1)) > 0.1
    beside = np.pad(jumps, [(0, 0), (1, 0)]) | np.pad(jumps, [(0, 0), (0, 1)])
    for name, model in ("`fit_cv`", _fit_cv(b, xi)), ("`fit_auto`", orim.fit_auto(b, xi)):
        held, (lower, upper) = inside(model, new, truth), model.interval(new)
        yield {
            "90% intervals": name,
            "Hold, overall": f"{held.mean():.1%}",
            "Beside a jump of over 0.1": f"{held[beside].mean():.1%}",
            "Mean width": f"{np.mean(upper - lower):.3f}",
        }


def time_on_tables() -> Rows:
    """Against RidgeCV with 25 ridges."""
    rng = np.random.default_rng(0)
    for count, m, n in (300, 3000, 10), (500, 500, 500), (1000, 100, 10), (100_000, 100, 10):
        b = rng.standard_normal((count, m)) * rng.uniform(0.3, 3, m)
        xi = b @ rng.standard_normal((m, n)) + 3 * rng.standard_normal((count, n))
        ours, theirs = (cpu_seconds(partial(fit, b, xi)) for fit in (orim.fit_auto, ridge))
        yield {
            "K × m → n": f"{count:,} × {m:,} → {n}",
            "CPU seconds": f"{ours:.2g}",
            "Over `RidgeCV`'s": f"{ours / theirs:.1f}",
        }


def _fit_cv(
    b: Array, xi: Array, baseline: str | None = None, folds: int | None = None
) -> orim.Model:
    with warnings.catch_warnings(action="ignore", category=orim.OrimWarning):
        return orim.fit_cv(b, xi, baseline=baseline, folds=folds)


def _megabytes(model: orim.Model) -> float:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.npz"))
        return path.stat().st_size / 1e6


def _photograph(name: str) -> Array:
    image = getattr(data, name)()
    grey = color.rgb2gray(image) if image.ndim == 3 else image / 255
    return transform.resize(grey[: min(grey.shape), : min(grey.shape)], (512, 512))


def _lens(frames: Array) -> Array:
    """Experiment 4's blur, interpolated between eight widths, as its matrix would not fit."""
    sigma, gain = VaryingBlur(frames.shape[1]).fields()
    widths = np.linspace(sigma.min(), sigma.max(), 8)
    result = np.zeros(frames.shape)
    for width, peak in zip(widths, np.eye(len(widths)), strict=True):
        blurred = ndimage.gaussian_filter(frames, width, axes=(1, 2))
        result += np.interp(sigma, widths, peak) * blurred
    return gain * result


def _shake(frames: Array) -> Array:
    """Exposure along a random smooth path, some 15 pixels across."""
    path = np.random.default_rng(0).standard_normal((2, 200)).cumsum(axis=1).cumsum(axis=1)
    path -= path.mean(axis=1, keepdims=True)
    rows, columns = 9 * path / np.abs(path).max()
    kernel = np.histogram2d(rows, columns, bins=np.arange(-9.5, 10))[0]
    padded = np.pad(frames, [(0, 0), (9, 9), (9, 9)], "symmetric")
    return signal.fftconvolve(padded, kernel[None] / kernel.sum(), "valid", axes=(1, 2))
