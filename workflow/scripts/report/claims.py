"""claims.csv: what the paper states, and what our extensions promise, against this run."""

from typing import Any

import pandas as pd

from workflow.scripts.report import extension_claims, paper_claims
from workflow.scripts.report.verdicts import Claim


def claims(**evidence: Any) -> pd.DataFrame:
    """Each check takes the evidence that it names, and is left out if that was not run."""
    checks: list[tuple[str, Any, tuple[str, ...]]] = [
        ("Experiment 1", paper_claims.signals, ("signals",)),
        ("Experiment 1", paper_claims.pareto, ("pareto",)),
        ("Experiment 2", paper_claims.norms, ("orims", "estimates")),
        ("Experiment 3", paper_claims.images, ("images",)),
        ("Extension", extension_claims.coverage, ("coverage",)),
        ("Extension", extension_claims.learned_filter, ("filters", "tikhonov", "filter_rivals")),
        ("Extension", extension_claims.varying, ("varying",)),
    ]
    rows = [
        (*claim, source)
        for source, check, needs in checks
        if needs[0] in evidence
        for claim in check(*(evidence[key] for key in needs))
    ]
    frame = pd.DataFrame(rows, columns=[*Claim._fields, "source"])
    words = {
        (False, True): "reproduces",
        (False, False): "does not reproduce",
        (True, True): "holds",
        (True, False): "does not hold",
    }
    ours = frame["source"] == "Extension"
    frame["verdict"] = [words[key] for key in zip(ours, frame["verdict"], strict=True)]
    return frame
