"""A model under a plain name, with the labels by which `orim apply` matches columns."""

from dataclasses import replace

import orim
from workflow.scripts.job import job


@job
def export(model: str, labels: dict[str, list[str]]) -> orim.Model:
    fitted = orim.load(model)
    return replace(fitted, info=fitted.info | labels)
