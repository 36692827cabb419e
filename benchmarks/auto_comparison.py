"""`fit_auto` beside its rivals, and on two hard cases: replicates, and barely enough pairs."""

import itertools
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import orim
from benchmarks.auto_problems import Problem, collections
from benchmarks.measure import Rows
from benchmarks.rivals import RIVALS, ridge, rivals_for
from examples.corn import read, rmse
from orim.core.checks import Array

OURS = "`fit_auto`"
WILD = 5  # times the RMSE of the best ridge


@dataclass(frozen=True)
class Outcome:
    """Of one problem. The arrays have an entry for each split."""

    errors: dict[str, Array]  # each method's test RMSE
    best: str  # the rival of least error, in hindsight
    claimed: Array  # our held-out RMSE
    coverage: Array  # of our 90% intervals
    warned: Array
    time: Array  # ours over RidgeCV's

    def ratios(self, method: str = OURS) -> Array:
        return self.errors[method] / self.errors[self.best]


def beside_rivals(folder: Path | None) -> Rows:
    """Test RMSE over that of each problem's best rival, as geometric means over the splits."""
    outcomes: dict[str, list[Outcome]] = {}
    for name, problems in collections(folder).items():
        for problem in problems:
            outcomes.setdefault(name, []).append(outcome := _compare(problem))
            yield {"Problem": problem.name, "Pairs": str(problem.count)} | {
                "Best rival": outcome.best,
                **_ours([outcome]),
            }
    for name, listed in outcomes.items():
        yield {"Collection": name} | _ours(listed)
    for method in (OURS, *RIVALS):
        row = {"Mean (worst split)": method}
        for name, listed in outcomes.items():
            ratios = np.ravel([one.ratios(method) for one in listed if method in one.errors])
            row[name] = f"{gmean(ratios):.3f} ({ratios.max():.1f})" if ratios.size else ""
        yield row


def best_rival(problem: Problem) -> tuple[str, dict[str, Array]]:
    """The rival of least error in hindsight, and every rival's test RMSE on each split."""
    errors: dict[str, list[float]] = {}
    for b, xi, new, truth in problem.splits():
        for name, fit in rivals_for(b, xi).items():
            errors.setdefault(name, []).append(rmse(fit(b, xi)(new), truth))
    arrays = {name: np.array(values) for name, values in errors.items()}
    return min(arrays, key=lambda name: gmean(arrays[name])), arrays


def _compare(problem: Problem) -> Outcome:
    ours = []
    for b, xi, new, truth in problem.splits():
        model, warned = fit_noting_warnings(b, xi)
        seconds, theirs = (cpu_seconds(partial(fit, b, xi)) for fit in (fit_noting_warnings, ridge))
        error, held = rmse(model.apply(new), truth), inside(model, new, truth).mean()
        ours.append((error, model.info["cv_rmse"], held, warned, seconds / theirs))
    own, claimed, coverage, warnings, slower = np.array(ours).T
    best, errors = best_rival(problem)
    return Outcome(errors | {OURS: own}, best, claimed, coverage, warnings, slower)


def _ours(outcomes: list[Outcome]) -> dict[str, str]:
    ratios = np.ravel([one.ratios() for one in outcomes])
    claimed = np.ravel([one.claimed / one.errors[OURS] for one in outcomes])
    return {
        "RMSE over the best rival's": f"{gmean(ratios):.3f}",
        "Worst split": f"{ratios.max():.2f}",
        "Held-out over test RMSE": f"{gmean(claimed):.2f}",
        "In 90% intervals": f"{np.mean([one.coverage for one in outcomes]):.1%}",
        "Warned": f"{np.sum([one.warned for one in outcomes]):.0f} of {ratios.size}",
        "Time over `RidgeCV`'s": f"{gmean([one.time for one in outcomes], axis=None):.1f}",
    }


