"""One table from an experiment's claims on each of several seeds."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import Any

import pandas as pd

from workflow.scripts.artifacts import split_evenly
from workflow.scripts.claims.tolerances import judged
from workflow.scripts.claims.verdicts import Claim, Match

NUMBER = re.compile(r"(none|[-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|\binf\b|\bnan\b))")
COLUMNS = [
    *("claim", "paper", "measured", "verdict", "rule"),
    *("source", "seeds", "seeds_held", "measured_range", "tolerance", "note"),
]
EXTENSION = "Extension"  # the source of a claim that is ours, and not the paper's
UNDETERMINED = "undetermined"
NOT_JUDGED = "not the paper's settings"
NARROW = 0.1  # a comparison that is won by less than this share gets a note
Check = Callable[..., Iterator[Claim | Match]]


def over_seeds(source: str) -> Callable[[Check], Callable[..., pd.DataFrame]]:
    """Let a check of one seed's files take the files of all seeds, the run's own first.

    The new function also takes the number of `seeds`, and the keys of the config that `differ`
    from the paper's settings. If there are any, it measures everything but passes no verdict.
    """

    def decorate(check: Check) -> Callable[..., pd.DataFrame]:
        @wraps(check)
        def table(seeds: int, differ: Sequence[str] = (), **given: Any) -> pd.DataFrame:
            found = [list(check(**_of_seed(check, given, i, seeds))) for i in range(seeds)]
            rows = [_row(statement, source, differ) for statement in zip(*found, strict=True)]
            return pd.DataFrame(rows, columns=COLUMNS)

        return table

    return decorate


def _row(statement: Sequence[Any], source: str, differ: Sequence[str]) -> dict[str, Any]:
    """One statement's row, from its Claim or Match on each seed."""
    claims = judged(statement) if isinstance(statement[0], Match) else statement
    held = [claim for claim in claims if claim.verdict]
    verdict, note = _in_words(claims[0].verdict, source), claims[0].note
    leads = [claim.lead for claim in held if claim.lead is not None]
    if min(leads, default=NARROW) < NARROW:
        note = f"{note} It holds narrowly: the smallest lead is {100 * min(leads):.2g}%.".strip()
    if differ:
        verdict, note = NOT_JUDGED, f"These settings differ: {', '.join(differ)}."
    return claims[0]._asdict() | {
        "verdict": verdict,
        "source": source,
        "seeds": len(claims),
        "seeds_held": len(held),
        "measured_range": ranges([claim.measured for claim in claims]),
        "note": note,
    }


def _in_words(verdict: bool | None, source: str) -> str:
    if verdict is None:
        return UNDETERMINED
    if source == EXTENSION:
        return "holds" if verdict else "does not hold"
    return "reproduces" if verdict else "does not reproduce"


def ranges(texts: list[str]) -> str:
    """Texts that differ only in their numbers, as one with [lowest, highest] where they do."""
    parts = []
    for variants in zip(*map(NUMBER.split, texts), strict=True):
        if len(set(variants)) == 1:
            parts.append(variants[0])
        else:
            numbers = sorted(set(variants) - {"none"}, key=float)
            span = f"[{numbers[0]}, {numbers[-1]}]" if len(numbers) > 1 else numbers[0]
            parts.append(f"{span} or none" if "none" in variants else span)
    return "".join(parts)


def _of_seed(check: Check, given: dict[str, Any], index: int, seeds: int) -> dict[str, Any]:
    """One seed's share of each list of paths: one path, if the check is declared to take one."""
    shares = dict(given)
    for name, values in given.items():
        if isinstance(values, list) and str(values[0]).endswith(".npz"):
            share = split_evenly(values, seeds)[index]
            shares[name] = share[0] if check.__annotations__.get(name) is str else share
    return shares
