# Fit ORIM₂, ORIM_p, TSVD-A or TSVD-Â; or summarise one shard, or merge the shards.
use rule data as train with:
    output:
        models=f"{CACHE}/train/{{task}}.npz",
    log:
        f"{LOGS}/train/{{task}}.log",
