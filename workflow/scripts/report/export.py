"""A model under a plain name, with the labels and codes by which `orim apply` reads files."""

from dataclasses import replace
from typing import Any

import orim
from workflow.scripts.job import job


@job
def export(model: str, labels: dict[str, Any]) -> orim.Model:
    fitted = orim.load(model)
    return replace(fitted, info=fitted.info | labels)
