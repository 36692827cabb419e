"""A file is read right or refused, whatever surrounds its table, and no number vanishes unsaid."""

import random

import numpy as np
import pandas as pd
import pytest

from orim.files import as_settings, read_pairs, read_samples

RNG = np.random.default_rng(0)
FAT = [15.1, 10.33, 16.5, 14.86, 12.25, 11.75]
AXIS = np.arange(400, 432, 2)
SPECTRA = RNG.random((6, 16)).round(4)


def lines(form, values=FAT, decimal="."):
    texts = (str(value).replace(".", decimal) for value in values)
    return "".join(form.format(i=i, x=x) + "\n" for i, x in enumerate(texts, 1))


def points(axis=AXIS, values=SPECTRA[0], delimiter="\t"):
    return "".join(f"{x}{delimiter}{y}\n" for x, y in zip(axis, values, strict=True))


@pytest.mark.parametrize(
    ("header", "form", "decimal"),
    [
        ("Probe;Sorte;Fett\n", "S{i};Hafer;{x}", ","),
        ("", "S{i};Hafer, alt;Hof 7;Nord;{x}", ","),
        ("Probe\tSorte\tFett\n", "S{i}\tHafer\t{x}", ","),
        ("Probe|Sorte|Fett\n", "S{i}|Hafer|{x}", ","),
        ("Probe Fett\n", "S{i} {x}", ","),
        ("sample,fat,batch\n", "S{i},{x},Lot 3", "."),
        ("", "S{i},{x},Lot 2024 {i}", "."),
        ("sample;batch;fat\n", "S{i};Lot 1{i};{x}", "."),
        ("sample,date,fat,note\n", "S{i},2024-03-0{i},{x},kept 3 days at 5", "."),
        ("date,sample,fat\n", "0{i}.03.2024,S{i},{x}", "."),
        ("", "S{i}" + ";oat" * 900 + ";{x}", "."),
        ("sample,,fat\n", "S{i},,{x}", "."),
    ],
)
def test_the_delimiter_explains_every_row(save, header, form, decimal):
    samples = read_samples(save("t.csv", header + lines(form, decimal=decimal)))
    assert samples.values.ravel().tolist() == FAT
    assert samples.names == tuple(f"S{i}" for i in range(1, 7))


def test_a_comma_that_may_be_either(save):
    assert read_samples(save("t.csv", "Fett\n15,1\n10,33\n")).values.tolist() == [[15.1], [10.33]]
    assert read_samples(save("t.csv", "Lot 1,15\nLot 2,10\n"), decimal=".").values.tolist() == [
        [15],
        [10],
    ]
    path = save("t.csv", "S1 15,1\nS2 10,33\n")
    with pytest.raises(ValueError, match="one number or two"):
        read_samples(path)
    assert read_samples(path, delimiter="space").values.tolist() == [[15.1], [10.33]]
    assert read_samples(path, delimiter=",").values.tolist() == [[1], [33]]


def test_any_character_can_be_named_as_the_delimiter(save):
    path = save("t.txt", lines("S{i}~{x}"))
    assert read_samples(path, delimiter="~").values.ravel().tolist() == FAT
    with pytest.raises(ValueError, match="one character or tab"):
        read_samples(path, delimiter="~~")


def test_a_line_break_in_a_header_and_a_stray_quote(save):
    text = 'sample,"fat\n(%)"\n' + lines("S{i},{x}")
    assert read_samples(save("t.csv", text)).labels == ("fat (%)",)
    with pytest.raises(ValueError, match="row 4, column 2"):  # as a spreadsheet counts
        read_samples(save("t.csv", text.replace("16.5", "")))
    assert len(read_samples(save("t.csv", '"Run of May\n' + lines("S{i},{x}"))).values) == 6


