"""Tables as people save them give the clean result, or name the flag that settles a doubt."""

import re
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from orim.files import read_samples

VALUES = [[0.5, -1.25, 3.0], [2.75, 0.125, 1.5], [1.0, 4.5, -0.75]]
PLAIN = "0.5,-1.25,3.0\n2.75,0.125,1.5\n1.0,4.5,-0.75\n"
NAMED = "a,0.5,-1.25,3.0\nb,2.75,0.125,1.5\nc,1.0,4.5,-0.75\n"


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(saved_as))
        return read_samples(path, **options)

    return read


def spectra(count=30, length=20, seed=0):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(-0.2, 1.2, (count, 1))
    return rng.uniform(0.5, 2, (count, 1)) * np.exp(-8 * (np.linspace(0, 1, length) - centres) ** 2)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ", "),
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " ").replace(".", ","),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("\n", "\n\n,,\n"),
        PLAIN.replace("-", "−"),
        '"0,5","-1,25",3\n"2,75","0,125","1,5"\n1,"4,5","-0,75"\n',
        "sep=;\n" + PLAIN.replace(",", ";"),
        '# a 5" cell, 400, 402\n' + PLAIN + "#9.0,9.0,9.0\n",
        "Run 5\nExposure,100\n\nx,y,z\nmm,mm,mm\n" + PLAIN + "End of data\n",
        "2024 calibration,,\n400 nm,500 nm,600 nm\n" + PLAIN,
        "Title,,,May\n,x,y,z\n" + "".join(f",{line}\n" for line in PLAIN.split()),
        ",,,\n" + "".join(f",{line}\n" for line in PLAIN.split()),
    ],
)
def test_unnamed_forms(read, text):
    samples = read(text)
    assert samples.values.tolist() == VALUES
    assert samples.names is None


@pytest.mark.parametrize(
    "header", ["", "name,x,y,z\n", ",400,402,404\n", "Sample ID,400,402,404\n", "x,y,z\n"]
)
def test_named_forms(read, header):
    samples = read(header + NAMED)
    assert samples.values.tolist() == VALUES
    assert samples.names == ("a", "b", "c")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert read(NAMED.replace("a", "Mühle"), encoding).names == ("Mühle", "b", "c")


@pytest.mark.parametrize(("encoding", "name"), [("utf-16-le", "a"), ("shift-jis", "試料、一")])
def test_an_encoding_that_is_not_recognised_is_asked_for(read, encoding, name):
    with pytest.raises(ValueError, match="--encoding"):
        read(NAMED.replace("a", name), encoding)
    assert read(NAMED.replace("a", name), encoding, encoding=encoding).names[0] == name
    with pytest.raises(ValueError, match="cannot read"):
        read(NAMED.replace("a", "Mühle"), "cp1252", encoding="utf-8")


def test_another_code_page_is_noted_and_can_be_named(read):
    text = NAMED.replace("a", "проба")
    assert "--encoding" in read(text, "cp1251").description
    assert read(text, "cp1251", encoding="cp1251").names[0] == "проба"


@pytest.mark.parametrize("names", [("007", "008", "010"), ("#1", "#2", "#3"), ("a", "#2", "c")])
def test_names_that_look_like_numbers_or_comments(read, names):
    samples = read("".join(f"{n},{row}\n" for n, row in zip(names, PLAIN.split(), strict=True)))
    assert (samples.names, samples.values.tolist()) == (names, VALUES)


@pytest.mark.parametrize("shape", [(30, 1), (30, 2), (30, 3), (30, 50), (1, 50), (2, 50), (5, 4)])
def test_plain_numbers_need_no_flags(tmp_path, shape):
    for seed in range(10):
        for values in np.random.default_rng(seed).normal(size=shape), spectra(*shape, seed):
            np.savetxt(tmp_path / "x.txt", values)
            np.testing.assert_array_equal(read_samples(tmp_path / "x.txt").values, values)


