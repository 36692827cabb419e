"""`fit_filter` beside the method that each field would use, and what it costs."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal
from threadpoolctl import threadpool_limits

import orim
from benchmarks.measure import Rows, race
from benchmarks.recording_problems import PROBLEMS, noisy, red, slow_sensor
from orim.core.checks import Array
from orim.core.geometry import channels_last

Rival = Callable[[Array, Array, Array], Array]  # from b, ξ and new b, with their channels last
SEEDS = 3
SEGMENTS = (32, 128, 512, 2048, 8192, 32768)
CAP = 1_500_000_000


def welch(b: Array, xi: Array, new: Array, segment: int) -> Array:
    """The transfer function from Welch's cross-spectra, applied as a kernel of one segment."""
    center, offset, units = b.mean(axis=(0, 1)), xi.mean(axis=(0, 1)), b.std(axis=(0, 1))
    b, new = ((x - center) / np.where(units, units, 1) for x in (b, new))
    density = partial(signal.csd, nperseg=segment, axis=1, return_onesided=False, detrend=False)
    power, cross = (density(b[..., None], x[:, :, None])[1].mean(axis=0) for x in (b, xi - offset))
    gains = np.linalg.pinv(power, 1e-12, hermitian=True) @ cross
    kernel = np.roll(np.fft.ifft(gains, axis=0), segment // 2, axis=0)
    full = signal.fftconvolve(new[..., None], kernel[None], axes=1).sum(axis=2)
    found = full[:, segment // 2 :][:, : new.shape[1]] + offset
    return found if np.iscomplexobj(xi) else found.real


def one_matrix(b: Array, xi: Array, new: Array) -> Array:
    """Least squares from the channels of one instant or pixel to its solution."""
    b, new = (np.concatenate([x, np.ones_like(x[..., :1])], axis=-1) for x in (b, new))
    return new @ np.linalg.lstsq(b.reshape(-1, b.shape[-1]), xi.reshape(-1, xi.shape[-1]))[0]


def cubic(b: Array, xi: Array, new: Array) -> Array:
    """Cubic interpolation, with each observation at the middle of its block of solutions."""
    factors = np.divide(xi.shape[1:], b.shape[1:])
    return np.array(
        [ndimage.zoom(x, factors, order=3, mode="reflect", grid_mode=True) for x in new]
    )


def wiener(b: Array, xi: Array, new: Array, segment: int) -> Array:
    """Welch's method along both axes of a grey frame, on tiles that overlap by half."""
    window = np.outer(*[signal.windows.hann(segment, sym=False)] * 2)
    tiles = (sliding_window_view(x[0, ..., 0] - x.mean(), window.shape) for x in (b, xi))
    seen, wanted = (np.fft.fft2(x[:: segment // 2, :: segment // 2] * window) for x in tiles)
    gains = np.sum(seen.conj() * wanted, (0, 1)) / np.sum(np.abs(seen) ** 2, (0, 1))
    kernel = np.fft.fftshift(np.fft.ifft2(gains).real)
    return ndimage.convolve(new - b.mean(), kernel[None, ..., None]) + xi.mean()


MEASURED: dict[str, tuple[int | tuple[int, int], str, Rival]] = {
    "seismometer": (0, "Welch, 4,096", partial(welch, segment=4096)),
    "aircraft": (0, "Welch, 1,024", partial(welch, segment=1024)),
    "ecg_leads": (2, "One matrix", one_matrix),
    "zoom": ((1, 2), "Cubic", cubic),
}


# These RMSEs come with the recordings, and are not computed here.
EVENTS = {
    "room_sweep": ("Kirkeby's inverse", 0.279),
    "hydrophone": ("Regularised spectral division", 0.043),
    "shock": ("A mass and spring", 0.00048),
}


def measured(folder: Path | None) -> Rows:
    """Each file's own split, and then the reverse: trained on its test part."""
    for name, (axis, words, rival) in MEASURED.items():
        if folder is None or not (folder / f"{name}.npz").exists():
            yield {"Recording": name, "Not run": "pass --recordings FOLDER, with this .npz in it"}
            continue
        with np.load(folder / f"{name}.npz") as file:
            b, xi, train, groups = (
                *map(file.get, ("observations", "solutions", "train", "groups")),
            )
        for label, used in ((name, train), (f"{name}, reversed", ~train)):
            model = orim.fit_filter(
                b[used], xi[used], axis, None if groups is None else groups[used]
            )
            scores = _scores(model, (b[used], xi[used]), (b[~used], xi[~used]), [rival])
            yield {"Recording": label, "Rival": words} | _cells([scores])


def events(folder: Path | None) -> Rows:
    """Single measured events, beside the RMSE of each field's method on the same split."""
    for name, (words, rival) in EVENTS.items():
        if folder is None or not (folder / f"{name}.npz").exists():
            yield {"Recording": name, "Not run": "pass --recordings FOLDER, with this .npz in it"}
            continue
        with np.load(folder / f"{name}.npz") as file:
            b, xi, train = map(file.get, ("observations", "solutions", "train"))
        model = orim.fit_filter(b[train], xi[train], 0)
        error = orim.evaluate(model, b[~train], xi[~train])["rmse"]
        yield {
            "Recording": name,
            "Rival, and its RMSE": f"{words}, {rival:g}",
            "RMSE over the rival's": f"{error / rival:.2f}",
            "Reported over true": f"{model.info['cv_rmse'] / error:.2f}",
        }


def simulated() -> Rows:
    """Medians over seeds. Welch's segment is the one that did best on the test data."""
    for problem in PROBLEMS:
        scores = []
        for seed in range(1, 1 + SEEDS):  # the constants were chosen with the seed 0
            b, xi, axis = problem(np.random.default_rng(seed))
            training, test = zip(
                np.split(b, [len(b) // 2]), np.split(xi, [len(xi) // 2]), strict=True
            )
            model = orim.fit_filter(*training, axis)
            words, rivals = _rivals(model)
            scores.append(_scores(model, training, test, rivals))
        yield {"Problem": problem.__name__, "Rival": words} | _cells(scores)


def _rivals(model: orim.Model) -> tuple[str, list[Rival]]:
    assert model.geometry is not None
    extent = model.geometry.extent(model.observation_shape)
    if max(model.geometry.factors) > 1:
        return "Cubic", [cubic]
    if len(extent) == 2:
        return "Welch", [partial(wiener, segment=size) for size in (32, 64)]
    return "Welch", [partial(welch, segment=size) for size in SEGMENTS if size <= extent[0]]


def _scores(
    model: orim.Model, training: tuple[Array, ...], test: tuple[Array, ...], rivals: list[Rival]
) -> list[float]:
    """Ratios of the test RMSE to the best rival's and to the mean's; reported to true; coverage."""
    geometry, bars = model.geometry, model.error_bars
    assert geometry is not None
    assert bars is not None

    def laid_out(values: Array, shape: tuple[int, ...], axes: tuple[int, ...]) -> Array:
        stack = values if values.ndim > len(shape) else values[None]
        return channels_last(stack.astype(np.result_type(stack, float)), axes)

    def rmse(errors: Array) -> float:
        return float(np.sqrt(np.mean(np.abs(errors) ** 2)))

    b, new = (
        laid_out(x[0], model.observation_shape, geometry.observation_axes) for x in (training, test)
    )
    xi, truth = (
        laid_out(x[1], model.solution_shape, geometry.solution_axes) for x in (training, test)
    )
    found = model.apply(test[0])
    error, stack = (
        rmse(found - test[1]),
        found if found.ndim > len(model.solution_shape) else found[None],
    )
    return [
        error / min(rmse(rival(b, xi, new) - truth) for rival in rivals),
        error / rmse(truth - xi.reshape(-1, xi.shape[-1]).mean(axis=0)),
        model.info["cv_rmse"] / error,
        float(np.mean(np.abs(stack - test[1]) <= bars.around(stack, 0.9))),
    ]


def _cells(scores: list[list[float]]) -> dict[str, str]:
    rival, mean, reported, coverage = np.median(scores, axis=0)
    return {
        "RMSE over the rival's": f"{rival:.3f}",
        "Over the mean's": f"{mean:.2f}",
        "Reported over true": f"{reported:.2f}",
        "In 90% intervals": f"{coverage:.0%}",
    }


def costs() -> Rows:
    """Times are those of the processor, so that other work on the machine matters less."""
    for task, ours, theirs in (*_lengths(), *_beside_ridge_cv(), *_beside_oaconvolve()):
        timed = [_Timed(ours), _Timed(theirs)]
        with threadpool_limits(1):  # idle BLAS threads spin, which would count as processor time
            runs = race(*timed, repeats=3)
        mine, other = (each.least for each in timed)
        yield {
            "Task": task,
            "Seconds": f"{mine:.3g} against {other:.3g}",
            "Ratio": f"{mine / other:.2f}",
            "Megabytes": f"{runs[0].megabytes:.0f} against {runs[1].megabytes:.0f}",
        }
    yield {"Task": f"4,000,000 instants of 2 channels, under a cap of {CAP / 1e9} GB"} | _capped()


class _Timed:
    """A function that remembers the least processor time that a call took."""

    def __init__(self, function: Callable[[], object]) -> None:
        self.function, self.least = function, np.inf

    def __call__(self) -> None:
        started = time.process_time()
        self.function()
        self.least = min(self.least, time.process_time() - started)


Contest = Iterator[tuple[str, Callable[[], object], Callable[[], object]]]


def _lengths() -> Contest:
    b, xi, _ = slow_sensor(np.random.default_rng(0), 2_000_000)
    for length in (100_000, 400_000):
        fits = (partial(orim.fit_filter, b[:n], xi[:n], 0) for n in (10 * length, length))
        yield f"Fitting {10 * length:,} instants, against {length:,}", next(fits), next(fits)


def _beside_ridge_cv() -> Contest:
    from sklearn.linear_model import RidgeCV

    def ridge_cv(b: Array, xi: Array, taps: int) -> None:
        RidgeCV(np.geomspace(1e-4, 1e4, 9)).fit(sliding_window_view(b, taps), xi[taps - 1 :])

    rng = np.random.default_rng(0)
    for memory, length in ((16, 200_000), (64, 200_000), (200, 100_000)):
        b = red(rng, length)
        xi = noisy(rng, signal.oaconvolve(b, rng.standard_normal(memory), "same"), 0.1)
        (taps,) = orim.fit_filter(b, xi, 0).info["taps"]
        fits = partial(orim.fit_filter, b, xi, 0), partial(ridge_cv, b, xi, taps)
        yield f"Fitting {len(b):,} instants, against `RidgeCV` on the same {taps} lags", *fits


def _beside_oaconvolve() -> Contest:
    rng = np.random.default_rng(0)
    new = rng.standard_normal(2_000_000)
    for memory in (16, 256, 2000):
        xi = noisy(rng, signal.oaconvolve(new[:50_000], rng.standard_normal(memory), "same"), 0.1)
        model = orim.fit_filter(new[:50_000], xi, 0)
        assert model.baseline is not None
        kernel = model.baseline.values.ravel()[::-1]
        both = partial(model.apply, new), partial(signal.oaconvolve, new, kernel, "same")
        yield f"Applying {len(kernel):,} taps to {len(new):,} instants, against `oaconvolve`", *both


def _capped() -> dict[str, str]:
    """Fit, apply and bound in a process whose address space is limited."""
    program = f"""
import resource, time
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import numpy as np, scipy.signal, orim
rng = np.random.default_rng(0)
xi = rng.standard_normal((4_000_000, 2))
b = scipy.signal.lfilter([1], [1, -0.9], xi @ [[1, 0.5], [0.3, 1]], axis=0)
b += 0.1 * rng.standard_normal(b.shape)
started = time.process_time()
orim.fit_filter(b, xi, 0).interval(b)
print(time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    seconds, megabytes = map(float, done.stdout.split())
    return {
        "Seconds": f"{seconds:.3g}",
        "Ratio": "",
        "Megabytes": f"{megabytes:.0f}, with the data",
    }
