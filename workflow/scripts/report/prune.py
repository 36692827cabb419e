"""Delete the cached files that no run uses."""

import sys
from pathlib import Path

from workflow import records

if __name__ == "__main__":
    snakemake = sys.modules[__name__].snakemake
    removed = records.prune(Path(snakemake.log[0]).with_name("cache"), snakemake.params.cached)
    Path(snakemake.log[0]).write_text(removed, "utf-8")
    print(removed)
