"""python -m benchmarks.resources results/paper: each rule's time, and its peak memory."""

import argparse
import re
from pathlib import Path

import pandas as pd

LAST_LINE = re.compile(r"done in ([\d.]+) s; peak (\d+) MB of (\d+) MB declared; ([\d.]+) core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    rows = [
        (log.parent.name, *map(float, found.groups()))
        for log in parser.parse_args().run.glob("logs/*/*.log")
        if (found := LAST_LINE.search(log.read_text(encoding="utf-8")))
    ]
    jobs = pd.DataFrame(rows, columns=["rule", "seconds", "peak", "declared", "core_seconds"])
    jobs["share"] = jobs["peak"] / jobs["declared"]
    table = jobs.groupby("rule").agg(
        jobs=("peak", "size"),
        seconds=("seconds", "sum"),
        core_seconds=("core_seconds", "sum"),
        peak_mb=("peak", "max"),
        lowest_share=("share", "min"),
        highest_share=("share", "max"),
    )
    print(table.round(2).to_string())
    if jobs["share"].max() > 1:
        raise SystemExit("a job used more memory than it declared")


if __name__ == "__main__":
    main()
