"""An axis is never data, however an instrument lays out its spectra."""

import sys

import numpy as np
import pandas as pd
import pytest

from orim import OrimWarning
from orim.files import Samples, match_labels, read_pairs, read_samples, source_files

AXIS = np.arange(900, 924, 2)
LABELS = tuple(map(str, AXIS))
SPECTRA = np.random.default_rng(0).random((4, 12)).round(4)


def pairs_of(values, axis=AXIS, form="{}\t{}\n"):
    return "".join(form.format(x, y) for x, y in zip(axis, values, strict=True))


FIRST = pairs_of(SPECTRA[0])
FORMS = [
    FIRST,
    pairs_of(SPECTRA[0], form="{},{}\r\n"),
    pairs_of(SPECTRA[0], form='"{}","{}"\n'),
    pairs_of(SPECTRA[0], form="  {:.6E}   {:.6E}\n"),
    pairs_of(SPECTRA[0], form="{:.1f};{};\n").replace(".", ","),
    "Wavelength (nm)\tAbs\n" + FIRST,
    "SPECTRUM ASCII\n922.0\n1\n350.0\n#DATA\n" + FIRST,
    'Cell\t5"\nGain\t2\n' + "a, b, c, d, 5, 6\n" * 40 + ">>>Begin<<<\n" + FIRST + ">>>End<<<\n",
    "12 2\n" + FIRST,
    "Serial: AB12\0\0\0\0\r\nWave;Value\r\n" + FIRST.replace("\t", ";") + "\0" * 600,
]


@pytest.mark.parametrize("text", FORMS)
def test_one_spectrum_alone_and_in_a_folder(save, text):
    path = save("run/S1.txt", text)
    for spec in (path.parent,) if text.startswith("12") else (path, path.parent):
        samples = read_samples(spec)
        assert samples.values.tolist() == SPECTRA[:1].tolist()
        assert (samples.names, samples.labels) == (("S1",), LABELS)


def test_two_columns_that_may_be_numbered_samples_raise_a_doubt(save):
    with pytest.raises(ValueError, match="--index"):
        read_samples(save("y.txt", pairs_of(SPECTRA[0], axis=range(1, 13))))
    path = save("y.txt", pairs_of(SPECTRA[0], axis=range(101, 113)))
    assert read_samples(path).values.tolist() == SPECTRA[:1].tolist()
    assert read_samples(path, index=True).values.shape == (12, 1)
    assert read_samples(path, index=True, samples_in_columns=True).values.shape == (1, 12)
    assert read_samples(save("x.txt", FIRST), index=False).values.shape == (12, 2)


def test_a_folder_in_either_direction_pairs_by_name(save, tmp_path):
    save("run/S1.txt", FIRST)
    save("run/S2.csv", pairs_of(SPECTRA[1, ::-1], AXIS[::-1] + 0.001, "{},{}\n"))
    save("run/S10.jdx", block("another title", SPECTRA[2]))
    save("run/README.txt", "Measured in May")
    save("run/plot.png", "")
    fat = save("fat.csv", "file,fat\nS10.jdx,3.5\nS1.txt,1.5\nS2,2.5\n")
    observations, solutions = read_pairs(tmp_path / "run", fat)
    np.testing.assert_allclose(observations.values, SPECTRA[:3])
    assert solutions.values.tolist() == [[1.5], [2.5], [3.5]]
    assert "2 files left out (README.txt, plot.png)" in observations.description
    assert [path.stem for path in source_files(tmp_path / "run")] == ["S1", "S2", "S10"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pairs_of(SPECTRA[1], AXIS + 2), r"S2.txt \(902 to 924 in 12 points\) is not that of"),
        (FIRST + "924\t0.5\n", "13 points"),
        (FIRST.replace("922\t", "922\tNaN "), "S2.txt, row 12"),
        (FIRST.replace("900\t", "900\t>"), "S2.txt, row 1"),
        (FIRST.replace("910\t", "oops\t"), "S2.txt, row 6"),
        (FIRST + "second scan\n" + FIRST, "another spectrum"),
        (FIRST.replace("910\t0.", "910\t0." + "\0" * 4), "S2.txt, row 6"),
        ("sample,fat\nS1,0.5\n", "S2.txt is no spectrum"),
    ],
)
def test_a_bad_file_in_a_folder(save, text, message):
    save("run/S1.txt", FIRST)
    with pytest.raises(ValueError, match=message):
        read_samples(save("run/S2.txt", text).parent)


def test_an_axis_that_drifts_gets_a_warning(save):
    save("run/S1.txt", FIRST)
    folder = save("run/S2.txt", pairs_of(SPECTRA[1], AXIS + 0.5)).parent
    with pytest.warns(OrimWarning, match=r"S2.txt is 0.25 steps off"):
        assert read_samples(folder).values.tolist() == SPECTRA[:2].tolist()