@pytest.mark.parametrize(("count", "short"), [(2, 0), (2, 1), (3, 1)])
@pytest.mark.parametrize(("start", "delimiter"), [(400, ","), (600, ","), (400, "\t")])
def test_scans_of_unequal_length(save, count, short, start, delimiter):
    columns = []
    for i in range(count):
        axis, values = AXIS, SPECTRA[i]
        if i == short:
            axis, values = [*axis[:5] + start - 400, *[""] * 11], [*values[:5], *[""] * 11]
        columns += [["Wavelength (nm)", *axis], ["Abs", *values]]
    with pytest.raises(ValueError, match="in 5 points"):
        read_samples(save("s.csv", list(zip(*columns, strict=True)), delimiter))


@pytest.mark.parametrize("per_line", [3, 5, 7])
@pytest.mark.parametrize("heading", ["", "S{}\n"])
def test_values_wrapped_over_lines(save, per_line, heading):
    text = ""
    for i, values in enumerate(SPECTRA):
        parts = np.split(values, range(per_line, 16, per_line))
        text += heading.format(i) + "".join(" ".join(map(str, part)) + "\n" for part in parts)
    with pytest.raises(ValueError, match=r"wrapped over lines|cells, but the table"):
        read_samples(save("w.txt", text))


@pytest.mark.parametrize("per_line", [3, 5, 7])
def test_one_sample_wrapped_over_lines(save, per_line):
    parts = np.split(SPECTRA[0], range(per_line, 16, per_line))
    text = "Counts\n" + "".join(" ".join(map(str, part)) + "\n" for part in parts)
    with pytest.raises(ValueError, match="cells, but the table has"):
        read_samples(save("w.txt", text))


@pytest.mark.parametrize(
    ("before", "after", "place"),
    [
        ("Calibration\n0\t399.8\n1\t2.003\n2\t-1e-5\nnm\tA\n", "", "rows 1–4"),
        ("", "No.\tnm\tAbs\n1\t408\t0.73\n", "rows 17–18"),
        ("Peak 1: 408 0.73\nPeak 2: 422 0.37\nPeak 3: 428 0.1\n", "", "rows 1–3"),
    ],
)
def test_a_short_block_beside_a_spectrum_is_named(save, before, after, place):
    path = save("run/S1.txt", before + points() + after)
    for samples in map(read_samples, (path, path.parent)):
        assert samples.values.tolist() == SPECTRA[:1].tolist()
        assert f"{place} skipped" in samples.description


def test_rows_pick_one_of_two_tables(save):
    path = save("s.txt", "nm\tA\n" + points() + "\nPeaks\nat\theight\n408\t0.73\n422\t0.37\n")
    with pytest.raises(ValueError, match="--rows"):
        read_samples(path)
    assert read_samples(path, rows=":17").values.tolist() == SPECTRA[:1].tolist()
    for rows in "20:", "21:22":
        peaks = read_samples(path, rows=rows)
        assert (peaks.labels, peaks.values.tolist()) == (
            ("at", "height"),
            [[408, 0.73], [422, 0.37]],
        )
    for rows in "9:3", "0:5", "five", "23:":
        with pytest.raises(ValueError, match="rows"):
            read_samples(path, rows=rows)


def test_a_second_table_is_never_dropped(save):
    first, second = (pd.DataFrame(x).to_csv() for x in (SPECTRA, SPECTRA[:, :12]))
    for text in f"{first}\nRepeat\n{first}", f"{first}\nRatios\n{second}":
        with pytest.raises(ValueError, match="another spectrum or table"):
            read_samples(save("t.csv", text))


@pytest.mark.parametrize(
    "footer",
    [
        "\n\nDate and Time: Mon Mar 4 10:00:00 2024\nTemperature (C): -60\nTrack: {1, 2, 3}\n",
        "[Comments]\nScans,16\n",
        "\nMeasured by Ann on 3 May\n",
    ],
)
def test_a_footer_of_settings(save, footer):
    rows = "".join(",".join(map(str, row)) + ",\n" for row in np.c_[AXIS, SPECTRA[:3].T])
    samples = read_samples(save("f.asc", rows + footer), samples_in_columns=True, index=True)
    assert samples.values.tolist() == SPECTRA[:3].tolist()
    assert "skipped" in samples.description


