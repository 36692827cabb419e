"""report.md: the verdicts, the tables and every figure."""

from typing import Any

import pandas as pd


def report(
    tables: dict[str, str], name: str, settings: dict[str, Any], figures: dict[str, list[str]]
) -> str:
    claims = pd.read_csv(tables["claims"], dtype=str, keep_default_na=False)
    ours = claims["source"] == "Extension"
    parts = [f"# Report of the run `{name}`"]
    if settings:
        parts.append("\n".join(_describe(problem, found) for problem, found in settings.items()))
    if len(paper := claims[~ours]):
        failed = paper[paper["verdict"] != "reproduces"]
        parts += [
            "## Claims of the paper",
            f"With these settings, **{len(paper) - len(failed)} of {len(paper)}** checked "
            "statements reproduce." + (" These do not:" if len(failed) else ""),
            "\n".join(
                f"- {c.claim}: paper {c.paper}; here {c.measured}." for c in failed.itertuples()
            ),
        ]
        for source, rows in paper.groupby("source"):
            parts += [f"### {source}", _table(rows.drop(columns="source"))]
    if "readings" in tables:
        parts += [
            "## Readings",
            "Ranks are those of least training error. The crossover is the rank from which TSVD-Â "
            "stays below TSVD-A. The gap is that of ORIM₂'s lowest validation error over TSVD-A's.",
            _table(pd.read_csv(tables["readings"])),
        ]
    if ours.any():
        parts += [
            "## Extensions (not in the paper)",
            _table(claims[ours].drop(columns=["source", "paper"])),
        ]
    if "own" in tables:
        parts += ["## Validation errors on your data", _table(pd.read_csv(tables["own"]))]
    for group in sorted({group for group, _ in figures.values()}):
        parts.append(f"## Figures. {group}")
        for figure, (_, caption) in filter(lambda item: item[1][0] == group, figures.items()):
            number = int(figure[:2])
            parts += [
                f"![Figure {number}](figures/{figure}.png)",
                f"**Figure {number}.** {caption}",
            ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _describe(problem: str, found: dict[str, Any]) -> str:
    size = f"{found['size']} × {found['size']}" if "size" in found else f"length {found['length']}"
    blur, noise = found["blur"], found["noise"]
    level = " to ".join(f"{value:g}" for value in sorted(set(noise["level"])))
    return (
        f"- {found['training']:,} + {found['validation']:,} {problem} of {size}; blur "
        f"{blur['width_is']} {blur['width']:g} with {blur['boundary']} boundary; noise {level} as "
        f"`{noise['convention']}`; r̄ = {found['forward_rank']:,}."
    )


def _table(frame: pd.DataFrame) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else f"{value:.4g}"
        return f"**{value}**" if str(value).startswith("does not") else str(value)

    header = [column.replace("_", " ") for column in frame.columns]
    rows = [
        header,
        ["---"] * len(header),
        *(map(cell, row) for row in frame.itertuples(index=False)),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
