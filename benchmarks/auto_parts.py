"""What `fit_auto` loses without each of its parts, which are switched off one at a time."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

from benchmarks.auto_comparison import best_rival, fit_noting_warnings, inside, square_outcomes
from benchmarks.auto_problems import Problem, collections
from benchmarks.measure import Rows
from examples.corn import rmse
from orim.core.checks import Array
from orim.tuning.auto import average, candidates, dense, guard, starts, views
from orim.tuning.auto.ridge import Regression
from orim.tuning.auto.starts import Start

Switch = AbstractContextManager[Any]


def _only(name: str, keep: Callable[[Any], bool]) -> Switch:
    """Keep only some of the views or candidates."""
    whole = getattr(dense, name)
    return patch.object(dense, name, lambda *a, **k: list(filter(keep, whole(*a, **k))))


def _spoiled_identity(words: str, rest: Array, *others: Any, **named: Any) -> Start:
    """The identity loses to every start, so that a learned one may take its place."""
    return Start(words, 1e6 * rest if words == "the observation" else rest, *others, **named)


def _parts() -> dict[str, Switch]:
    return {
        "The marginal likelihood": patch.object(Regression, "by_evidence", guard.by_held_out_error),
        "The ridge by held-out error": _only("candidates", lambda one: one.loss_factor == 1),
        "Its penalty near interpolation": patch.object(guard, "INTERPOLATION_PENALTY", 0),
        "Averaging": patch.object(average, "SHARPNESS", 1e-9),
        "The standardised view": _only("views", lambda seen: "standardised" not in seen[0].words),
        "Its floor": patch.multiple(views, FLOOR_IF_ORDERED=0, FLOOR_IF_SPIKY=0),
        "The DCT views": _only("views", lambda seen: seen[0].shape is None),
        "The identity": patch.object(starts, "Start", _spoiled_identity),
        "The gains": patch.object(starts, "_gains", lambda b, xi, shared: np.zeros(b.shape[1])),
        "The local filter": patch.object(starts, "is_filterable", lambda shape: False),
        "The test between starts": patch.object(starts, "SIGNIFICANT", 0),
        "The test of a fit without regression": patch.object(average, "SIGNIFICANT", np.inf),
        "Choices for each target": patch("orim.tuning.auto.targets.MOST_SEPARATE", 0),
        "The lower rank": patch.object(candidates, "lower_rank", lambda regression, fit: None),
        "The allowance for optimism": patch.object(average, "OPTIMISM", 0),
    }


def without_each(folder: Path | None) -> Rows:
    """The change in mean test RMSE, and the worst split's RMSE over that of the best rival."""
    problems = collections(folder)
    whole = {name: _scores(listed) for name, listed in problems.items()}
    rivals = {
        name: np.array([errors[best] for best, errors in map(best_rival, listed)])
        for name, listed in problems.items()
    }
    yield _row("Nothing", whole, whole, rivals)
    for part, switch in _parts().items():
        with switch:
            scores = {name: _scores(listed) for name, listed in problems.items()}
            yield _row(part, scores, whole, rivals)


def _scores(problems: list[Problem]) -> Array:
    """problems × splits × 2: the test RMSE, and the share of values in their 90% intervals."""

    def score(b: Array, xi: Array, new: Array, truth: Array) -> tuple[float, float]:
        model, _ = fit_noting_warnings(b, xi)
        return rmse(model.apply(new), truth), inside(model, new, truth).mean()

    return np.array([[score(*split) for split in problem.splits()] for problem in problems])


def _row(
    part: str, scores: dict[str, Array], whole: dict[str, Array], rivals: dict[str, Array]
) -> dict[str, str]:
    row = {"Without": part}
    for name, found in scores.items():
        change = gmean(found[..., 0] / whole[name][..., 0], axis=None) - 1
        row[name] = f"{change:+.1%} ({np.max(found[..., 0] / rivals[name]):.1f})"
    coverage = np.concatenate(list(scores.values()))[..., 1].mean()
    wild = np.mean([wild for wild, _ in square_outcomes(extra=2, seeds=5)])
    return row | {"In 90% intervals": f"{coverage:.1%}", "Wild at K = m + 2": f"{wild:.1%}"}