@pytest.mark.parametrize("axis", [range(415, 399, -1), range(400, 416), AXIS])
@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_a_preamble_of_keys_and_values(save, axis, delimiter):
    preamble = "TITLE\tfilm\nDELTAX\t-1\nFIRSTX\t415\nNPOINTS\t16\nXYDATA\n"
    text = (preamble + points(axis)).replace("\t", delimiter)
    assert read_samples(save("s.txt", text)).values.tolist() == SPECTRA[:1].tolist()


def test_settings_above_named_samples(save):
    text = "Operator,Ann\nGain,2\n\nsample,fat\n" + lines("S{i},{x}")
    samples = read_samples(save("t.csv", text))
    assert (samples.values.ravel().tolist(), samples.labels) == (FAT, ("fat",))


@pytest.mark.parametrize("start", [400.28, 0.28, -50.5])
@pytest.mark.parametrize("title", ["", "film\nReflectance\n"])
def test_an_axis_with_a_jump_is_no_data(save, start, title):
    axis = (start + 0.17 * np.arange(16) + 0.6 * (np.arange(16) > 7)).round(2)
    samples = read_samples(save("s.txt", title + points(axis, 900 * SPECTRA[0])))
    assert samples.values.shape == (1, 16)


@pytest.mark.parametrize("header", ["lambda,mu", "frequency,gain", "band,width"])
def test_a_column_that_is_labelled_as_an_axis_is_one_if_it_runs_one_way(save, header):
    values = np.random.default_rng(1).random((40, 2))
    assert read_samples(save("t.csv", [[header], *values])).values.shape == (40, 2)
    values[:, 0].sort()
    path = save("t.csv", [[header], *values])
    assert read_samples(path).values.tolist() == [values[:, 1].tolist()]
    assert read_samples(path, index=False).values.shape == (40, 2)


@pytest.mark.parametrize(
    "labels",
    [["level_1", "level_2", "level_3"], ["level_0", "level_1", "level_2"], ["a", "index", "b"]],
)
@pytest.mark.parametrize("index", [False, True])
def test_a_name_alone_makes_no_index(save, labels, index):
    frame = pd.DataFrame(np.random.default_rng(2).integers(0, 255, (40, 3)), columns=labels)
    samples = read_samples(save("t.csv", frame.to_csv(index=index)))
    np.testing.assert_array_equal(samples.values, frame)


@pytest.mark.parametrize(
    "summaries",
    [{"Mean": np.mean, "SD": np.std}, {"SD": np.std}, {"Min": np.min, "Max": np.max}, {"": np.sum}],
)
def test_summary_rows(save, summaries):
    frame = pd.DataFrame(SPECTRA, [f"S{i}" for i in range(6)], AXIS)
    for name, statistic in summaries.items():
        frame.loc[name] = statistic(SPECTRA, axis=0).round(4)
    name = next(iter(summaries))
    with pytest.raises(ValueError, match=rf"row 8 may be a summary \('{name}'\).*--rows 1:7"):
        read_samples(save("t.csv", frame.to_csv()))
    with pytest.raises(ValueError, match=r"sample 7 .*may be a summary"):
        read_samples(save("t.csv", frame.T.to_csv(index_label="nm")), samples_in_columns=True)


@pytest.mark.parametrize("name", ["Gesamt", "平均", "All", None])
@pytest.mark.parametrize("statistic", [np.mean, np.sum])
@pytest.mark.parametrize("more", [[], [[6] * 16]])
def test_a_summary_is_known_by_its_numbers(save, name, statistic, more):
    frame = pd.DataFrame([*SPECTRA, statistic(SPECTRA, axis=0).round(4), *more], columns=AXIS)
    frame.index = [*"abcdef", name, "n"][: len(frame)]
    with pytest.raises(ValueError, match="row 8 may be a summary"):
        read_samples(save("t.csv", frame.to_csv(index=bool(name))), header=True)
    if name:
        with pytest.raises(ValueError, match=rf"sample 7 \('{name}'\) may be a summary"):
            read_samples(save("t.csv", frame.T.to_csv(index_label="nm")), samples_in_columns=True)


