"""The opening of report.md: the settings that are not the paper's, and the verdict on the paper."""

import json
import re
from typing import Any

import pandas as pd

from workflow.scripts.claims.seeds import NOT_JUDGED, UNDETERMINED


def other_settings(differences: dict[str, tuple[Any, Any]]) -> list[str]:
    """Paragraphs that list each key's value in this run beside the paper's."""
    if not differences:
        return []
    lines = [
        f"- `{key}` is `{_spelled(here)}`, in place of `{_spelled(paper)}`."
        for key, (here, paper) in differences.items()
    ]
    return [
        "## Settings that differ from the paper's",
        "\n".join(lines),
        "The statements that depend on these settings are measured below, but this run passes no "
        "verdict on them.",
    ]


def verdict(claims: pd.DataFrame) -> list[str]:
    """Paragraphs that count the paper's statements, and name those that do not plainly hold."""
    claims = claims[claims["verdict"] != NOT_JUDGED]
    if claims.empty:
        return []
    held, seeds = claims["seeds_held"].astype(int), claims["seeds"].astype(int)
    decided, several = claims["verdict"] != UNDETERMINED, seeds > 1
    # One seed cannot show that a statement always or never holds, so statements that were tried on
    # one seed are counted separately.
    holding = {
        "Hold on every seed": several & (held == seeds),
        "Hold on the one seed that was tried": ~several & (held == 1),
    }
    others = {
        "Depend on the seed": (held > 0) & (held < seeds),
        "Fail on every seed": decided & several & (held == 0),
        "Fail on the one seed that was tried": decided & ~several & (held == 0),
        "Are undetermined": ~decided,
    }
    counts = [
        f"| {title} | {rows.sum()} |" for title, rows in (holding | others).items() if any(rows)
    ]
    tried = seeds.groupby(claims["source"]).max()
    parts = [
        "## Verdict",
        f"Of {len(claims)} checked statements of the paper, "
        f"**{sum(claims['verdict'] == 'reproduces')} reproduce** on the run's own seed, which the "
        f"figures show. Seeds tried: {', '.join(f'{n} for {name}' for name, n in tried.items())}.",
        "\n".join(["| Statements that | Number |", "| --- | --- |", *counts]),
    ]
    qualified = {"Hold, with a reservation": (held == seeds) & (claims["note"] != "")}
    for title, rows in (others | qualified).items():
        if any(rows):
            parts += [
                f"### Statements that {title.lower()}",
                "\n".join(map(_line, claims[rows].itertuples())),
            ]
    return parts


def _line(claim: Any) -> str:
    mixed = claim.seeds_held not in ("0", claim.seeds)
    count = f" (on {claim.seeds_held} of {claim.seeds} seeds)" if mixed else ""
    paper = "" if claim.paper == "yes" else f" Paper: {claim.paper}."
    here = in_words(claim.measured_range)
    return f"- **{claim.claim}**{count}.{paper} Here: {here}. {claim.note}".strip()


def in_words(measured: str) -> str:
    """A `measured_range` of claims.csv, with [45, 47] written as 45 to 47."""
    return re.sub(r"\[(\S+), (\S+)\]", r"\1 to \2", measured)


def _spelled(value: Any) -> str:
    """Write a value as in a config file. A range with equal ends becomes a single number."""
    if isinstance(value, list) and len(value) == 2 and value[0] == value[1]:
        value = value[0]
    return value if isinstance(value, str) else json.dumps(value)
