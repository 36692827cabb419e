"""One table from an experiment's claims on each of several seeds."""

import re
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import pandas as pd

from workflow.scripts.artifacts import split_evenly
from workflow.scripts.claims.verdicts import Claim

NUMBER = re.compile(r"(none|[-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|\binf\b|\bnan\b))")
Check = Callable[..., Iterator[Claim]]


def over_seeds(source: str) -> Callable[[Check], Callable[..., pd.DataFrame]]:
    """Let a check of one seed's files take the files of all seeds, the run's own first."""
    words = ("does not reproduce", "reproduces")
    if source == "Extension":
        words = ("does not hold", "holds")

    def decorate(check: Check) -> Callable[..., pd.DataFrame]:
        @wraps(check)
        def table(seeds: int, **given: Any) -> pd.DataFrame:
            found = [list(check(**_of_seed(check, given, i, seeds))) for i in range(seeds)]
            return pd.DataFrame(
                claims[0]._asdict()
                | {
                    "verdict": words[bool(claims[0].verdict)],
                    "source": source,
                    "seeds": seeds,
                    "seeds_held": sum(bool(claim.verdict) for claim in claims),
                    "measured_range": ranges([claim.measured for claim in claims]),
                }
                for claims in zip(*found, strict=True)
            )

        return table

    return decorate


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
        if str(values[0]).endswith(".npz"):
            share = split_evenly(values, seeds)[index]
            shares[name] = share[0] if check.__annotations__.get(name) is str else share
    return shares
