"""Finding the columns after a table's first that are not data: remarks, notes and names."""

import re

import numpy as np

from orim.files.axes import runs_one_way
from orim.files.layout import FileLayout
from orim.files.tables.grid import EMPTY, WORD, Table
from orim.files.tables.labels import counts_or_labels, holds_names, is_names_label

_DATE = re.compile(r"(\d{1,4}([-/.])\w{1,3}\2\d{2,4}|\d\d?:\d\d)(\b|T).*")
_PANDAS_INDEX = re.compile(r"Unnamed: 0(\.\d)?|index|level_\d")
# A cell such as 12% or <0.5 is a faulty number and not a remark, so it must lead to an error.
_ALMOST_NUMBER = re.compile(r"\W*\d|.*\d[.,]\d")


def side_notes(table: Table) -> list[int]:
    """Return the mostly empty columns that have no header or stand beyond an empty column."""
    if len(table) < 3 or table.kinds.min() > EMPTY:
        return []
    filled = table.kinds != EMPTY
    beyond = np.logical_or.accumulate(~filled.any(axis=0))
    unheaded = ~filled[0] & (table.kinds[0].max() >= WORD)
    sparse = filled[1:].mean(axis=0) < 0.5
    return [i for i in np.flatnonzero(sparse & (beyond | unheaded)).tolist() if i]


def remarks(table: Table) -> list[int]:
    """Return the columns that hold words or dates, and no numbers."""
    body = table[1:] if len(table) > 1 else table
    worded = np.flatnonzero((body.kinds >= WORD).any(axis=0)).tolist()
    candidates = [i for i in worded if i and not np.isfinite(table.values[:, i]).any()]
    columns = []
    for i, cells in body[:1000].texts(candidates).items():
        almost = [bool(_ALMOST_NUMBER.match(x)) and not _DATE.match(x) for x in cells if x]
        if 2 * sum(almost) < max(len(almost), 1):
            columns.append(i)
    return columns


def index_levels(table: Table, layout: FileLayout) -> list[int]:
    """Return the columns after the first that are further levels of the index.

    A label such as "index" is not enough. The column's values must look like an index too.
    """
    if layout.index is False or len(table) < 2:
        return []
    top, values, levels = table.cells(0), table.values[1:1000], []
    whole = ((values == values.round()) | (table.kinds[1:1000] >= WORD)).all(axis=0)
    has_words = table.kinds[0].max() >= WORD
    for i in range(1, min(4, table.width - 1)):
        counts = whole[i] and len(np.unique(values[:, i])) == len(values)
        # The header is empty up to here, as it is above the x and y coordinates of a map.
        if not any(top[: i + 1]):
            is_level = whole[i] or layout.header or has_words
            is_level = is_level or counts_or_labels(table.values[:1000, i + 1 :])
        elif _PANDAS_INDEX.fullmatch(top[i]):
            after_index = all(not x or is_names_label(x) or _PANDAS_INDEX.match(x) for x in top[:i])
            unlike_rest = whole[i] and not whole[i + 1 :].all()
            if top[i].startswith("level"):  # pandas counts its levels from 0
                is_level = after_index and unlike_rest and "level_0" in top
            else:
                is_level = after_index and (unlike_rest or counts)
        else:  # In a file that is split at spaces, a name such as "Oat 1" becomes two cells.
            unheaded = table.kinds[0, 1] < WORD or is_names_label(top[1])
            split = i == 1 and unheaded and table.grid.reading.delimiter == " "
            one_word = table.kinds[1, 0] >= WORD and table.cells(1)[0] == table.cells(-1)[0]
            is_level = split and one_word and counts and len(values) > 1
            is_level = is_level and runs_one_way(values[:, 1])
        if is_level:
            levels.append(i)
    return levels


def names_columns(table: Table, texts: dict[int, tuple[str, ...]], header: int) -> list[int]:
    """Return the column or columns that name the samples, among those that are not data.

    `texts` holds the cells of each column that is not data, and `header` counts the header's rows.
    """
    distinct = [i for i, cells in texts.items() if len(set(cells[header:])) == len(table) - header]
    usable = {i for i, cells in texts.items() if all(cells[1:]) and not _DATE.match(cells[-1])}
    headed = [i for i in sorted(usable - {0}) if is_names_label(texts[i][0]) or not texts[i][0]]
    if 0 in texts and holds_names(table.grid, table.rows[header:]):
        if (0 in distinct and 0 in usable) or len(texts) == 1:
            return [0]
        if 1 in distinct and table.kinds[-1, 1] < WORD:
            return [0, 1]
        later = [i for i in headed if texts[i][0] and not is_names_label(texts[0][0])]
        return later[:1] or [0]  # a date or a variety may stand before the names
    candidates = headed + [i for i in distinct if i and i in usable]
    if not candidates:
        return [0] if 0 in texts else []
    column, top = candidates[0], table.cells(0)
    is_coordinate = 0 in texts and not any(top[: column + 1]) and table.kinds[-1, column] < WORD
    if is_coordinate and column not in distinct:
        return [i for i in texts if not any(top[: i + 1])]
    return [column]
