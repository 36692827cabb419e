"""Reading observations with their solutions, and matching them sample by sample."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import TypeVar

from orim.files.reading import read_with_layout
from orim.files.samples import Layout, Samples, describe
from orim.files.sources import FORMATS, Spec

ROLES = ("observations", "solutions")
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
    pair_by_order: bool = False,
) -> tuple[Samples, Samples]:
    """Read both files, with the solutions put in the order of the observations.

    Each option of `read_samples` holds for both files, or is a pair (observations, solutions).
    If both files name their samples the names must agree, unless `pair_by_order` is set.
    """
    options = zip(
        _each(samples_in_columns),
        _each(header),
        _each(index),
        _each(decimal),
        _each(encoding),
        ROLES,
        strict=True,
    )
    specs = observations_spec, solutions_spec
    observations, solutions = map(read_with_layout, specs, (Layout(*each) for each in options))
    shapes = observations.values.shape, solutions.values.shape
    order = match_samples(specs, shapes, (observations.names, solutions.names), pair_by_order)
    if order is not None:
        description = f"{solutions.description}, reordered to match the names"
        solutions = Samples(solutions.values[order], observations.names, description)
    return observations, solutions


def match_samples(
    specs: Sequence[Spec],
    shapes: Sequence[tuple[int, ...]],
    names: Sequence[tuple[str, ...] | None],
    pair_by_order: bool,
) -> list[int] | None:
    """The order that lines the solutions up with the observations, or None if they are in it."""
    first, second = ([_comparable(name) for name in each or ()] for each in names)
    by_name = first and second and not pair_by_order
    unmatched = "; ".join(
        f"only {spec} has {', '.join(map(repr, extra[:3]))}{', …' * (len(extra) > 3)}"
        for spec, own, other in ((specs[0], first, second), (specs[1], second, first))
        if by_name and (extra := list(Counter(own) - Counter(other)))
    )
    if shapes[0][0] != shapes[1][0]:
        raise ValueError(
            f"the sample counts differ: {specs[0]} has {describe(shapes[0])} and {specs[1]} has "
            f"{describe(shapes[1])}" + "".join(f"; {x}" for x in (unmatched, _hint(*shapes)) if x)
        )
    if not by_name or first == second:
        return None
    position = {name: i for i, name in enumerate(second)}
    if unmatched or len(position) < len(second):
        cause = unmatched or f"{Counter(second).most_common(1)[0][0]!r} occurs more than once"
        raise ValueError(
            f"the sample names do not pair up: {cause}. Correct them, or pass --pair-by-order "
            "if the samples are in the same order"
        )
    return [position[name] for name in first]


def _each(option: T | tuple[T, T]) -> tuple[T, T]:
    return option if isinstance(option, tuple) else (option, option)


def _comparable(name: str) -> str:
    """A table may list a.png for the image a, and macOS stores accents decomposed."""
    suffix = PurePath(name).suffix
    bare = name.removesuffix(suffix) if FORMATS.get(suffix.lower()) == "image" else name
    return unicodedata.normalize("NFC", bare)


def _hint(observations: tuple[int, ...], solutions: tuple[int, ...]) -> str:
    if observations[-1] == solutions[-1] and min(len(observations), len(solutions)) > 1:
        return "if samples are columns, pass --samples-in-columns"
    one = "pass --{}-in-columns (--samples-in-columns for both files) if its samples are columns"
    if observations[-1] == solutions[0]:
        return "for the first, " + one.format(ROLES[0])
    if observations[0] == solutions[-1]:
        return "for the second, " + one.format(ROLES[1])
    if abs(observations[0] - solutions[0]) == 1:
        return f"if the longer has a header, pass --{ROLES[solutions[0] > observations[0]]}-header"
    return "if samples are columns, pass --samples-in-columns"
