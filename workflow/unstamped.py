"""Experiments as release 0.1 taught them, whose rules have a docstring but no stamp or caption.

Their results are part of `all`, and the docstring is the caption. Only the file's text can say
which rules those are.
"""

import re
from collections.abc import Iterable
from pathlib import Path

RULE = re.compile(r'^ *rule (\w+):\s+("""|\'\'\'|"|\')(.*?)\2', re.MULTILINE | re.DOTALL)


def docstrings(files: Iterable[Path]) -> dict[str, str]:
    """By the rule's name."""
    rules = (rule for file in files for rule in RULE.findall(file.read_text("utf-8")))
    return {name: docstring for name, _, docstring in rules}


def lie_in(outputs: list[str], folder: Path) -> bool:
    """Whether they are plain files in the run's folder."""
    return bool(outputs) and all(
        "{" not in path and folder in Path(path).parents for path in outputs
    )
