"""A digest of the code and of the user's files that a job reads."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def fingerprint(code: Sequence[str], files: Sequence[str]) -> str:
    """`code` is relative to the checkout, and `files` to the working directory."""
    total = hashlib.sha256()
    for path in [*(ROOT / name for name in code), *map(Path, files)]:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()
