"""Write artifacts.csv. It is part of every run, so this script loads neither NumPy nor orim."""

import sys
from pathlib import Path

if __name__ == "__main__":
    snakemake = sys.modules[__name__].snakemake
    table = Path(snakemake.output.table)
    partial = table.with_name(f".partial-{table.name}")
    partial.write_text(snakemake.params.table, "utf-8")
    partial.replace(table)
    Path(snakemake.log[0]).write_text(f"listed {table}\n", "utf-8")