@pytest.mark.parametrize(
    "values",
    [
        [[2.0**i, 2.0**i] for i in range(16)],
        [[a, b] for a in (10.125, 30.125) for b in (4.375, 8.375)] * 2 + [[20.125, 6.375]],
        [[x, 100 - x] for x in (12.5, 87.5, 30.25, 68.75, 49.75)],
        [[x, x] for x in (0.1, 0.25, 0.05, 0.3, 1)],
    ],
    ids=["dilutions", "a centre point", "mixtures", "a pure standard"],
)
def test_designed_samples_are_no_summaries(save, values):
    assert read_samples(save("t.csv", [["a", "b"], *values])).values.tolist() == values


def test_samples_that_are_only_called_like_a_summary(save):
    names = ["Ann", "STD", "Cy", "Di", "Max", "SD"]
    path = save("t.csv", pd.DataFrame(SPECTRA, names, AXIS).to_csv())
    assert read_samples(path).names == tuple(names)


@pytest.mark.parametrize("row", [1, 4, 6])
@pytest.mark.parametrize("form", ["S{i},{x}", "# {i},{x}", "S{i};oat;{x}"])
def test_a_sample_named_like_a_comment(save, row, form):
    samples = read_samples(save("t.csv", lines(form).replace(f"S{row}", f"# {row}")))
    assert (samples.values.ravel().tolist(), samples.names[row - 1]) == (FAT, f"# {row}")


def test_a_sample_that_is_commented_out_is_named(save):
    samples = read_samples(save("t.csv", lines("S{i},{x}").replace("S4", "# S4")))
    assert len(samples.values) == 5
    assert "row 4 skipped" in samples.description


@pytest.mark.parametrize(
    ("header", "column"),
    [("%fat,%water", "%fat"), ("#eggs,mass", "#eggs"), ("% fat,b", "% fat"), ("# fat,b", "fat")],
)
def test_a_header_that_starts_like_a_comment(save, header, column):
    samples = read_samples(save("t.csv", f"{header}\n" + lines("{x},6{i}.5")), columns=column)
    assert samples.values.ravel().tolist() == FAT


@pytest.mark.parametrize("place", [0, 5, 16])
def test_a_column_without_a_label_goes_by_its_number(save, place):
    header = [*AXIS[:place], "", *AXIS[place:]]
    path = save("t.csv", [header, *np.insert(SPECTRA, place, FAT, axis=1)])
    b, x = read_pairs(path, path, solutions_columns=str(place + 1), header=True, index=False)
    assert (b.values.tolist(), x.values.ravel().tolist()) == (SPECTRA.tolist(), FAT)


@pytest.mark.parametrize("corner", ["Wavelength (nm)", "cm-1", "Raman shift"])
def test_an_axis_in_the_first_column(save, corner):
    frame = pd.DataFrame(SPECTRA.T, AXIS, [f"S{i}" for i in range(1, 7)])
    path = save("b.csv", frame.to_csv(index_label=corner))
    assert read_samples(path, index=True).values.tolist() == SPECTRA.T.tolist()
    assert read_pairs(path, save("x.csv", lines("S{i},{x}")))[0].values.tolist() == SPECTRA.tolist()


@pytest.mark.parametrize(("levels", "header"), [((5, 8), True), ((2, 9), False), ((2, 2, 8), True)])
def test_a_design_may_be_a_long_table(save, levels, header):
    design = np.indices(levels).reshape(len(levels), -1).T * 10 + 1.5
    table = np.c_[design, np.random.default_rng(0).random(len(design))]
    path = save("b.csv", [*[list("pqrs"[: len(levels) + 1])] * header, *table])
    with pytest.raises(ValueError, match="--long"):
        read_samples(path)
    assert read_samples(path, long=False).values.tolist() == table.tolist()
    assert (
        read_samples(path, long=True).values.tolist()
        == table[:, -1].reshape(-1, levels[-1]).tolist()
    )


def test_advice_as_settings():
    message = "pass --solutions-header, --no-index, --shared-names or --observations-in-columns; "
    message += "--observations-columns 1-16 with --decimal comma, or see --encoding"
    assert as_settings(message, "own") == (
        "pass own.header: [null, true], own.index: false, own.shared_names: true or "
        "own.samples_in_columns: [true, null]; own.observations_columns 1-16 with "
        'own.decimal: ",", or see own.encoding'
    )


