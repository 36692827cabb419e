"""The reader's contract: a table that is written at random is read back exactly, or refused."""

import csv
import io
import random

import numpy as np
import pytest

from orim.files import read_samples
from orim.files.tables import grid

PREAMBLES = ["", "Calibration 2024\n", "# version 1.2\n", "Time [ms]: 2.5\nAverages: 10\n\n"]
PREAMBLES += ["[Header]\nSerial=AB12\n[Data]\n", "Run 7 of 3 May\n\n"]
FOOTERS = ["", "End of data\n", "\nTemperature (C): -60\nTrack: {1, 2, 3}\n", "# 2 of 2\n", "\n\n"]
REMARKS = [["oat", "rye"], ["Lot 3", "Lot 12"], ["a, b", "c; d"], ["2024-03-04", "2024-11-05"]]
REMARKS += [["µ-Öl", 'a "b"'], ["ok", ""]]
# A first column that is no value, as its label and the form of its cells.
LEADS = [("sample", "S{}"), ("sample", "Sample {}"), ("sample", "#{}"), ("ID", "10{}")]
LEADS += [("Time (s)", "{}0"), ("date", "2024-03-04 10:{:02}"), ("", "{}"), ("Run", "{}")]
FORMS = ["{}", "{}", "{:+}", "{:.6E}", "{:.6f}"]


def write_at_random(choice, values, in_columns):
    """A table as bytes, with random marks, names, remarks, surroundings and encoding."""
    delimiter, decimal, form = choice(",;\t| "), choice(".,"), choice(FORMS)
    rows = [[form.format(value).replace(".", decimal) for value in row] for row in values.tolist()]
    labels, has_header = [f"x{j}" for j in range(values.shape[1])], choice([True, False])
    for _ in range(0 if in_columns else choice([0, 0, 1, 3])):
        place, remarks = choice(range(1, len(labels) + 1)), choice(REMARKS)
        labels.insert(place, "note")
        for i, row in enumerate(rows):
            row.insert(place, remarks[i % 2] if i < 2 else choice(remarks))
    if choice([True, True, False]):
        label, name = choice(LEADS[:2] if in_columns else LEADS if has_header else LEADS[:3])
        labels, rows = [label, *labels], [[name.format(i), *row] for i, row in enumerate(rows)]
    if has_header:
        units = [[f"[{choice(['mV', 'g'])}]" for _ in labels]] * choice([0, 0, not in_columns])
        rows = [labels, *units, *rows]
    rows = list(zip(*rows, strict=True)) if in_columns else rows
    rows.insert(choice(range(1, len(rows) + 1)), []) if choice(range(6)) == 0 else None
    text, quoting = io.StringIO(), choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    end = [""] * choice([0, 0, delimiter != " "])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([*row, *end] if row else [] for row in rows)
    whole = choice(PREAMBLES) + text.getvalue() + choice(FOOTERS)
    whole = whole.replace("\n", choice(["\n", "\r\n", "\r"]))
    return whole.encode(choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("edge", [grid.EDGE, 0])  # With 0, pandas parses the longer tables.
def test_a_table_is_read_back_exactly_or_refused(tmp_path, monkeypatch, edge):
    monkeypatch.setattr(grid, "EDGE", edge)
    choice, rng, read = random.Random(edge).choice, np.random.default_rng(edge), 0
    for _ in range(500):
        values = rng.normal(size=(choice([4, 9, 59]), choice([1, 2, 3, 7]))) * choice([1, 50, 900])
        values, in_columns = values.round(choice([1, 2, 3])), choice([False, False, True])
        (tmp_path / "t.csv").write_bytes(content := write_at_random(choice, values, in_columns))
        try:
            samples = read_samples(tmp_path / "t.csv", samples_in_columns=in_columns)
        except ValueError:
            continue
        assert samples.values.tolist() == values.tolist(), content
        read += 1
    assert read > 450


def test_every_digit_of_a_long_table_is_kept(tmp_path):
    values = np.random.default_rng(0).normal(size=(5000, 4)) * [1e-200, 1, 1e5, 1e20]
    np.savetxt(tmp_path / "t.txt", values)
    np.testing.assert_array_equal(read_samples(tmp_path / "t.txt").values, values)
