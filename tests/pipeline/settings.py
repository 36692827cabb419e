"""The tests' config. It is that of ci.yaml, so no edit of config.yaml reaches a test."""

from pathlib import Path

from workflow.config import load_config, merged, read_yaml

ROOT = Path(__file__).parents[2]


def defaults():
    pinned = merged(read_yaml(ROOT / "workflow/configs/ci.yaml"), {"signals": {"shards": 1}})
    return merged(read_yaml(ROOT / "config.yaml"), pinned)


def configured(overrides):
    return load_config(ROOT / "config.yaml", merged(defaults(), overrides))
