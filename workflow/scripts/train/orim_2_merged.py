"""ORIM₂ from shards that were summarised as separate jobs."""

from functools import reduce
from operator import add
from typing import Any

import orim
from workflow.scripts.job import job


@job
def train(summaries: list[str], K: int, rank: int, shards: int, **options: Any) -> orim.Model:
    return reduce(add, map(orim.Summary.load, summaries)).fit(min(rank, K), **options)
