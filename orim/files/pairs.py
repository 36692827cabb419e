"""Reading observations with their solutions, and matching them sample by sample."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import TypeVar

from orim.files.columns import divide, refuse_leak
from orim.files.reading import open_whole
from orim.files.samples import ROLES, Columns, Layout, SampleReader, Samples, describe
from orim.files.sources import FORMATS, SPECTRUM_SUFFIXES, Spec, locate

T = TypeVar("T")


def read_pairs(
    observations_spec: Spec,
    solutions_spec: Spec,
    *,
    samples_in_columns: bool | tuple[bool, bool] = False,
    header: bool | tuple[bool | None, bool | None] | None = None,
    index: bool | tuple[bool | None, bool | None] | None = None,
    decimal: str | tuple[str | None, str | None] | None = None,
    encoding: str | tuple[str | None, str | None] | None = None,
    long: bool | tuple[bool | None, bool | None] | None = None,
    observations_columns: Columns = None,
    solutions_columns: Columns = None,
    pair_by_order: bool = False,
) -> tuple[Samples, Samples]:
    """Read both files, with the solutions put in the order of the observations.

    Each option of `read_samples` holds for both files, or is a pair (observations, solutions).
    The solutions' columns are no observations, so one table may be given as both files.
    If both files name their samples the names must agree, unless `pair_by_order` is set.
    """
    options = zip(
        _each(samples_in_columns),
        _each(header),
        _each(index),
        _each(decimal),
        _each(encoding),
        ROLES,
        _each(long),
        (observations_columns, solutions_columns),
        strict=True,
    )
    layouts = [Layout(*each) for each in options]
    with open_pairs((observations_spec, solutions_spec), layouts) as (observations, solutions):
        solutions = line_up(solutions, observations, pair_by_order)
        if observations_columns is None:
            refuse_leak(observations, solutions)
        return observations.read_all(), solutions.read_all()


@contextmanager
def open_pairs(
    specs: Sequence[Spec], layouts: Sequence[Layout]
) -> Iterator[tuple[SampleReader, SampleReader]]:
    """Open the observations and the solutions, each with its own columns."""
    first, second = map(locate, specs)
    one_file = first.key == second.key and first.path.samefile(second.path)
    answers = [
        replace(layout, role=None, columns=None, model_shape=None, model_labels=None)
        for layout in layouts
    ]
    with ExitStack() as stack:
        if one_file and answers[0] == answers[1]:
            both = replace(layouts[0], columns=layouts[1].columns or layouts[0].columns)
            observations = solutions = stack.enter_context(open_whole(first, both))
        else:
            observations = stack.enter_context(open_whole(first, layouts[0]))
            solutions = stack.enter_context(open_whole(second, layouts[1]))
        yield divide(observations, solutions, layouts, one_file)


def line_up(solutions: SampleReader, observations: SampleReader, by_order: bool) -> SampleReader:
    """The solutions in the order of the observations, once counts and names are seen to agree."""
    first, second = ([_comparable(n) for n in x.names or ()] for x in (observations, solutions))
    two_pictures = all(x.shape[0] == 1 and len(x.shape) > 2 for x in (observations, solutions))
    by_name = first and second and not by_order and not two_pictures
    unmatched = "; ".join(
        f"only {reader.source} has {', '.join(map(repr, extra[:3]))}{', …' * (len(extra) > 3)}"
        for reader, own, other in ((observations, first, second), (solutions, second, first))
        if by_name and (extra := list(Counter(own) - Counter(other)))
    )
    if observations.shape[0] != solutions.shape[0]:
        sizes = " and ".join(
            f"{x.source} has {describe(x.shape)}" for x in (observations, solutions)
        )
        advice = "; ".join(filter(None, [unmatched, _hint(observations.shape, solutions.shape)]))
        raise ValueError(f"the sample counts differ: {sizes}; {advice}")
    if not by_name or first == second:
        return solutions
    position = {name: i for i, name in enumerate(second)}
    if unmatched or len(position) < len(second):
        cause = unmatched or f"{Counter(second).most_common(1)[0][0]!r} occurs more than once"
        raise ValueError(
            f"the sample names do not pair up: {cause}. Correct them, or pass --pair-by-order "
            "if the samples are in the same order"
        )
    values = solutions.read_all().values[[position[name] for name in first]]
    notes = (*solutions.notes, "reordered to match the names")
    return SampleReader.of(
        values, solutions.source, names=observations.names, notes=notes, labels=solutions.labels
    )


def _each(option: T | tuple[T, T]) -> tuple[T, T]:
    return option if isinstance(option, tuple) else (option, option)


def _comparable(name: str) -> str:
    """A table may list a.png for the image a, and macOS stores accents decomposed."""
    suffix = PurePath(name).suffix
    is_file = FORMATS.get(suffix.lower()) == "image" or suffix.lower() in SPECTRUM_SUFFIXES
    bare = name.removesuffix(suffix) if is_file else name
    return unicodedata.normalize("NFC", bare)


def _hint(observations: tuple[int, ...], solutions: tuple[int, ...]) -> str:
    both = "if samples are columns, pass --samples-in-columns"
    if observations[-1] == solutions[-1] and abs(observations[0] - solutions[0]) > 1:
        return both
    if observations[-1] == solutions[0]:
        return "pass --observations-in-columns if the first has samples in columns"
    if observations[0] == solutions[-1]:
        return "pass --solutions-in-columns if the second has samples in columns"
    if abs(observations[0] - solutions[0]) == 1:
        longer = ROLES[solutions[0] > observations[0]]
        return f"if the longer starts with a header, pass --{longer}-header; {both}"
    return both