def block(title, values, lines=None):
    if lines is None:
        whole = np.rint(values * 10_000).astype(int).reshape(3, 4)
        lines = [" ".join(map(str, [x, *row])) for x, row in zip(AXIS[::4], whole, strict=True)]
    head = f"##TITLE={title}\n##JCAMP-DX=4.24 $$ a comment\n##RESOLUTION=4\nnominal\n"
    scale = "##XFACTOR=1\n##YFACTOR= 0.0001 $$ scale\n##FIRSTX=900\n##LASTX=922\n##NPOINTS=12\n"
    return head + scale + "##XYDATA=(X++(Y..Y))\n" + "\n".join(lines) + "\n##END=\n"


@pytest.mark.parametrize("name", ["all.jdx", "all.txt"])
@pytest.mark.parametrize("linked", [False, True])
def test_every_jcamp_block(save, name, linked):
    text = "".join(block(f"00{i}", SPECTRA[i]) for i in range(3))
    if linked:
        text = f"##TITLE=all\n##JCAMP-DX=5\n##DATA TYPE=LINK\n##BLOCKS=3\n{text}##END=\n"
    samples = read_samples(save(name, text), index=True)
    np.testing.assert_allclose(samples.values, SPECTRA[:3])
    assert (samples.names, samples.labels) == (("000", "001", "002"), LABELS)


@pytest.mark.parametrize(
    "lines",
    [
        ["900 50 51 52 52 52 52", "912,52,-3,-3,10,21,32"],
        ["900+50+51+52+52+52+52", "912+52-3-3+10+21+32"],
        ["900 5.0E+01 5.1E+01 5.2e1 52 52 52", "912 52 -3 -3 1.0E+01 21 32"],
        ["900E0E1E2E2E2E2", "912E2ccA0B1C2"],
        ["900E0E1E2V", "912E2cTA0B1C2"],
        ["900E0JJ%%%%", "912E2n5%J3J1J1", "922C2"],
        ["900E0JT%V", "912E2n5%J3J1T", "922C2"],
        ["900E0JT%Vc", "916cA0J1T"],
    ],
)
def test_compressed_jcamp(save, lines):
    values = read_samples(save("s.dx", block("s", None, lines))).values
    np.testing.assert_allclose(1e4 * values, [[50, 51, 52, 52, 52, 52, 52, -3, -3, 10, 21, 32]])


def test_jcamp_points(save):
    points = [f"{x}, {1e4 * y:.0f};" for x, y in zip(AXIS, SPECTRA[0], strict=True)]
    text = block("s", None, points).replace("XYDATA=(X++(Y..Y))", "XYPOINTS=(XY..XY)")
    np.testing.assert_allclose(read_samples(save("s.dx", text)).values, SPECTRA[:1])


def test_a_long_repeat_in_jcamp(save):
    values = read_samples(save("s.dx", block("s", None, ["900AJS1", "922A2"]))).values
    np.testing.assert_allclose(1e4 * values, [range(1, 13)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (block("s", SPECTRA[0])[:-10], "cut short"),
        (block("s", None, ["900 1 2 3"]), "3 values, but NPOINTS is 12"),
        (block("s", None, ["900E0JT%V", "912E3n5%J3J1T", "922C3"]), "line before"),
        (block("s", None, ["900 1 2 3 ? 5 6 7 8 9 10 11 12"]), "a value is missing"),
        (block("s", SPECTRA[0]).replace("XYDATA", "NTUPLES"), "export it as XYDATA"),
    ],
)
def test_bad_jcamp(save, text, message):
    with pytest.raises(ValueError, match=message):
        read_samples(save("s.jdx", text))


def test_jcamp_names_its_extra(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "jcamp", None)
    with pytest.raises(ValueError, match=r"orim\[jcamp\]"):
        read_samples(save("s.jdx", block("s", SPECTRA[0])))


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("A,,B,,C,,\n" + "Wavelength (nm),Abs," * 3 + "\n", ("A", "B", "C")),
        ("x,A,x,B,x,C\n", ("A", "B", "C")),
        ("", None),
    ],
)
def test_spectra_side_by_side(save, head, names):
    columns = [column for values in SPECTRA[:3] for column in (AXIS, values)]
    body = "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    samples = read_samples(
        save("s.csv", head + body + "\nScan rate,600\n"), samples_in_columns=True
    )
    assert samples.values.tolist() == SPECTRA[:3].tolist()
    assert (samples.names, samples.labels) == (names, LABELS)


def test_an_axis_repeated_before_every_two_spectra(save):
    path = save("s.csv", np.vstack([AXIS, SPECTRA[:2], AXIS, SPECTRA[2:]]).T)
    assert read_samples(path, samples_in_columns=True).values.tolist() == SPECTRA.tolist()


def test_side_by_side_on_different_axes(save):
    rows = zip(AXIS, SPECTRA[0], AXIS + 100, SPECTRA[1], strict=True)
    with pytest.raises(ValueError, match=r"\(1000 to 1022"):
        read_samples(save("s.csv", [["nm", "A", "nm", "B"], *rows]))


