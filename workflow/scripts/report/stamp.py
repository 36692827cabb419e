"""Bring the run's folder in line with its config, and write one stamp."""

import sys
from pathlib import Path

from workflow import records

if __name__ == "__main__":
    snakemake = sys.modules[__name__].snakemake
    stamp, record = Path(snakemake.output.stamp), snakemake.params.record
    if snakemake.params.is_elsewhere:  # The jobs have other packages than Snakemake has.
        record = record._replace(versions=records.versions())
    removed = records.remove_stale(stamp.parents[1], record)
    records.write_records(stamp.parents[1], record)
    records.write_stamp(stamp, snakemake.params.time, record)
    Path(snakemake.log[0]).write_text("".join(f"removed {path}\n" for path in removed), "utf-8")
