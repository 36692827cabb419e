"""ORIM₂ from shards that were summarised as separate jobs."""

from functools import reduce
from operator import add
from typing import Any

from orim.core.model import Model
from orim.learn.streaming import Summary
from workflow.scripts.job import job


@job
def train(summaries: list[str], K: int, rank: int, shards: int, **options: Any) -> Model:
    return reduce(add, map(Summary.load, summaries)).fit(min(rank, K), **options)
