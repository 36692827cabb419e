"""comparison.csv as a reader sees it, with a row for each method and a column for each problem."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from workflow.scripts import tables
from workflow.scripts.figures import looks
from workflow.scripts.job import job

COLUMNS = 6  # More problems than this continue in another table.
LEGEND = (
    "Mean validation error {seeds}. The best method is in bold. Those in italics are not clearly "
    "worse: the 95% interval of their paired difference from it includes zero. Each rank was "
    "chosen on training pairs."
)
AT_EDGE = " A dagger marks a rank at the edge of the swept ones, so that another may do better."
TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
TEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "₂": "$_2$", "Â": r"\^A"}
TEX |= {"[": "{[}", "]": "{]}"} | {sign: f"\\{sign}" for sign in "&%$#_{}"}


def read(path: str) -> pd.DataFrame:
    """The table, with each row's `label` and the `problem` that names its point."""
    table = tables.read(path, dtype={"method": str})
    settings = table.loc[:, "method":"error_norm"].iloc[:, 1:]
    varied: list[str] = []
    count = 1
    for key in settings:  # A setting that follows from those before it adds nothing to a name.
        if (points := len(settings[[*varied, key]].drop_duplicates())) > count:
            varied, count = [*varied, key], points
    parts = [_named(key, settings[key]) for key in varied]
    table["problem"] = list(map(", ".join, zip(*parts, strict=True))) or "Error"
    table["label"] = table["method"].map(looks.name)
    if (table["p"] != 2).any():
        table["label"] = table["label"].mask(table["method"] == "orim", "ORIM")
    if (table.groupby("problem")["forward_rank"].nunique() > 1).any():
        table["label"] += (
            table["forward_rank"].map(", Â of rank {:.0f}".format, "ignore").fillna("")
        )
    return table


def _named(key: str, values: pd.Series) -> pd.Series:
    """A word stands for itself, and any other value follows its key."""
    texts = tables.file_names(values).map(lambda x: f"{x:g}" if isinstance(x, float) else str(x))
    is_word = texts.str.match(r"[^\W\d]") & ~texts.isin(["none", "True", "False"])
    return texts if is_word.all() else f"{key} = " + texts


def _legend(table: pd.DataFrame) -> str:
    count = table["seeds"].max()
    words = LEGEND.format(seeds=f"over {count} seeds" if count > 1 else "on one seed")
    return words + AT_EDGE * bool(table["rank_at_edge"].any())


def _grids(
    table: pd.DataFrame, text: Callable[[str], str], cell: Callable[[Any], str]
) -> Iterator[list[list[str]]]:
    """The rows of each table, the header first. Methods that know the operator come last."""
    table = table.assign(cell=list(map(cell, table.itertuples())))
    methods = table.groupby("label", sort=False)["knows_operator"].any().sort_values(kind="stable")
    grid = table.pivot(index="label", columns="problem", values="cell").fillna("")
    problems = list(table["problem"].unique())
    for start in range(0, len(problems), COLUMNS):
        shown = problems[start : start + COLUMNS]
        yield [["Method", "Knows A", *map(text, shown)]] + [
            [text(str(label)), "yes" if knows else "no", *grid.loc[label, shown]]
            for label, knows in methods.items()
        ]


def _number(value: float) -> str:
    return f"{value:#.3g}".replace(".e", "e").removesuffix(".")


def markdown(path: str, most: int) -> list[str]:
    """Paragraphs for a report, on the first `most` problems."""

    def cell(row: Any) -> str:
        mark = {"best": "**", "not clearly worse": "*"}.get(row.standing, "")
        return mark + _number(row.mean) + mark + "†" * row.rank_at_edge

    table = read(path)
    table = table[table["problem"].isin(table["problem"].unique()[:most])]
    grids = _grids(table, tables.as_markdown, cell)
    return [_legend(table), *map(tables.markdown_table, grids)]


@job
def latex(comparison: str) -> str:
    """Floats for `\\input`, which need no package."""

    def text(words: str) -> str:
        return " ".join("".join(TEX.get(sign, sign) for sign in words).split())

    def cell(row: Any) -> str:
        number = re.sub(r"e([-+]\d+)", lambda x: rf"$\cdot$10$^{{{int(x[1])}}}$", _number(row.mean))
        font = {"best": r"\textbf", "not clearly worse": r"\textit"}.get(row.standing)
        return (f"{font}{{{number}}}" if font else number) + r"\rlap{$^\dagger$}" * row.rank_at_edge

    table, lines = read(comparison), []
    for (method, knows, *problems), *rows in _grids(table, text, cell):
        # A heading breaks into short lines, so that the table stays within the page.
        headings = [r"\shortstack[r]{" + re.sub(r", | (?==)", r"\\\\", x) + "}" for x in problems]
        lines += [
            r"\begin{table}",
            r"\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{text(_legend(table))}}}",
            r"\medskip",
            rf"\begin{{tabular}}{{ll{'r' * len(problems)}}}",
            r"\hline",
            " & ".join([method, knows, *headings]) + r" \\ \hline",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"
