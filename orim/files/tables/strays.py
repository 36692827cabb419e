"""Refuse rows that stand in a table but are no samples: settings, a second header, and totals."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from orim.files.layout import FileLayout
from orim.files.tables.rows import several_tables
from orim.files.tables.table import Table

LAST = 8  # A summary is looked for among this many last samples.
FEWEST = 5  # It takes this many samples before it to know a summary by its numbers.
CHANCE = 1e-4  # A sample agrees with a summary this seldom, or we do not take it for one.
_STATISTICS: dict[str, Callable[..., np.ndarray]] = {
    "mean|average|avg": np.nanmean,
    "total|sum": np.nansum,
    "median": np.nanmedian,
    "min(imum)?": np.nanmin,
    "max(imum)?": np.nanmax,
    r"sd|std?\.? ?(dev\w*)?": np.nanstd,
}


def refuse_stray_rows(table: Table, names: Sequence[str] | None, layout: FileLayout) -> None:
    """With `rows`, the user has said which rows are samples."""
    grid, rows, values = table.grid, table.rows, table.values[:, table.shape.dense]
    for row, cells in table.head.items():
        is_again = (table.values == grid.values[row])[:, table.shape.dense].all(axis=1)
        if names and cells[table.columns[0]]:
            is_again |= np.array(names) == cells[table.columns[0]]
        if is_again.any() and values.shape[1] + bool(names) > 1 and not layout.rows:
            raise several_tables(
                grid, f"row {rows[is_again.argmax()] + 1} repeats the header", layout
            )
    if layout.rows or len(rows) < 4:
        return
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    for end, others in (0, slice(1, None)), (-1, slice(-1)):
        is_apart = gaps.tolist() == [end % len(rows) or 1] and not (end == 0 and table.head)
        if names and _is_setting(names[end], names[others], values[end], values[others], is_apart):
            raise _stray(table, end, "a setting", layout)
    if table.head:
        return
    # A file may begin with the number of its rows, or may give the number of its values.
    count, column = grid.values[rows[0], table.columns[0]], table.values[1:, table.columns[0]]
    is_unlike = (
        not np.isfinite(column).all() or (column % 1 > 0).mean() > 0.5 or count < column.min() / 2
    )
    if count % 1 == 0 and max(4, len(rows) - LAST) <= count < len(rows) and is_unlike:
        raise _stray(table, 0, "the count of what follows", layout, len(rows) - int(count))
    preamble = " ".join([*grid.lines[: rows[0]], *grid.comments.values()][:200])
    sizes = np.diff([0, *gaps, len(rows)])
    is_stated = re.search(rf"points\W*{values.size}\b", preamble, re.IGNORECASE)
    if (
        values.shape[1] > 2
        and not names
        and (is_stated or (len(sizes) > 1 and 1 < sizes.min() == sizes.max()))
    ):
        raise several_tables(grid, "its numbers come in blocks", layout)


def _is_setting(
    name: str, names: Sequence[str], value: np.ndarray, values: np.ndarray, is_apart: bool
) -> bool:
    """Whether a row such as "Gain,2" is unlike the samples in two of place, name and value."""
    is_odd = not re.search(r"\d", name) and all(re.search(r"\d", x) for x in names[:100])
    is_round = not (value % 1).any() and value.any() and (values % 1 > 0).mean() > 0.5
    return sum(map(bool, [is_apart, is_odd, is_round])) > 1


def _stray(
    table: Table, sample: int, what: str, layout: FileLayout, skipped: int = 1
) -> ValueError:
    row, first, last = table.rows[[sample, 0, -1]] + 1
    start = min([first, *(each + 1 for each in table.head)])
    without = (
        f"{table.rows[skipped] + 1}:{last}"
        if sample == 0
        else f"{start}:{table.rows[sample - 1] + 1}"
    )
    return ValueError(
        f"{table.grid.source}, row {row} may be {what}, and not a sample: pass "
        f"{layout.flag('rows')} {without} if so, or {start}:{last} if not"
    )


def refuse_summaries(
    table: Table,
    values: np.ndarray,
    names: Sequence[str] | None,
    layout: FileLayout,
    *,
    in_columns: bool,
) -> None:
    """Refuse a last sample that is named like a summary of those before it, or that equals one."""
    if layout.rows:
        return
    for i in range(max(2, len(values) - LAST), len(values)):
        name = names[i] if names and not layout.index else ""
        if _is_called_summary(name, values[i], values[:i]) or _is_summary(values[i], values[:i]):
            called = f" ({names[i]!r})" if names else ""
            if not in_columns:
                raise _stray(table, i, f"a summary{called}", layout)
            raise ValueError(
                f"{table.grid.source}: sample {i + 1}{called} may be a summary of the others; "
                f"remove its column, or pass {layout.flag('rows')} 1: if it is a sample"
            )


def _is_called_summary(name: str, row: np.ndarray, before: np.ndarray) -> bool:
    """The names Mean and Total suffice. With one such as Max, the numbers must be about right."""
    for place, (pattern, statistic) in enumerate(_STATISTICS.items()):
        if re.fullmatch(rf"({pattern})\W*", name, re.IGNORECASE):
            known = np.isfinite(before).any(axis=0) & np.isfinite(row)
            return place < 2 or np.allclose(row[known], statistic(before[:, known], axis=0), 0.3)
    return False


def _is_summary(row: np.ndarray, before: np.ndarray) -> bool:
    """Whether a row is the mean or the sum of those before it, to more digits than chance gives."""
    if len(before) < FEWEST:
        return False
    # The centre of a designed experiment is a mean too, but of a few levels.
    columns = [
        j for j in range(min(len(row), 12)) if len(set(before[:50, j])) > 3 + len(before[:50]) // 4
    ]
    columns = [j for j in columns if np.isfinite(row[j]) and np.isfinite(before[:, j]).all()]
    if not columns:
        return False
    row, before = row[columns], before[:, columns]
    places = [
        len(np.format_float_positional(x, 10, fractional=False, trim="-").partition(".")[2])
        for x in row
    ]
    rounding = 0.51 * 10.0 ** -np.array(places)
    sums, spread = before.sum(axis=0), before[:: len(before) // 1000 + 1].std(axis=0)
    # Rounded terms do not add up to their rounded sum.
    slack = rounding * np.where(places, np.sqrt(len(before)), 1)
    for wanted, allowed in (sums / len(before), rounding), (sums, slack):
        agrees = np.abs(row - wanted) <= allowed
        # A total may leave out a column, such as a clock.
        if (
            agrees.mean() > 0.6
            and np.prod((allowed / np.maximum(allowed, spread))[agrees]) < CHANCE
        ):
            return True
    return False
