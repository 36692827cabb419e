# Functions for the rules that make figures and tables. Those files have plain names, which cannot
# show that the settings or the code have changed. So each rule takes a stamp as an input. That is a
# small file whose name holds a digest of everything that the result depends on. records.smk makes
# the stamps.

import re
import time
from functools import cache

from snakemake.exceptions import WorkflowError

from workflow import unstamped
from workflow.config import ConfigError

CAPTIONS = ROOT / "workflow/report"
STAMPED = []  # the names that `stamp` was given
CAPTION_FILES = {}  # by the stem of each output that `shown` was given
STARTED = str(time.time_ns())


def figure(name, group, caption=None):
    """The outputs of a figure, as PNG and PDF."""
    stem = f"{RUN}/figures/{name}"
    return {"png": shown(f"{stem}.png", group, caption), "pdf": f"{stem}.pdf"}


def plot(name, group, caption=None):
    """The outputs of a figure of curves, boxes or densities, with the numbers that it draws.

    The script returns a figure from `style.panels`, which can write itself as a table.
    """
    return figure(name, group, caption) | {"csv": f"{RUN}/figures/{name}.csv"}


def shown(path, group, caption=None):
    """Mark an output for `snakemake --report`.

    Its caption is workflow/report/<name>.rst, where the name is `caption` or else the output's own.
    """
    caption = CAPTION_FILES[Path(path).stem] = CAPTIONS / f"{caption or Path(path).stem}.rst"
    labels = {"name": Path(path).stem.replace("_", " ")}
    return report(path, str(caption) if caption.exists() else None, group, labels=labels)


def stamp(name):
    """Return the input that keeps the outputs of `rules.<name>` current, and add them to `all`."""
    if name in STAMPED:
        with stop_on_config_error():
            raise ConfigError(
                f'stamp("{name}") is used twice in workflow/rules/. Give each rule the stamp of '
                "its own name, or else its results would not follow a change of the settings."
            )
    STAMPED.append(name)
    return lambda wildcards: stamps_behind(name)


@cache
def stamps_behind(name):
    """The paths of a rule's own stamp, and of the stamps of the earlier results that it reads."""
    result = getattr(rules, name)
    inputs = [str(path) for path in result.input if not callable(path)]
    earlier = [other for other in STAMPED if set(inputs) & set(outputs_of(other))]
    earlier = [path for other in earlier for path in stamps_behind(other)]
    settings = list(result.input.keys()), dict(result.params.items()), outputs_of(name)
    return [stamp_path(name, digests.digest(inputs, earlier, settings)), *earlier]


@cache
def stamp_of_run():
    """The path of the whole run's stamp, which changes with the config, a package or any stamp."""
    stamps = [stamps_behind(name) for name in STAMPED]
    return stamp_path("run", digests.digest(config, records.versions(), stamps))


def records_of_run():
    """The paths that every target makes: the run's stamp and artifacts.csv."""
    return [stamp_of_run(), *outputs_of("list_artifacts")]


def stamp_path(name, digest):
    return expand(rules.stamp_result.output[0], result=name, digest=digest)[0]


def outputs_of(name):
    return list(getattr(rules, name).output)


def is_defined(name):
    """Whether a rule of this name exists. A file may define a rule only under some condition."""
    try:
        return getattr(rules, name) is not None
    except WorkflowError:
        return False


@cache
def unstamped_results():
    """The docstring of each experiment's rule that makes a result but has no stamp, by its name."""
    files = [ROOT / f"workflow/rules/experiments/{name}.smk" for name in CONFIG.running]
    folder = Path(stamp_path("run", "")).parents[1]
    return {
        name: docstring
        for name, docstring in unstamped.docstrings(files).items()
        if name not in STAMPED and is_defined(name) and unstamped.lie_in(outputs_of(name), folder)
    }


def results(*patterns):
    """The paths that a target should ask for: the results that match, and their stamps.

    If a result exists, Snakemake ignores its missing stamp unless a target asks for that stamp.
    """
    wanted = records_of_run()
    for name in [*STAMPED, *unstamped_results()]:
        paths = map(Path, outputs_of(name))
        if any(path.match(pattern) for path in paths for pattern in patterns):
            wanted += outputs_of(name)
            wanted += stamps_behind(name) if name in STAMPED else []
    return wanted


def captions():
    """The caption of each figure whose rule has been defined so far, by the figure's name."""
    found = {}
    for name in [*STAMPED, *unstamped_results()]:
        for path in map(Path, outputs_of(name)):
            if path.suffix == ".png" and path.parent.name == "figures":
                caption = CAPTION_FILES.get(path.stem, CAPTIONS / f"{path.stem}.rst")
                docstring = unstamped_results().get(name, path.stem)
                text = caption.read_text("utf-8") if caption.exists() else docstring
                found[path.stem] = with_params(text, getattr(rules, name).params)
    return found


def with_params(caption, params):
    """Fill in each {{ snakemake.params.name }}, as `snakemake --report` does."""
    pattern = r"\{\{ *snakemake\.params\.(\w+) *\}\}"
    return re.sub(pattern, lambda found: str(params.get(found[1])), caption)


@cache
def record_of_run():
    outputs = {stamps_behind(name)[0]: outputs_of(name) for name in STAMPED}
    return records.Record(
        outputs={str(stamp): list(map(str, paths)) for stamp, paths in outputs.items()}
        | {str(stamp_of_run()): list(map(str, outputs_of("list_artifacts")))},
        config=records.as_yaml(config),
        versions=records.versions(),
        cached=sorted(map(str, set.union(*NAMED.values()))),
    )


def stamped_at(wildcards):
    """The time at which the stamp was made, or this run's starting time if the stamp is missing.

    `--touch` records a missing stamp as made, without creating it. The next run then gets a
    different time from this function, and that changed param makes Snakemake create the stamp.
    """
    path = Path(stamp_path(wildcards.result, wildcards.digest))
    return path.read_text("utf-8").partition("\n")[0] if path.exists() else STARTED
