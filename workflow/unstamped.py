"""Support experiments in the style of release 0.1, whose rules have no stamp or caption.

Their results are part of `all`, and each rule's docstring is its caption. We find those rules and
their docstrings by searching the text of the rule files.
"""

import re
from collections.abc import Iterable
from pathlib import Path

RULE = re.compile(r'^ *rule (\w+):\s+("""|\'\'\'|"|\')(.*?)\2', re.MULTILINE | re.DOTALL)


def docstrings(files: Iterable[Path]) -> dict[str, str]:
    """Map the name of each rule in these files to its docstring."""
    rules = (rule for file in files for rule in RULE.findall(file.read_text("utf-8")))
    return {name: docstring for name, _, docstring in rules}


def lie_in(outputs: list[str], folder: Path) -> bool:
    """Whether there are outputs, and all of them lie in `folder` and have no wildcards."""
    return bool(outputs) and all(
        "{" not in path and folder in Path(path).parents for path in outputs
    )
