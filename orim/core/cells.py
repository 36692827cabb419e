"""Keep users' text from being run as a formula when a table is opened in a spreadsheet."""

import re

_GUARDED = re.compile(r"'*([-=+@#%\t\r]|//)")


def guard(name: str) -> str:
    """Put an apostrophe before text that would be taken for a formula or a comment."""
    return f"'{name}" if _GUARDED.match(name) else name


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and _GUARDED.match(cell) else cell
