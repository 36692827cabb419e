"""Summarise one shard of the training pairs, reading only its own rows."""

from orim.learn.streaming import Summary, summarise
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def summarise_shard(training: str, K: int, shards: int, shard: int) -> Summary:
    return summarise(*read_pairs(training, K * (shard + 1) // shards, K * shard // shards))
