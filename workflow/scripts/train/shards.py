"""ORIM₂ from shards that are summarised as separate jobs."""

import operator
from functools import reduce
from typing import Any

from orim.learn.streaming import Summary, summarise
from workflow.scripts.artifacts import pack_models, read_pairs


def summarise_shard(training: str, start: int, stop: int) -> Summary:
    return summarise(*read_pairs(training, stop, start))


def merge_shards(shards: dict[str, str], rank: int, **options: Any) -> dict[str, Any]:
    whole = reduce(operator.add, map(Summary.load, shards.values()))
    return pack_models([whole.fit(min(rank, whole.samples), **options)])
