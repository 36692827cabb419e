"""A folder's text files or workbooks as one set of samples, each read as it would be alone."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from orim.files.axes import axis_values, is_axis, runs_one_way
from orim.files.layout import FileLayout, Question
from orim.files.matching import fitted_columns
from orim.files.samples import SampleReader, describe_sample, describe_samples, listed
from orim.files.sources import Source, locate
from orim.files.spectra.jcamp import read_jcamp
from orim.files.spectra.scans import Scan, few_doubts, stack_scans
from orim.files.spectra.single import find_block
from orim.files.weighing import best_reading, read_cells


def open_tables(
    files: list[Path], names: list[str], folder: Path, layout: FileLayout
) -> SampleReader:
    """Read the samples of all the files. If a file holds one sample, it gets the file's name."""
    layout = replace(layout, in_folder=True, count=1)
    parts = [_read(locate(file), name, layout) for file, name in zip(files, names, strict=True)]
    tables = [part for part in parts if isinstance(part, SampleReader)]
    own_names = [name for table in tables for name in table.names or ()]
    # Names repeat across the files, as when each file has a scan 1 and a scan 2.
    if len(set(own_names)) < len(own_names):
        parts = [_numbered(part, name) for part, name in zip(parts, names, strict=True)]
    if all(map(_is_on_axis, tables)):
        return stack_scans([scan for part in parts for scan in _scans(part)], folder)
    readers = [stack_scans(x, x[0].place) if isinstance(x, list) else x for x in parts]
    return _stack_tables(readers, folder)


def _read(source: Source, name: str, layout: FileLayout) -> list[Scan] | SampleReader:
    """Read one file of a folder.

    If the file is ambiguous, the reading that gives a single sample is preferred.
    """
    if source.format == "jcamp":
        scans = read_jcamp(source.path, layout)
        return scans if len(scans) > 1 else [replace(scans[0], name=name)]
    if block := find_block(read_cells(source, layout), layout):
        try:
            return [replace(block.scan(source.path, layout), name=name)]
        except ValueError:  # The flags or the header may show that the file holds several spectra.
            with suppress(ValueError):
                if _is_on_axis(table := best_reading(source, layout)):
                    return _named(table, name)
            raise
    advice = "Correct it, or move it out of the folder"
    try:
        table = best_reading(source, layout)
    except Question:
        raise
    except ValueError as error:
        raise ValueError(f"{error}. {advice}") from None
    one_sample = table.shape[0] == 1 and table.shape[1] > 1
    if one_sample or _is_on_axis(table) or layout.samples_in_columns:
        return _named(table, name)
    if table.shape[0] > 1 and table.shape[1] == 1:
        advice += f", or pass {layout.flag('samples_in_columns')} if its column is one sample"
    raise ValueError(
        f"{source} is no spectrum and no single sample: it has {describe_samples(table.shape)}, "
        f"and no axis that rises or falls. {advice}"
    )


def _named(table: SampleReader, name: str) -> SampleReader:
    """Name a table's only sample after its file, or number its samples if they have no names."""
    if table.shape[0] == 1:
        return replace(table, names=(name,))
    return table if table.names else replace(table, names=_replicates(name, table.shape[0]))


def _numbered(part: list[Scan] | SampleReader, name: str) -> list[Scan] | SampleReader:
    """Rename a file's samples as name_1, name_2, …, so that all pair with the file's reference."""
    return part if isinstance(part, list) else _named(replace(part, names=None), name)


def _replicates(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name}_{i}" for i in range(1, count + 1))


def _is_on_axis(table: SampleReader) -> bool:
    axis = axis_values(table.labels or ())
    return is_axis(axis) and runs_one_way(axis)


def _scans(part: list[Scan] | SampleReader) -> list[Scan]:
    if isinstance(part, list):
        return part
    axis, values = axis_values(part.labels or ()), part.load(0, part.shape[0])
    return [
        Scan(name, axis, values[i], part.source, part.reading, "", partial(_fault, part, i))
        for i, name in enumerate(part.names or ())
    ]


def _fault(table: SampleReader, sample: int, position: int) -> str:
    return table.describe_fault(sample, position, "NaN")


def _stack_tables(tables: list[SampleReader], folder: Path) -> SampleReader:
    """Stack tables whose labels are not an axis. All need the same columns, in any order."""
    first = tables[0]
    for i, table in enumerate(tables):
        order = [] if table.labels == first.labels else fitted_columns(table, first.labels)
        if table.shape[1] != first.shape[1] or not (order or table.labels == first.labels):
            sizes = (
                f"{x.source} has {describe_sample(x.shape[1:])} ({listed(x.labels or ['unnamed'])})"
                for x in (table, first)
            )
            raise ValueError(f"{', but '.join(sizes)}; all files need the same columns")
        tables[i] = table.pick(order, "") if order else table
    origins = [(table, i) for table in tables for i in range(table.shape[0])]
    doubts = few_doubts([table.reading for table in tables], folder)
    return SampleReader.of(
        np.concatenate([table.load(0, table.shape[0]) for table in tables]),
        folder,
        reading=replace(first.reading, doubts=tuple(doubts)),
        names=tuple(name for table in tables for name in table.names or ()),
        labels=first.labels,
        headings=first.headings,
        places=first.places,
        last_place=first.last_place,
        fault=lambda sample, position, _: _fault(*origins[sample], position),
    )
