"""Write report.md: the results table, the verdict, the paper's figures, and then our additions."""

from typing import Any

import pandas as pd

from workflow.scripts.claims.seeds import EXTENSION, NOT_JUDGED
from workflow.scripts.figures import looks
from workflow.scripts.job import job
from workflow.scripts.report import results_table, sweep_section
from workflow.scripts.report.verdict import in_words, other_settings, verdict
from workflow.scripts.tables import markdown_table, read

MOST = 12  # points of the sweep in the report's first table
# The words that head a column in the report, by its name in the CSV file.
HEADERS = {
    "claim": "Statement",
    "paper": "In the paper",
    "seeds_held": "Seeds on which it holds",
    "measured_range": "Range over the seeds",
    "rank_tsvd": "Best training rank of TSVD-A",
    "rank_tsvd_estimated": "Best training rank of TSVD-Â",
    "crossover": "Rank from which TSVD-Â stays below TSVD-A",
    "gap_percent": "ORIM₂ above TSVD-A in hindsight (%)",
    "lowest_orim": "Error of ORIM₂ in hindsight",
    "lowest_tsvd": "Error of TSVD-A in hindsight",
    "lowest_tsvd_estimated": "Error of TSVD-Â in hindsight",
    "samples": "Validation pairs",
    "mean": "Mean error",
    "mean_low": "Its 95% interval, from",
    "mean_high": "Its 95% interval, to",
    "q25": "Lower quartile",
    "q75": "Upper quartile",
    "max": "Largest error",
    "held_out_mean": "Mean held-out error",
    "validation_mean": "Mean validation error",
}


def _figures(title: str, figures: dict[str, str]) -> list[str]:
    parts = [f"## {title}"] if figures else []
    for name, caption in sorted(figures.items()):
        number, colon, text = " ".join(caption.split()).partition(": ")
        parts += [f"![{number}](figures/{name}.png)", f"**{number}{colon.strip()}** {text}"]
    return parts


def _claims_table(claims: pd.DataFrame) -> str:
    frame = claims.assign(seeds_held=claims["seeds_held"] + " of " + claims["seeds"])
    frame["measured_range"] = frame["measured_range"].map(in_words)
    unused = {"source", "seeds", "tolerance"}  # the rule spells out the tolerance
    if set(claims["seeds"]) == {"1"}:
        unused |= {"seeds_held", "measured_range"}
    if set(claims["verdict"]) == {NOT_JUDGED}:  # the report has opened with the reason
        unused |= {"seeds_held", "rule", "note"}
    if not any(claims["note"]):
        unused.add("note")
    return _table(frame.drop(columns=list(unused)))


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
        if isinstance(value, bool):
            return "yes" if value else ""
        if isinstance(value, float):
            return "" if pd.isna(value) else f"{value:.4g}"
        return f"**{value}**" if str(value).startswith("does not") else str(value)

    if "method" in frame:
        frame = frame.assign(method=frame["method"].map(looks.name))
    header = [HEADERS.get(name, name.replace("_", " ").capitalize()) for name in frame.columns]
    return markdown_table([header, *(map(cell, row) for row in frame.itertuples(index=False))])


@job
def report(
    claims: str,
    name: str,
    settings: dict[str, Any],
    differences: dict[str, tuple[Any, Any]],
    sweep_settings: dict[str, Any],
    figures: dict[str, str],
    papers: tuple[str, ...],
    **tables: str,
) -> str:
    """Return the report's text.

    `figures` holds each figure's caption, and `papers` says how the names of the paper's figures
    start. `differences` comes from `workflow.paper`.
    """
    frame = read(claims, dtype=str, na_filter=False)
    ours, paper = frame[frame["source"] == EXTENSION], frame[frame["source"] != EXTENSION]
    further = {key: text for key, text in figures.items() if not key.startswith(papers)}
    parts = [f"# Report of the run `{name}`"]
    if "comparison" in tables:
        parts += [
            "## The methods in the sweep",
            *results_table.markdown(tables["comparison"], MOST),
        ]
        parts.append("[comparison.csv](comparison.csv) has every point, with intervals and times.")
    parts += [*other_settings(differences), *verdict(paper)]
    if settings:
        parts += ["## The problems", "\n".join(_describe(*item) for item in settings.items())]
    parts += _figures("The paper's figures", {k: v for k, v in figures.items() if k not in further})
    for source, rows in paper.groupby("source"):
        parts += [f"## Claims of {source}", _claims_table(rows)]
    if "readings" in tables:
        parts += [
            "## Readings",
            "The paper's “variance” and “noise level” can be read in several ways. An error in "
            "hindsight is the lowest mean validation error at any rank, so it is a little "
            "better than a user could expect.",
            _table(read(tables["readings"])),
        ]
    if len(ours):
        parts += ["## Extensions (not in the paper)", _claims_table(ours.drop(columns="paper"))]
    for key, title in (
        ("ridge", "The choice of a ridge, on held-out training images"),
        ("own", "Validation errors on your data"),
    ):
        if key in tables:
            parts += [f"## {title}", _table(read(tables[key]))]
    swept = {
        key: further.pop(key) for key in list(further) if "_sweep_" in key or key.startswith("35_")
    }
    parts += _figures("Further figures", further)
    if "sweep_best" in tables:
        parts.append(sweep_section.section(tables["sweep_best"], sweep_settings))
    return "\n\n".join(parts + _figures("The sweep's figures", swept)) + "\n"
