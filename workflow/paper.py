"""The paper's settings. Only a run that has them may pass a verdict on the paper.

They are written here, and not read from config.yaml, because users edit that file. Where the paper
leaves a setting open, the value is our choice in docs/paper.md.
"""

from typing import Any

from workflow import schema
from workflow.config import dotted

FIGURES = tuple(f"{number:02}_" for number in range(1, 12))  # how the names of its figures start
# The documented ways to read the paper's "variance" and "noise level". The first is as written.
READINGS = {
    "signals": [
        ("variance", "squared_ratio"),
        ("sigma", "squared_ratio"),
        ("sigma", "ratio"),
        ("sigma", "std"),
    ],
    "images": [("variance", "squared_ratio"), ("sigma", "ratio")],
}
SETTINGS: dict[str, dict[str, Any]] = {
    "signals": {
        "length": 150,
        "jumps": [3, 20],
        "training": 10_000,
        "validation": 10_000,
        "blur": {"width": 2, "width_is": "variance", "boundary": "zero"},
        "noise": {"level": 0.01, "convention": "squared_ratio"},
        "rank": 100,
        "forward_rank": 100,
        "shards": 1,
    },
    "pareto": {
        "rank": 50,
        "K": [
            *(5, 10, 20, 30, 40, 49, 50, 51, 55, 60, 70, 85, 100, 120, 130, 140, 145, 148, 150),
            *(152, 155, 160, 170, 185, 200, 250, 300, 400, 500, 700, 1000, 1500, 2000, 3000),
            *(5000, 7000, 10_000),
        ],
    },
    "norms": {"p": [1.2, 2, 5], "rank": 100, "method": "rank_update", "step": 1},
    "images": {
        "size": 128,
        "discs": [1, 10],
        "radius": [4, 32],
        "training": 6000,
        "validation": 7000,
        "blur": {"width": 5, "width_is": "variance", "boundary": "reflexive"},
        "noise": {"level": [0.1, 0.15], "convention": "squared_ratio"},
        "rank": 1000,
        "forward_rank": 1000,
    },
}
# For each experiment that checks the paper, the sections of the config on which it depends.
SECTIONS = {
    "signals": ["signals", "pareto"],
    "norms": ["signals", "norms"],
    "images": ["images"],
    "semiconvergence": ["images"],
}
WITHOUT_EFFECT = {"signals.shards"}  # shards change a result only by rounding


def settings_of(name: str, section: type[schema.Section]) -> dict[str, Any]:
    """The paper's value of each dotted key in one section of the config."""
    return dotted({name: section.model_validate(SETTINGS[name]).model_dump()})


def differences(config: schema.Config, *experiments: str) -> dict[str, tuple[Any, Any]]:
    """The settings of these experiments that are not the paper's.

    Parameters
    ----------
    config : Config
        The run's config.
    *experiments : str
        Names from `experiments`. Those that check no statement of the paper are passed over.

    Returns
    -------
    dict
        For each dotted key that differs, its value in this run and its value in the paper. A key
        that the paper does not know, such as a ridge on Â, differs unless it has its default.
    """
    found: dict[str, tuple[Any, Any]] = {}
    for name in dict.fromkeys(name for each in experiments for name in SECTIONS.get(each, [])):
        section = getattr(config, name)
        ours = dotted({name: section.model_dump()})
        papers = settings_of(name, type(section))
        reading = f"{name}.blur.width_is", f"{name}.noise.convention"
        allowed = set(WITHOUT_EFFECT)
        if tuple(map(ours.get, reading)) in READINGS.get(name, []):
            allowed.update(reading)
        found |= {
            key: (value, papers.get(key))
            for key, value in ours.items()
            if value != papers.get(key) and key not in allowed
        }
    return found
