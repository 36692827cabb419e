"""artifacts.csv: each cached file of a run, with its method and all its settings."""

import csv
import io
import sys
from pathlib import Path

from workflow import records

FIRST = ("path", "kind", "method", "problem", "seed", "K", "p", "rank", "ridge", "intercept")

# This job is part of every run, so it loads neither NumPy nor orim.
if __name__ == "__main__":
    snakemake = sys.modules[__name__].snakemake
    table, rows = Path(snakemake.output[0]), snakemake.params.rows
    others = {column for row in rows for column in row}.difference(FIRST)
    columns = [*FIRST, *sorted(others, key=lambda column: ("." in column, column))]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"path": records.beside(table.parent, row["path"])} for row in rows)
    records.write(table, text.getvalue())
    Path(snakemake.log[0]).write_text(f"listed {len(rows)} files\n", "utf-8")
