"""The summary of one shard, which reads only its own rows."""

import orim
from workflow.scripts.artifacts import read_pairs
from workflow.scripts.job import job


@job
def summarise(training: str, K: int, shards: int, shard: int) -> orim.Summary:
    return orim.summarise(*read_pairs(training, K * (shard + 1) // shards, K * shard // shards))