@pytest.mark.parametrize("in_columns", [False, True])
@pytest.mark.parametrize(
    "steps", [[0.5] * 6 + [7] * 5, np.random.default_rng(1).uniform(0.1, 9, 11)]
)
def test_an_uneven_axis_is_asked_about(save, in_columns, steps):
    table = np.vstack([np.cumsum([400, *steps]), 1000 * SPECTRA])
    path = save("s.txt", table.T if in_columns else table, "\t")
    answer = "index" if in_columns else "header"
    with pytest.raises(ValueError, match=f"--{answer} if so"):
        read_samples(path, samples_in_columns=in_columns)
    samples = read_samples(path, samples_in_columns=in_columns, **{answer: True})
    np.testing.assert_array_equal(samples.values, table[1:])


@pytest.mark.parametrize("keys", [[(0,), (1,), (2,), (3,)], [(0, 0.5), (0, 1), (2, 0.5), (2, 1)]])
def test_a_long_table(save, keys):
    rows = [(*k, x, SPECTRA[i, j]) for i, k in enumerate(keys) for j, x in enumerate(AXIS)]
    path = save("s.txt", rows, "\t")
    with pytest.raises(ValueError, match=r"long table of 4 samples.* --long .* --no-long"):
        read_samples(path)
    samples = read_samples(path, long=True)
    assert (samples.values.tolist(), samples.labels) == (SPECTRA.tolist(), LABELS)
    assert len(read_samples(path, long=False).values) == 48
    with pytest.raises(ValueError, match=r"no value for .* at 922"):
        read_samples(save("s.txt", rows[:-1], "\t"), long=True)


def test_a_melted_frame(save):
    frame = pd.DataFrame(SPECTRA, columns=AXIS).assign(sample=list("abcd"))
    samples = read_samples(save("s.csv", frame.melt("sample").to_csv()), long=True)
    assert (samples.values.tolist(), samples.names) == (SPECTRA.tolist(), tuple("abcd"))


def test_the_coordinates_of_a_map_are_its_names(save):
    places = [(-1.5, -3.1), (-1.5, 0.6), (1.0, -3.1), (1.0, 0.6)]
    rows = [["", "", *AXIS], *([*xy, *row] for xy, row in zip(places, SPECTRA, strict=True))]
    samples = read_samples(save("map.txt", rows, "\t"), header=True, index=True)
    assert (samples.values.tolist(), samples.labels) == (SPECTRA.tolist(), LABELS)
    assert samples.names[:2] == ("-1.5, -3.1", "-1.5, 0.6")


def labelled(labels):
    return Samples(np.arange(len(labels))[None], None, "", tuple(map(str, labels)))


@pytest.mark.parametrize(
    ("labels", "taken"),
    [
        (AXIS[::-1], range(11, -1, -1)),
        (AXIS + 0.01, range(12)),
        (["fat", *(f"X{x}" for x in AXIS)], range(1, 13)),
        ([f"{x} nm" for x in range(899, 930)], range(1, 25, 2)),
    ],
)
def test_matching_an_axis(labels, taken):
    assert match_labels(labelled(labels), LABELS).values.tolist() == [list(taken)]


@pytest.mark.parametrize("labels", [AXIS + 500, AXIS + 2, AXIS[1:], ["fat", *AXIS[:-1]]])
def test_another_axis_is_refused(labels):
    with pytest.raises(ValueError, match=r"new.csv: its wavelengths.* not the model's \(900 to"):
        match_labels(labelled(labels), LABELS, "new.csv")


@pytest.mark.parametrize("form", ["{} {}", "{},{}", "{}, {};"])
def test_a_jcamp_peak_table(save, form):
    peaks = [form.format(x, round(1e4 * y)) for x, y in zip(AXIS, SPECTRA[0], strict=True)]
    text = block("s", None, peaks).replace("XYDATA=(X++(Y..Y))", "PEAK TABLE=(XY..XY)")
    np.testing.assert_allclose(read_samples(save("s.dx", text)).values, SPECTRA[:1])
    samples = read_samples(save("s.dx", block("s", SPECTRA[1]) + text))
    assert "PEAK TABLE skipped" in samples.description
    np.testing.assert_allclose(samples.values, SPECTRA[1:2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FIRSTX=900\n##LASTX=922", "FIRSTX=922\n##LASTX=900", "starts at 900, where .* put 922"),
        ("LASTX=922", "LASTX=944", "starts at 908, where .* put 916"),
        ("##NPOINTS", "##FIRSTY=63.7\n##NPOINTS", "FIRSTY is 63.7, but the lines give 0.637"),
    ],
)
def test_jcamp_lines_that_contradict_the_header(save, old, new, message):
    path = save("s.jdx", block("s", SPECTRA[0]).replace(old, new))
    with pytest.raises(ValueError, match=f"{message}.*--as-stored"):
        read_samples(path)
    np.testing.assert_allclose(read_samples(path, as_stored=True).values, SPECTRA[:1])
