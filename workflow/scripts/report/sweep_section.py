"""The sweep's section of report.md."""

from typing import Any

import pandas as pd
import yaml

from workflow.scripts import tables
from workflow.scripts.figures import looks

HEADERS = {
    "method": "Method",
    "seed": "Seed",
    "K": "Training pairs",
    "p": "Norm p",
    "forward_rank": "Rank of Â",
    "noise": "Noise level",
    "rank": "Rank of least training error",
    "validation_mean": "Its validation error",
    "hindsight_rank": "Best rank in hindsight",
    "hindsight_validation_mean": "Validation error in hindsight",
}
MOST_ROWS = 200  # of the table in the report


def section(best: str, settings: dict[str, Any]) -> str:
    """The sweep's part of report.md, from sweep_best.csv and the config's sections that it uses."""
    table = tables.read(best)
    keys = [key for key in settings["sweep"].get("over", {}) if key != "seed"]
    varied = [
        key for key in ("seed", "noise", "K", "p", "forward_rank") if table[key].nunique() > 1
    ]
    results = ["rank", "validation_mean", "hindsight_rank", "hindsight_validation_mean"]
    # We show the ranks that were fitted. The data may limit them to less than was asked for.
    for start in "", "hindsight_":
        fitted = table[f"{start}fitted_rank"]
        ranks = fitted.where(fitted > 0, table[f"{start}rank"]).map(_cell)
        table[f"{start}rank"] = ranks + table[f"{start}rank_at_edge"].map({True: "†", False: ""})
    table = table.assign(**{key: tables.file_names(table[key]) for key in keys})
    table["method"] = table["method"].map(looks.name).mask(table["method"] == "orim", "ORIM")
    shown = table[[*keys, *varied, "method", *results]]
    lines = [[HEADERS.get(key, f"`{key}`") for key in shown]]
    lines += [list(map(_cell, row)) for row in shown.head(MOST_ROWS).itertuples(index=False)]
    which = f"the first {MOST_ROWS} rows of " if len(shown) > MOST_ROWS else ""
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return "\n\n".join(
        [
            "## Sweep",
            "These settings take effect in the sweep.",
            f"```yaml\n{text}```",
            f"The table shows {which}[sweep_best.csv](sweep_best.csv), and [sweep.csv](sweep.csv) "
            "has every rank. An error is the mean of (1/p)‖Z b − ξ‖ₚᵖ, where p is `error_norm` if "
            "that is set. The best rank in hindsight is chosen on the validation set itself, so "
            "no method could count on it. A method that is used whole has no rank. A dagger marks "
            "a rank at the edge of the swept ones, so that the true best may lie beyond it.",
            tables.markdown_table(lines),
        ]
    )


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and value < 1e9 else f"{value:.4g}"
    return tables.as_markdown(str(value))