@pytest.mark.parametrize("between", ["", "\n"])
@pytest.mark.parametrize("header", ["", "Wavelength\tAbs\n"])
def test_two_scans_one_below_the_other(save, header, between):
    path = save("s.txt", header + points() + between + points(values=SPECTRA[1]))
    with pytest.raises(ValueError, match="another spectrum"):
        read_samples(save("run/s.txt", path.read_text()).parent)
    with pytest.raises(ValueError, match="--no-index"):
        read_samples(path)


@pytest.mark.parametrize(
    ("preamble", "gap", "count"),
    [("", "\n", 6), ("", "\n\n", 2), ("NPOINTS 16\n", "", 1), ("#NPOINTS=16.\n", "", 1)],
)
def test_values_that_may_be_wrapped_evenly(save, preamble, gap, count):
    squares = SPECTRA[:count].reshape(-1, 4, 4)
    text = gap.join("".join(" ".join(map(str, row)) + "\n" for row in x) for x in squares)
    with pytest.raises(ValueError, match="wrapped over lines"):
        read_samples(save("w.txt", preamble + text))


@pytest.mark.parametrize("place", [2, 7])
def test_a_blank_line_among_the_samples_is_no_doubt(save, place):
    rows = [["a", "b"], *SPECTRA[:, :2], *SPECTRA[:4, 2:4]]
    rows.insert(place, [])
    assert len(read_samples(save("t.csv", rows)).values) == 10


def test_a_mean_without_a_name(save):
    rows = [["a", "b", "c"], *SPECTRA[:, :3], [], SPECTRA[:, :3].mean(axis=0).round(4)]
    with pytest.raises(ValueError, match="row 9 may be a summary"):
        read_samples(save("t.csv", rows))


@pytest.mark.parametrize("header", ["sample,fat,,,\n", "sample,fat,,x,y\n"])
def test_a_small_table_at_the_side(save, header):
    text = header + lines("S{i},{x},,,").replace("15.1,,,", "15.1,,mean,13.5")
    samples = read_samples(save("t.csv", text))
    assert samples.values.ravel().tolist() == FAT
    assert "beside the table" in samples.description


@pytest.mark.parametrize(
    "text",
    [
        "sample,fat\n" + lines("S{i},{x}", decimal=","),
        "sample fat batch\n" + lines("S{i} {x} Lot 3"),
    ],
)
def test_rows_that_are_longer_than_their_header(save, text):
    with pytest.raises(ValueError, match=r"row 1 has \d labels, but row 2 has"):
        read_samples(save("t.txt", text))


def test_names_with_a_space_in_a_table_of_spaces(save):
    samples = read_samples(save("t.prn", lines("Oat {i}    {x}")))
    assert (samples.values.ravel().tolist(), samples.names[0]) == (FAT, "Oat, 1")


@pytest.mark.parametrize(("form", "row"), [("Gain,2\n\n{}", 1), ("{}\nScans,16\n", 8)])
def test_settings_that_look_like_samples(save, form, row):
    with pytest.raises(ValueError, match=f"row {row} may be a setting"):
        read_samples(save("t.csv", form.format(lines("S{i},{x}"))))


def test_remarks_that_some_rows_lack(save):
    text = "fat,kind,note\n" + lines("{x},oat,ok").replace("ok", "", 1)[:-3]
    assert read_samples(save("t.csv", text)).values.ravel().tolist() == FAT


def write_under_titles(choice, values):
    """A table with an axis for a header, under a row that is as wide or that gives its size."""
    count, width = values.shape
    start, step = choice([(400, 2), (900.5, 1.5), (4000, -3.857), (1, 1)])
    rows = [(start + step * np.arange(width)).round(3).tolist(), *values.tolist()]
    if (corner := choice([None, "", "Probe", "sample"])) is not None:
        rows = [[f"S{i}" if i else corner, *row] for i, row in enumerate(rows)]
    cells = len(rows[0])
    titles = [
        [choice(["Report", "of", "May"]) for _ in range(cells)],
        ["Title", *[""] * (cells - 2), "May"],
        [choice([7, 2.5, 31, 0.25]) for _ in range(cells)],
        [count, width],
    ]
    return [choice(titles), *choice([[], [[]]]), *rows]


