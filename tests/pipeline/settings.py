"""What the tests share. Their config is that of ci.yaml, so no edit of config.yaml reaches them."""

from pathlib import Path

import numpy as np

from workflow.config import load_config, merged, read_yaml
from workflow.scripts.errors import packed
from workflow.scripts.models import load
from workflow.scripts.validate.errors import Scorer, measure

ROOT = Path(__file__).parents[2]


def defaults():
    pinned = merged(read_yaml(ROOT / "workflow/configs/ci.yaml"), {"signals": {"shards": 1}})
    return merged(read_yaml(ROOT / "config.yaml"), pinned)


def configured(overrides):
    return load_config(ROOT / "config.yaml", merged(defaults(), overrides))


def assessed(model, training, validation, **request):
    """The errors of one stored model, as validate_models finds them."""
    usual = {"method": "orim", "K": None, "norm": 2, "norms": [2], "ranks": None, "cut": True}
    scorer = Scorer(load(model), {2, *request.get("norms", ()), request.get("norm", 2)})
    return measure(scorer, usual | request, str(training), str(validation))


def entry(method, errors=(1, 2, 3), curve=(9, 5, 2, 3), rank=3):
    arrays = {"errors": [errors], "highest_errors": errors, "curve": curve}
    ranks = {"rank": rank, "highest_rank": len(curve) - 1, "hindsight_rank": int(np.argmin(curve))}
    settings = {"method": method, "norm": 2, "norms": [2], "cut": True, "info": {}}
    return settings | ranks | {key: np.array(x, float) for key, x in arrays.items()}


def errors_file(folder, *entries):
    np.savez(folder / "errors", **packed(list(entries)))
    return [str(folder / "errors.npz")]