def replicates() -> Rows:
    """Corn spectra → assay: thirty specimens, each given three scans by adding noise of 1%."""
    spectra, assays = read("X{}1"), read("y{}")
    noise = 0.01 * np.diff(spectra).std(axis=0).mean()
    found: dict[str, list[tuple[float, float, bool]]] = {}
    for seed, (b, xi, new, truth) in enumerate(Problem("", spectra, assays, 30).splits()):
        rng = np.random.default_rng(seed)
        specimen = rng.permutation(np.arange(90) % 30)
        scans = b[specimen] + noise * rng.standard_normal((90, b.shape[1]))
        for (name, fit), (given, groups) in itertools.product(
            {OURS: orim.fit_auto, "`fit_cv`": orim.fit_cv}.items(),
            {"": None, ", with `groups`": specimen}.items(),
        ):
            with warnings.catch_warnings(record=True, action="always") as caught:
                model = fit(scans, xi[specimen], groups=groups)
            said = model.info.get("summary", "") + "".join(str(one.message) for one in caught)
            error, held = rmse(model.apply(new), truth), inside(model, new, truth).mean()
            found.setdefault(name + given, []).append((error, held, "replicates" in said))
    for name, rows in found.items():
        error, held, noticed = np.mean(rows, axis=0)
        yield {
            "30 specimens × 3 scans": name,
            "Test RMSE": f"{error:.3f}",
            "In 90% intervals": f"{held:.0%}",
            "Says so": f"{noticed:.0%}",
        }


def nearly_square() -> Rows:
    """Random operators, from a few more pairs K than channels m."""
    for extra in 1, 2, 3, 6:
        wild, warned = np.array(list(square_outcomes(extra, seeds=10))).T
        yield {
            "K": f"m + {extra}",
            "Fits": str(len(wild)),
            "Warned": f"{warned.mean():.1%}",
            f"Lose {WILD}× to the best ridge": f"{wild.mean():.1%}",
            "… with no warning": f"{np.mean(wild & ~warned):.1%}",
        }


def square_outcomes(extra: int, seeds: int) -> Iterator[tuple[bool, bool]]:
    """Whether each fit is wild beside the ridge of least test error, and whether it warned."""
    cases = itertools.product((10, 30, 60), (1, 5), (0.001, 0.01, 0.1, 1), (1, 30), range(seeds))
    for case, (m, n, noise, condition, _) in enumerate(cases):
        rng, count = np.random.default_rng([case, extra]), m + extra
        mixing = np.linalg.qr(rng.standard_normal((m, m))).Q
        b = rng.standard_normal((count + 200, m)) * np.geomspace(1, 1 / condition, m) @ mixing
        xi = b @ rng.standard_normal((m, n)) + noise * rng.standard_normal((len(b), n))
        b, xi = b - b[:count].mean(axis=0), xi - xi[:count].mean(axis=0)
        u, s, vh = np.linalg.svd(b[:count], full_matrices=False)
        new, projected = b[count:] @ vh.T, u.T @ xi[:count]
        gains = (s / (s**2 + penalty) for penalty in np.geomspace(1e-10, 1e4, 43))
        best = min(rmse(new * gain @ projected, xi[count:]) for gain in gains)
        model, warned = fit_noting_warnings(b[:count], xi[:count])
        yield rmse(model.apply(b[count:]), xi[count:]) > WILD * best, warned


def fit_noting_warnings(b: Array, xi: Array) -> tuple[orim.Model, bool]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        return orim.fit_auto(b, xi), bool(caught)


def inside(model: orim.Model, b: Array, xi: Array) -> Array:
    """Whether each value lies in its 90% interval."""
    lower, upper = model.interval(b, 0.9)
    return (lower <= xi) & (xi <= upper)


def cpu_seconds(function: Callable[[], object]) -> float:
    """Not `race`: that frees memory before each run, which would swamp fits of a millisecond."""
    return min(timeit.repeat(function, timer=time.process_time, repeat=4, number=1))
