"""Whether fresh data bear out the errors that the fits report, and whether they warn when not."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import orim
from benchmarks.auto_problems import collections
from benchmarks.measure import Rows
from benchmarks.outcomes import FITS, UNDERSTATED, Outcome, filter_for, outcome, outcomes, streamed
from benchmarks.random_problems import DEPENDENT, FILTER_AXES, KINDS, Case, log
from orim.core.checks import Array

FEW, MORE = (3, 4, 5, 6, 7, 8, 9), (12, 20, 60)  # specimens
SEEDS = 10
INFORMATIVE = 0.8  # a fit whose true RMSE is below this share of the mean solution's
MOST_STRETCHES = 20  # of one log


def against_fresh_pairs() -> Rows:
    """The reported RMSE beside the true one, on random problems."""
    runs = [(name, fit, kind) for name, fit in FITS.items() for kind in KINDS]
    runs += [("`fit_filter`", filter_for(kind), kind) for kind in FILTER_AXES]
    for (name, fit, kind), counts in itertools.product(runs, (FEW, MORE)):
        found = outcomes(fit, [kind], counts, SEEDS)
        yield _title(name, kind, counts, found) | _borne_out(found) | _warnings(found)


def dependent_pairs() -> Rows:
    """Logs and replicates, of which the fits are told nothing: median ratio, and coverage."""
    for name, make in DEPENDENT.items():
        row = {"Pairs": name}
        for label, fit in (FITS | {"`fit_batches`": streamed}).items():
            found = [outcome(fit, make(seed)) for seed in range(2 * SEEDS)]
            row[label] = f"{np.median([one.reported / one.true for one in found]):.2f}"
            if not np.isnan(coverage := np.mean([one.coverage for one in found])):
                row[label] += f", {coverage:.0%}"
        yield row


def shuffled_solutions() -> Rows:
    """How often a fit says that it is useless, when each specimen has another's solution."""
    runs = [(name, fit, list(KINDS)) for name, fit in FITS.items()]
    runs += [("`fit_filter`", filter_for(kind), [kind]) for kind in FILTER_AXES]
    for (name, fit, kinds), counts in itertools.product(runs, (FEW, MORE[:-1], MORE[-1:])):
        found = outcomes(fit, kinds, counts, SEEDS * 3 // len(counts), shuffled=True)
        yield _title(name, "All" if kinds[1:] else kinds[0], counts, found) | {
            "Say that they are useless": _share(one.useless for one in found),
            "Warned at all": _share(one.doubted for one in found),
        }


def false_alarms(folder: Path | None) -> Rows:
    """How often informative fits, to rows in random order, are warned of or taken for ordered."""
    for (name, fit), (collection, problems) in itertools.product(
        FITS.items(), collections(folder).items()
    ):
        cases = (Case(b, xi, None, *new) for one in problems for b, xi, *new in one.splits())
        found = [outcome(fit, case) for case in cases]
        informative = [one for one in found if one.true < INFORMATIVE * one.true_of_mean]
        yield (
            {"Fit": name, "Collection": collection}
            | _borne_out(found)
            | {
                "Informative fits": f"{len(informative)} of {len(found)}",
                "… called useless": _share(one.useless for one in informative),
                "… warned at all": _share(one.doubted for one in informative),
                "… taken for ordered": _share(one.ordered for one in informative),
            }
        )


def few_measured_pairs(folder: Path | None) -> Rows:
    """The reported RMSE beside the true one, from a handful of pairs of each collection's sets."""
    for (name, fit), (collection, problems) in itertools.product(
        FITS.items(), collections(folder).items()
    ):
        found = [
            outcome(fit, Case(b, xi, None, *new))
            for problem in {one.name: one for one in problems}.values()
            for count in FEW
            for b, xi, *new in replace(problem, count=count).splits(5)
        ]
        yield _title(name, collection, FEW, found) | _borne_out(found) | _warnings(found)


def logs(folder: Path | None) -> Rows:
    """Fit one stretch of a log, and test on the next."""
    for name, b, xi, count in _logs(folder):
        cases = [
            Case(b[start:end], xi[start:end], None, b[end : end + count], xi[end : end + count])
            for start in range(0, len(b) - 2 * count + 1, count)[:MOST_STRETCHES]
            for end in [start + count]
        ]
        found = [outcome(orim.fit_auto, case) for case in cases]
        unaware = [outcome(orim.fit_auto, case, ordered=False) for case in cases]
        yield {
            "Log": name,
            "Rows": str(count),
            "Noticed": f"{sum(one.ordered for one in found)} of {len(found)}",
            **_borne_out(found),
            "With `ordered=False`": ", ".join(_borne_out(unaware).values()),
        }


def _logs(folder: Path | None) -> Iterator[tuple[str, Array, Array, int]]:
    """Simulated logs, and the measured `air_sensors.npz` if the folder has it."""
    for memory, channels in (5, 8), (20, 8), (50, 30):
        yield f"Errors that last {memory} rows", *log(4200, channels, memory, seed=0), 200
    yield "A random drift", *log(4200, 8, 10, seed=0, drift=0.1), 200
    if not (folder and (path := folder / "air_sensors.npz").exists()):
        print("The measured log is absent, and is left out: give its folder with --recordings.\n")
        return
    with np.load(path) as arrays:
        b, xi = arrays["observations"], arrays["solutions"]
    complete = np.isfinite(np.hstack([b, xi])).all(axis=1)
    for count in 100, 336, 1000:
        yield "Air sensors", b[complete], xi[complete], count


def _title(name: str, kind: str, counts: tuple[int, ...], found: list[Outcome]) -> dict[str, str]:
    specimens = " to ".join(map(str, sorted({counts[0], counts[-1]})))
    return {"Fit": name, "Problems": kind, "Specimens": specimens, "Fits": str(len(found))}


def _borne_out(found: list[Outcome]) -> dict[str, str]:
    # A few pairs that all have one solution report no error at all, which has no logarithm.
    ratios = [one.reported / one.true for one in found if one.reported]
    return {
        "Reported over true RMSE": f"{gmean(ratios):.2f}",
        "In 90% intervals": f"{np.nanmean([one.coverage for one in found]):.0%}",
    }


def _warnings(found: list[Outcome]) -> dict[str, str]:
    silent = _share(one.understates_in_silence for one in found)
    return {
        f"Understate {UNDERSTATED}× in silence": silent,
        "Warned": _share(one.doubted for one in found),
    }


def _share(flags: Iterable[bool]) -> str:
    return f"{np.mean(list(flags)):.1%}"