def test_a_header_under_a_title_is_never_a_sample_in_silence(save):
    choice, rng, read = random.Random(0).choice, np.random.default_rng(0), 0
    for _ in range(400):
        values = rng.normal(size=(choice([6, 9, 30]), choice([3, 4, 7, 20]))) * choice([1, 50, 900])
        path = save("t.csv", write_under_titles(choice, values.round(3)), choice(",;\t"))
        try:
            assert read_samples(path).values.tolist() == values.round(3).tolist(), path.read_text()
        except ValueError:
            continue
        read += 1
    assert read > 80


@pytest.mark.parametrize("title", ["Report,of,May\n", "7,2.5,31\n", "7,2.5,31\n\n"])
def test_a_title_as_wide_as_the_table(save, title):
    text = "400,402,404\n" + lines("{x},0.{i},1.5")
    row = title.count("\n") + 1
    with pytest.raises(ValueError, match=f"row {row} may be a second header"):
        read_samples(save("t.csv", title + text))
    samples = read_samples(save("t.csv", title + text), rows=f"{row}:", header=True)
    assert samples.values[:, 0].tolist() == FAT


@pytest.mark.parametrize("text", ["6\n" + lines("{x}"), "6,1\n" + lines("S{i},{x}")])
def test_a_count_that_is_as_wide_as_the_table(save, text):
    with pytest.raises(ValueError, match=r"row 1 may be the count.*--rows 2:7"):
        read_samples(save("t.csv", text))


def test_a_count_above_a_spectrum(save):
    with pytest.raises(ValueError, match="row 1 may be the count"):
        read_samples(save("run/s.txt", "16\t2\n" + points(400 + 10 * np.arange(16))).parent)


@pytest.mark.parametrize("delimiter", ",; ")
def test_a_line_of_dimensions(save, delimiter):
    rows = [[f"S{i}", *row] for i, row in enumerate(SPECTRA)]
    with pytest.raises(ValueError, match=r"row 1 has 2 cells, but the table has 17.*--rows"):
        read_samples(save("t.txt", [[6, 16], *rows], delimiter))
    path = save("t.txt", [[6, 16], ["sample", *(f"X{x}" for x in AXIS)], *rows], delimiter)
    assert read_samples(path).values.tolist() == SPECTRA.tolist()


@pytest.mark.parametrize("header", ["sample,a,b\n", "sample,400,402\n", ",400,402\n"])
@pytest.mark.parametrize("between", ["", "\n"])
def test_a_header_that_comes_again(save, header, between):
    table = header + lines("S{i},{x},0.{i}")
    with pytest.raises(ValueError, match=f"row {8 + len(between)} (repeats|stands between)"):
        read_samples(save("t.csv", table + between + table))


def test_a_second_table_on_another_axis(save):
    first, second = (f"sample,{x},{x + 2}\n" + lines("S{i},{x},0.{i}") for x in (400, 500))
    with pytest.raises(ValueError, match="row 9 repeats the header"):
        read_samples(save("t.csv", f"{first}\n{second}"))


def test_an_axis_without_a_cell_above_the_names(save):
    rows = [AXIS, *([f"S{i}", *row] for i, row in enumerate(SPECTRA))]
    samples = read_samples(save("t.csv", rows))
    assert (samples.values.tolist(), samples.labels[0]) == (SPECTRA.tolist(), "400")


def test_a_short_axis_of_fractions_is_asked_about(save):
    with pytest.raises(ValueError, match=r"row 1 .*--header if so"):
        read_samples(save("t.csv", [[900.5, 902, 903.5], *2000 * SPECTRA[:, :3]]))


def test_counts_on_an_uneven_axis_in_a_folder(save):
    axis, counts = 400 + np.arange(16) ** 3 + np.arange(16) % 2 * 5, np.arange(16) % 5 + 10
    path = save("run/s.csv", points(np.sort(axis), counts, ","))
    assert read_samples(path.parent).values.tolist() == [counts.tolist()]