@pytest.mark.parametrize("length", [1, 2, 20])
@pytest.mark.parametrize("wavelengths", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_pandas_defaults(read, length, wavelengths, shuffled):
    columns = 400 + 2.5 * np.arange(length) if wavelengths else None
    frame = pd.DataFrame(spectra(length=length), columns=columns)
    frame = frame.sample(frac=1, random_state=0) if shuffled else frame
    samples = read(frame.to_csv())
    np.testing.assert_array_equal(samples.values, frame)
    assert samples.names == tuple(map(str, frame.index))


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize(
    "columns",
    [[0], [0, 1], range(20), np.linspace(400, 700, 20), [475, 560, 668, 717, 842], [450, 550, 650]],
)
def test_a_numeric_header_is_asked_about(read, columns, counts):
    values = np.random.default_rng(1).random((30, len(columns)))
    values = np.round(4000 * values) if counts else values
    text = pd.DataFrame(values, columns=columns).to_csv(index=False)
    with pytest.raises(ValueError, match=r"row 1 .* --header .* --no-header"):
        read(text)
    np.testing.assert_array_equal(read(text, header=True).values, values)
    assert len(read(text, header=False).values) == 31


@pytest.mark.parametrize("index", [range(30), range(1, 31), np.arange(30) * 7 % 31 + 100])
def test_a_bare_index_is_asked_about(read, index):
    text = pd.DataFrame(spectra(), index=index).to_csv(header=False)
    with pytest.raises(ValueError, match=r"column 1 .* --index .* --no-index"):
        read(text)
    np.testing.assert_array_equal(read(text, index=True).values, spectra())
    assert read(text, index=False).values.shape == (30, 21)


def test_samples_in_columns_below_their_names(read):
    text = "Wavelength (nm),a,007\n400,0.5,1.5\n402,0.25,2.5\n404,0.75,3.5\n"
    samples = read(text, samples_in_columns=True)
    assert samples.values.tolist() == [[0.5, 0.25, 0.75], [1.5, 2.5, 3.5]]
    assert samples.names == ("a", "007")


def test_names_in_a_later_column_and_remarks(read):
    frame = pd.DataFrame(VALUES, columns=list("xyz")).assign(note="checked", name=list("abc"))
    for index in True, False:
        samples = read(frame.to_csv(index=index))
        assert (samples.names, samples.values.tolist()) == (("a", "b", "c"), VALUES)
        assert f"column {4 + index} skipped" in samples.description


def test_pandas_with_spaces_or_two_indexes(read):
    frame = pd.DataFrame(spectra())
    for text in frame.to_csv(sep=" "), frame.reset_index().to_csv():
        np.testing.assert_array_equal(read(text).values, frame)


def test_description(read):
    assert read("x,y,z\n" + PLAIN).description == "3 samples × 3 values, header skipped"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("0.125", ""), "table.csv, row 2, column 2: the cell is empty"),
        (PLAIN.replace("3.0", ""), "row 1, column 3: the cell is empty"),
        (PLAIN.replace("0.5", ""), "row 1, column 1: the cell is empty"),
        (NAMED.replace("3.0", ""), "row 1, column 4: the cell is empty"),
        ("Title\n\nx,y,z\n" + PLAIN.replace("4.5", "NaN"), "row 6, column 2: .*NaN"),
        ("nan,nan,nan\n" + PLAIN, "row 1, column 1: .*missing"),
        (PLAIN.replace("2.75", "#N/A"), "row 2, column 1: .*#N/A"),
        (PLAIN.replace("4.5", "inf"), "row 3, column 2: .*infinite"),
        (PLAIN.replace("4.5", "4_5"), "row 3, column 2: '4_5' is not a number"),
        (PLAIN.replace("2.75", "2.7S"), "row 2, column 1: '2.7S' is not a number"),
        (PLAIN.replace("-1.25", "oops"), "row 1 .*--header"),
        (PLAIN.replace("0.5", "O.5"), "row 1 .*--header"),
        ("x,y,z\n400,500,600\n" + PLAIN + PLAIN, "row 2 .*second header"),
        ('y\n0.5\n""\n1.5\n', "row 3, column 1"),
        ("12,5\n3,25\n7,75\n", "--decimal comma"),
        ("1,234\t5,678\n2,345\t1,500\n", "--decimal comma"),
        (NAMED + "Total,4.25,3.375,3.75\n", "row 4 .*summary"),
        ("x,y\n0.5,12%\n1.5,14%\n", "row 2, column 2: '12%' is not a number"),
        ("0.5,oops\n1.5,2.25\n2.5,0.75\n", "row 1 .*--header"),
        ("S1,\nS2,0.5\nS3,0.25\n", "row 1, column 2: the cell is empty"),
        ("", "holds no numbers"),
        ("x,y\n", "holds no numbers"),
        ("abc\0\1\2", "not a text table"),
    ],
)
def test_bad_tables(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_decimal_marks(read):
    assert read("12,5\n3,25\n", decimal=",").values.tolist() == [[12.5], [3.25]]
    assert read("12,5\n3,25\n", decimal=".").values.tolist() == [[12, 5], [3, 25]]
    assert read("y\n12,05\n3\n").values.tolist() == [[12.05], [3]]
    assert read("a;1.234,5\nb;0,5\n").values.tolist() == [[1234.5], [0.5]]
    assert read('a,"1,234.5"\nb,0.5\n').values.tolist() == [[1234.5], [0.5]]


def test_a_text_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(ValueError, match="600 MB, past the limit of 500 MB"):
        read_samples(tmp_path / "big.csv")


def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in ["Title"], [], [None, "name", 400, 402], [None, "007", 0.5, "1.5"]:
        book.active.append(row)
    book.active.append([None, "b", 2.5, 3])
    book.create_sheet("Read me", 0).append(["Measured in May"])
    book.active = 1
    book.save(path)
    samples = read_samples(path)
    assert (samples.names, samples.values.tolist()) == (("007", "b"), [[0.5, 1.5], [2.5, 3]])

    book.active["C5"] = None
    book.create_sheet("Other").append([0.5, 0.25])
    book.save(path)
    with pytest.raises(ValueError, match=r"several .*\(Sheet, Other\)"):
        read_samples(path)
    assert read_samples(f"{path}:Other").values.tolist() == [[0.5, 0.25]]
    with pytest.raises(ValueError, match="row 5, column 3: the cell is empty"):
        read_samples(f"{path}:Sheet")


@pytest.mark.parametrize("units", [",-,-,-", "-,-,-,-", "unit,-,-,-", ",-,mg,-", ",[-],[-],[-]"])
def test_a_row_of_units_may_be_all_dashes(read, units):
    assert read(f"sample,x,y,z\n{units}\n{NAMED}").values.tolist() == VALUES
    with pytest.raises(ValueError, match=r"row 2, column 2: .*missing"):
        read(f"sample,x,y,z\nd,-,-,-\n{NAMED}")


@pytest.mark.parametrize(("saved", "last"), [("", None), ("0", None), ("7", [7])])
def test_formulas_without_a_saved_result(tmp_path, saved, last):
    book = openpyxl.Workbook()
    for row in VALUES:
        book.active.append([*row, "=3+4"])
    book.save(tmp_path / "new.xlsx")
    with ZipFile(tmp_path / "new.xlsx") as old, ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub("<v ?/>|<v></v>", f"<v>{saved}</v>", old.read(name).decode()))
    if last:
        assert read_samples(tmp_path / "b.xlsx").values.tolist() == [row + last for row in VALUES]
    else:
        with pytest.raises(ValueError, match="row 1, column 4: the formula has no saved result"):
            read_samples(tmp_path / "b.xlsx")
