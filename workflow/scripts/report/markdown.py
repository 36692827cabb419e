"""report.md: the verdict and the paper's figures, then its tables, then all that is ours."""

from typing import Any

import pandas as pd

from workflow.scripts.job import job

PAPER_FIGURES = {f"{number:02}_" for number in range(1, 12)}


def _verdict(claims: pd.DataFrame) -> list[str]:
    held, seeds = claims["seeds_held"].astype(int), claims["seeds"].astype(int)
    groups = {
        "Depend on the seed": claims[(held > 0) & (held < seeds)],
        "Never hold": claims[held == 0],
    }
    counts = ", ".join(
        f"{n} for {source}" for source, n in seeds.groupby(claims["source"]).max().items()
    )
    parts = [
        "## Verdict",
        f"Of {len(claims)} checked statements of the paper, **{sum(held == seeds)} always hold, "
        f"{len(groups['Depend on the seed'])} depend on the seed, and "
        f"{len(groups['Never hold'])} never hold**. Seeds tried: {counts}. On the run's own seed, "
        f"which the figures show, {sum(claims['verdict'] == 'reproduces')} reproduce.",
    ]
    for title, rows in groups.items():
        lines = [
            f"- {c.claim} ({c.seeds_held} of {c.seeds}): paper {c.paper}; here {c.measured_range}."
            for c in rows.itertuples()
        ]
        parts += [f"{title}:", "\n".join(lines)] if lines else []
    return parts


def _figures(title: str, figures: dict[str, str]) -> list[str]:
    parts = [f"## {title}"] if figures else []
    for name, caption in sorted(figures.items()):
        number, colon, text = " ".join(caption.split()).partition(": ")
        parts += [f"![{number}](figures/{name}.png)", f"**{number}{colon.strip()}** {text}"]
    return parts


def _claims_table(claims: pd.DataFrame) -> str:
    frame = claims.assign(seeds=claims["seeds_held"] + " of " + claims["seeds"])
    frame = frame.rename(columns={"seeds": "seeds held", "measured_range": "over the seeds"})
    unused = ["source", "seeds_held"]
    if set(claims["seeds"]) == {"1"}:
        unused += ["seeds held", "over the seeds"]
    return _table(frame.drop(columns=unused))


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


@job
def report(
    claims: str, name: str, settings: dict[str, Any], figures: dict[str, str], **tables: str
) -> str:
    """`figures` holds each figure's caption."""
    frame = pd.read_csv(claims, dtype=str, keep_default_na=False)
    ours, paper = frame[frame["source"] == "Extension"], frame[frame["source"] != "Extension"]
    further = {key: text for key, text in figures.items() if key[:3] not in PAPER_FIGURES}
    parts = [f"# Report of the run `{name}`"]
    if len(paper):
        parts += _verdict(paper)
    if settings:
        parts += ["The settings:", "\n".join(_describe(*item) for item in settings.items())]
    parts += _figures("The paper's figures", {k: v for k, v in figures.items() if k not in further})
    for source, rows in paper.groupby("source"):
        parts += [f"## Claims of {source}", _claims_table(rows)]
    if "readings" in tables:
        parts += [
            "## Readings",
            "Ranks are those of least training error. The crossover is the rank from which TSVD-Â "
            "stays below TSVD-A. The gap is that of ORIM₂'s lowest validation error over TSVD-A's.",
            _table(pd.read_csv(tables["readings"])),
        ]
    if len(ours):
        parts += ["## Extensions (not in the paper)", _claims_table(ours.drop(columns="paper"))]
    if "own" in tables:
        parts += ["## Validation errors on your data", _table(pd.read_csv(tables["own"]))]
    return "\n\n".join(parts + _figures("Further figures", further)) + "\n"