def test_a_setting_above_a_spectrum_is_no_label_of_names(save):
    text = "Number of Pixels in Spectrum: 16\n" + points(delimiter=" ")
    assert read_samples(save("s.txt", text)).values.tolist() == SPECTRA[:1].tolist()


@pytest.mark.parametrize(
    ("header", "form", "width"),
    [("fat", "S{i};{x}", 1), ('"fat"', '"S{i}" {x}', 1), (" a b", "40{i} {x} {x}", 2)],
)
def test_the_flags_take_no_sample_for_a_header_without_a_corner(save, header, form, width):
    samples = read_samples(save("t.csv", f"{header}\n{lines(form)}"), header=True, index=True)
    assert samples.values.tolist() == [[value] * width for value in FAT]


@pytest.mark.parametrize(
    "preamble", ["TITLE,film\nNPOINTS,16\nXYDATA\n", "39,34\nWavelength (nm),Counts\n"]
)
def test_commas_above_whole_numbers_show_the_delimiter(save, preamble):
    counts = np.arange(16) % 2
    samples = read_samples(save("t.csv", preamble + points(AXIS, counts, ",")))
    assert samples.values.tolist() == [counts.tolist()]


@pytest.mark.parametrize("header", ["fat,400,402,404", "400,402,404,fat", "400,402,fat,404"])
def test_a_word_beside_an_axis_is_a_header(save, header):
    path = save("t.csv", [header.split(","), *SPECTRA[:, :4]])
    np.testing.assert_array_equal(read_samples(path).values, SPECTRA[:, :4])


def test_a_word_among_data_may_be_a_typing_error(save):
    path = save("t.csv", [["0.5", "oops", "0.25", "0.75"], *SPECTRA[:, :4]])
    advice = r"'oops' among numbers.*--header if so"
    with pytest.raises(ValueError, match=advice):
        read_samples(path)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("| id | fat |\n|---|---|\n", "| S{i} | {x} |"),
        ("| id | fat |\n|:---|---:|\n", "| S{i} | {x} |"),
        ("id  fat\n--- ------\n", "S{i}  {x}"),
        ("id\tfat\n====\t====\n", "S{i}\t{x}"),
    ],
)
def test_a_rule_under_the_header(save, header, row):
    samples = read_samples(save("t.txt", header + lines(row)))
    assert (samples.values.ravel().tolist(), samples.labels) == (FAT, ("fat",))


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_a_column_with_only_a_label(save, gap):
    path = save("t.csv", "dose,200,205,210,215\n" + lines("0.{i}7,{x},0.5,1{i}.5," + gap))
    samples = read_samples(path)
    assert samples.labels == ("dose", "200", "205", "210")
    assert "215 left out (empty)" in samples.description
    with pytest.raises(ValueError, match="row 2, column 5"):
        read_samples(path, columns="215")


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Samples\t6\t\n***End***\t\t\nX_Value\tfat\tComment\n", "0.0{i}\t{x}"),
        ('"TIMESTAMP","RECORD","fat"\n"TS","RN","Deg C"\n', '"2020-01-01 10:0{i}:00",54{i},{x}'),
        ("#YY MM DD hh fat\n#yr mo dy hr m/s\n", "2020 01 02 0{i} {x}"),
        ("Time (s)  fat\n", "0.{i} {x}"),
        ("Time ns, fat\n", "158333134{i}193977883, {x}"),
        ("# time (s) | fat\n", "{i}e-09 {x}"),
    ],
)
def test_the_clock_of_a_logger_is_no_value(save, head, row):
    samples = read_samples(save("t.txt", head + lines(row)))
    assert (samples.values.ravel().tolist(), samples.labels) == (FAT, ("fat",))


def test_a_value_is_not_taken_for_a_part_of_a_name(save):
    with pytest.raises(ValueError, match="is not a number"):
        read_samples(save("t.txt", lines("10:11:0{i}.123 -> {x},0.{i}")))
