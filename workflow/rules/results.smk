# Figures and tables. Their names are plain, so each takes a stamp as an input, a small file whose
# name holds the digest of all that is behind the result. records.smk makes the stamps.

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
    """An output for `snakemake --report`.

    Its caption is the file in workflow/report/ that has its own name, or the name `caption`.
    """
    caption = CAPTION_FILES[Path(path).stem] = CAPTIONS / f"{caption or Path(path).stem}.rst"
    labels = {"name": Path(path).stem.replace("_", " ")}
    return report(path, str(caption) if caption.exists() else None, group, labels=labels)


def stamp(name):
    """The input that keeps the outputs of `rules.<name>` current, and makes them part of `all`."""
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
    """The result's own stamp, and then those of the earlier results that it reads."""
    result = getattr(rules, name)
    inputs = [str(path) for path in result.input if not callable(path)]
    earlier = [other for other in STAMPED if set(inputs) & set(outputs_of(other))]
    earlier = [path for other in earlier for path in stamps_behind(other)]
    settings = list(result.input.keys()), dict(result.params.items()), outputs_of(name)
    return [stamp_path(name, digests.digest(inputs, earlier, settings)), *earlier]


@cache
def stamp_of_run():
    """The stamp of the run's records, which any change outdates."""
    stamps = [stamps_behind(name) for name in STAMPED]
    return stamp_path("run", digests.digest(config, records.versions(), stamps))


def records_of_run():
    """What every target makes."""
    return [stamp_of_run(), *outputs_of("list_artifacts")]


def stamp_path(name, digest):
    return expand(rules.stamp_result.output[0], result=name, digest=digest)[0]


def outputs_of(name):
    return list(getattr(rules, name).output)


def is_defined(name):
    """A file may define a name under a condition."""
    try:
        return getattr(rules, name) is not None
    except WorkflowError:
        return False


@cache
def unstamped_results():
    """An experiment's results that have no stamp, each with its docstring."""
    files = [ROOT / f"workflow/rules/experiments/{name}.smk" for name in CONFIG.running]
    folder = Path(stamp_path("run", "")).parents[1]
    return {
        name: docstring
        for name, docstring in unstamped.docstrings(files).items()
        if name not in STAMPED and is_defined(name) and unstamped.lie_in(outputs_of(name), folder)
    }


def results(*patterns):
    """For a target, the results that match, with their stamps.

    Snakemake passes over a missing input of a file that exists, unless a target asks for it.
    """
    wanted = records_of_run()
    for name in [*STAMPED, *unstamped_results()]:
        paths = map(Path, outputs_of(name))
        if any(path.match(pattern) for path in paths for pattern in patterns):
            wanted += outputs_of(name)
            wanted += stamps_behind(name) if name in STAMPED else []
    return wanted


def captions():
    """Of each figure so far, by its name."""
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
    """When the stamp was made, or now if it is still to be made.

    `--touch` notes a missing stamp as made. The next run sees another time here, and makes it.
    """
    path = Path(stamp_path(wildcards.result, wildcards.digest))
    return path.read_text("utf-8").partition("\n")[0] if path.exists() else STARTED
