"""How settings are spelled in the cache's paths, as in K=10000_p=1.2_rank=100_method=joint.

Commas cannot separate them: Snakemake splits a cluster job's wildcards at every comma.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

CACHE = "results/cache"
SETTING = re.compile(r"([A-Za-z]+)=(.+?)(?=_[A-Za-z]+=|$)")
PLACES = ("problem", "trained", "digest")  # wildcards that say where a file is, not how it is made
CONSTRAINTS = {
    "problem": r"\w+-seed\d+-\w+",
    "trained": r"method_\w+-\w+",
    "digest": r"[0-9a-f]+",
    "K": r"\d+",
    "p": r"[\d.]+",
    "rank": r"\d+",
    "options": r"(_[a-z]+=[^/]+)?",
}


def constrained(pattern: str, **others: str) -> str:
    """Write each wildcard's constraint into the pattern.

    Global `wildcard_constraints` would also apply to the rules that other people add.
    """
    for name, constraint in (CONSTRAINTS | others).items():
        pattern = pattern.replace(f"{{{name}}}", f"{{{name},{constraint}}}", 1)
    return pattern


def spell(settings: Mapping[str, Any]) -> str:
    """Write settings for a path, each after an underscore. Those that are off are left out."""
    given = {key: value for key, value in settings.items() if value}
    return "".join(f"_{key}={value}".removesuffix(".0") for key, value in given.items())


def settings_in(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """Parse a job's wildcards into its settings. Those in `options` join the others."""
    texts = {key: text for key, text in wildcards.items() if key not in PLACES}
    texts |= SETTING.findall(texts.pop("options", ""))
    return {key: parsed(text) for key, text in texts.items()}


def parsed(text: str) -> Any:
    """The number or the truth value that a text spells, or else the text."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
