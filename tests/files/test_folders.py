"""A folder's files become samples in the order meant, and those that disagree are named."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

from orim.files import read_pairs, read_samples, source_files

AXIS = np.arange(400, 432, 2)
SPECTRA = np.random.default_rng(0).random((6, 16)).round(4)
IMAGES = np.random.default_rng(0).integers(0, 255, (4, 8, 6), dtype=np.uint8)


@pytest.fixture
def folder(save):
    """Write a spectrum under each name, and return their folder."""

    def folder(names, head=lambda i: [], columns=lambda y: [y], delimiter=";"):
        for i, name in enumerate(names):
            rows = [*head(i), *zip(AXIS, *columns(SPECTRA[i]), strict=True)]
            path = save(f"run/{name}", rows, delimiter)
        return path.parent

    return folder


@pytest.mark.parametrize(
    ("head", "delimiter", "column"),
    [
        ([["Time [ms]: 2.5"], ["Wave", "Dark", "Absorbance"]], ";", "Absorbance"),
        ([["Wave", "Dark", "Abs"], ["[nm]", "[counts]", "[A.U.]"], []], "\t", "abs"),
        ([], ",", "3"),
    ],
)
def test_a_choice_of_column(folder, head, delimiter, column):
    run = folder(["a.txt", "b.txt"], lambda i: head, lambda y: [y + 7, y], delimiter)
    with pytest.raises(ValueError, match=r"2 columns beside its axis.*--observations-columns"):
        read_samples(run)
    assert read_samples(run, columns=column).values.tolist() == SPECTRA[:2].tolist()
    assert read_samples(run, columns=f"{column},400:404").labels == ("400", "402", "404")
    if head:
        assert read_samples(run / "b.txt", columns=column).values.tolist() == SPECTRA[1:2].tolist()


def test_two_columns_of_one_folder_as_both_sides(folder):
    run = folder(["a.txt", "b.txt"], lambda i: [["nm", "raw", "clean"]], lambda y: [2 * y, y])
    b, x = read_pairs(run, run, observations_columns="raw", solutions_columns="clean")
    assert b.values.tolist() == (2 * x.values).tolist() == (2 * SPECTRA[:2]).tolist()


def test_coefficients_are_no_spectrum(folder):
    head = [["Calibration"], [0, 399.8], [1, 2.003], [2, -1e-5], ["nm", "Dark", "Signal"]]
    run = folder(["a.txt", "b.txt"], lambda i: head, lambda y: [y + 7, y])
    with pytest.raises(ValueError, match=r"\(Dark, Signal\)"):
        read_samples(run)
    assert read_samples(run, columns="Signal").values.tolist() == SPECTRA[:2].tolist()


@pytest.mark.parametrize("name", ["S{}.Transmission", "S{}", "scan.00{}", "S{}.0", "0.{}mM"])
def test_any_extension(folder, save, name):
    run = folder([name.format(i) for i in range(1, 7)])
    save("run/log.txt", "Lamp changed on 3 May")
    samples = read_samples(run)
    assert samples.values.tolist() == SPECTRA.tolist()
    assert len(set(samples.names)) == len(source_files(run)) == 6
    assert "log.txt" in samples.description


@pytest.mark.parametrize("shape", [(16,), (4, 4), (2, 4, 2)])
def test_one_array_for_each_sample(tmp_path, shape):
    for i, values in enumerate(SPECTRA):
        np.save(tmp_path / f"{5 * i}.npy", values.reshape(shape))
    np.testing.assert_array_equal(read_samples(tmp_path).values, SPECTRA.reshape(-1, *shape))


@pytest.mark.parametrize(
    "names",
    [
        ["0.05mM", "0.1mM", "0.125mM", "0.5mM", "1mM", "1.25mM"],
        ["c_0,05", "c_0,2", "c_0,25", "c_2", "c_2,5", "c_10"],
        ["S1.1", "S1.2", "S1.9", "S1.10", "S1.11", "S2.1"],
        ["2024.1.5", "2024.1.20", "2024.2.3", "2024.11.1"],
    ],
)
def test_the_order_of_names_with_a_point(folder, names):
    assert read_samples(folder([f"{name}.txt" for name in names])).names == tuple(names)


@pytest.mark.parametrize(
    "head",
    [
        lambda i: [["nm", "%T" if i in (1, 4) else "A"]],
        lambda i: [["Wavelength", "mW" if i in (1, 4) else "counts"]],
        lambda i: [["YUNITS", "TRANSMITTANCE" if i in (1, 4) else "ABSORBANCE"], ["XYDATA"]],
    ],
)
def test_units_that_differ(folder, head):
    with pytest.raises(ValueError, match=r"differ in their units.* in S1.csv, S4.csv;"):
        read_samples(folder([f"S{i}.csv" for i in range(6)], head))


@pytest.mark.parametrize("heading", [lambda i: f"S{i}", lambda i: "Abs" if i else "Absorbance"])
def test_headings_that_are_no_other_unit(folder, heading):
    run = folder([f"S{i}.csv" for i in range(6)], lambda i: [["nm", heading(i)]])
    assert read_samples(run).values.tolist() == SPECTRA.tolist()


def test_an_axis_that_runs_the_other_way_is_named(folder, save):
    save("run/c.txt", np.c_[AXIS, SPECTRA[2]][::-1])
    samples = read_samples(folder(["a.txt", "b.txt"]))
    assert samples.values.tolist() == SPECTRA[:3].tolist()
    assert "axis reversed to match in c" in samples.description


def test_subfolders(folder, save, tmp_path):
    run = folder(["a.txt", "b.txt"])
    save("run/plots/a.svg", "")
    assert "1 subfolder left out (plots)" in read_samples(run).description
    save("run/day2/c.txt", "")
    with pytest.raises(ValueError, match=r"subfolders \(day2\).*run:txt"):
        read_samples(run)
    assert read_samples(f"{run}:txt").names == ("a", "b")
    with pytest.raises(ValueError, match=r"subfolders \(run\) are not read"):
        read_samples(tmp_path)


@pytest.mark.parametrize("suffix", ["txt", "csv", "dat"])
def test_text_beside_images(folder, suffix):
    run = folder([f"{i}.{suffix}" for i in range(4)])
    for i, image in enumerate(IMAGES):
        Image.fromarray(image).save(run / f"{i}.png")
    samples = read_samples(run)
    np.testing.assert_array_equal(samples.values, IMAGES)
    assert f"4 files left out (0.{suffix}" in samples.description
    assert read_samples(f"{run}:{suffix}").values.tolist() == SPECTRA[:4].tolist()
    (run / f"0.{suffix}").rename(run / f"lamp.{suffix}")
    with pytest.raises(ValueError, match=rf"run:png or .*run:{suffix}"):
        read_samples(run)
    np.testing.assert_array_equal(read_samples(f"{run}:png").values, IMAGES)


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("tag", range(1, 9))
def test_an_image_is_turned_as_its_tag_says(tmp_path, suffix, tag):
    exif = Image.Exif()
    exif[274] = tag
    Image.fromarray(IMAGES[0]).save(tmp_path / f"a.{suffix}", exif=exif)
    turns, is_mirrored = {
        1: (0, 0),
        2: (0, 1),
        3: (2, 0),
        4: (2, 1),
        5: (3, 1),
        6: (3, 0),
        7: (1, 1),
        8: (1, 0),
    }[tag]
    shown = np.rot90(IMAGES[0], turns)[:, :: -1 if is_mirrored else 1]
    np.testing.assert_array_equal(read_samples(tmp_path).values, [shown])
    np.testing.assert_array_equal(read_samples(tmp_path, as_stored=True).values, IMAGES[:1])


@pytest.mark.parametrize(
    "options",
    [
        {"photometric": "miniswhite"},
        {"colormap": np.tile(np.arange(256, dtype="u2")[::-1] * 256, (3, 1))},
    ],
)
def test_polarities_that_differ(tmp_path, options):
    for i, image in enumerate(IMAGES):
        stored, tags = (255 - image, options) if i == 1 else (image, {})
        tifffile.imwrite(tmp_path / f"{i}.tif", stored, **tags)
    np.testing.assert_array_equal(read_samples(tmp_path).values, IMAGES)


@pytest.mark.parametrize("suffix", ["tif", "png", "bmp"])
def test_a_colour_table_that_is_not_grey(tmp_path, suffix):
    image = Image.fromarray(IMAGES[0])
    image.putpalette([value for i in range(256) for value in (i, 0, 255 - i)])
    image.save(tmp_path / f"a.{suffix}")
    for spec in tmp_path, tmp_path / f"a.{suffix}":
        pixels = read_samples(spec).values[0]
        np.testing.assert_array_equal(pixels if suffix == "tif" else pixels[..., 0], IMAGES[0])


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (lambda y: [AXIS, y], {}),
        (lambda y: [AXIS, y], {"header": True}),
        (lambda y: [["sample", *AXIS], ["scan", *y]], {}),
        (lambda y: [y], {}),
        (lambda y: [[f"{x} nm" for x in AXIS], y], {}),
        (lambda y: [[f"ch{i}" for i in range(16)], y], {}),
        (lambda y: np.c_[y], {"samples_in_columns": True}),
        (lambda y: [["", "nm", "A"], *zip(range(16), AXIS, y, strict=True)], {}),
        (lambda y: [["nm", "A"], *zip(range(1, 17), AXIS, y, strict=True)], {"columns": "a"}),
        (lambda y: [["No.", "x", "y"], *zip(range(1, 17), AXIS, y, strict=True)], {"columns": "3"}),
        (lambda y: list(zip(range(16), AXIS, y, strict=True)), {"index": True}),
        (lambda y: [["S", x, value] for x, value in zip(AXIS, y, strict=True)], {"long": True}),
        (lambda y: list(zip(AXIS, y, ["inf", *y[1:8], "", *y[9:]], strict=True)), {"columns": "2"}),
    ],
)
def test_each_file_is_read_as_it_would_be_alone(save, rows, options):
    for i, values in enumerate(SPECTRA[:3]):
        path = save(f"run/P{i}.csv", rows(values))
    samples = read_samples(path.parent, **options)
    assert (samples.values.tolist(), samples.names) == (SPECTRA[:3].tolist(), ("P0", "P1", "P2"))
    assert (samples.labels or ["400"])[0] in ("400", "400 nm", "ch0")


@pytest.mark.parametrize("in_columns", [False, True])
def test_several_scans_in_each_file(save, in_columns):
    for i in range(3):
        frame = pd.DataFrame(SPECTRA[2 * i : 2 * i + 2], ["first", "second"], AXIS)
        path = save(f"run/P{i}.csv", (frame.T if in_columns else frame).to_csv())
    fat = save("fat.csv", "sample,fat\nP2,2.5\nP0,0.5\nP1,1.5\n")
    b, x = read_pairs(path.parent, fat, samples_in_columns=(in_columns, False))
    assert b.values.tolist() == SPECTRA.tolist()
    assert x.values.ravel().tolist() == [0.5, 0.5, 1.5, 1.5, 2.5, 2.5]


def test_workbooks_and_columns_in_another_order(save, tmp_path):
    frame = pd.DataFrame(SPECTRA[:2, :3], columns=list("abc"))
    frame[:1].to_excel(tmp_path / "P0.xlsx", index=False)
    frame[1:][list("cab")].to_excel(tmp_path / "P1.xlsx", index=False)
    assert read_samples(tmp_path, columns="a,c").values.tolist() == SPECTRA[:2, [0, 2]].tolist()
    frame[1:].rename(columns={"c": "d"}).to_excel(tmp_path / "P1.xlsx", index=False)
    with pytest.raises(ValueError, match=r"P1.xlsx has 3 values \(a, b, d\).*same columns"):
        read_samples(tmp_path)


@pytest.mark.parametrize("gap", ["", "NaN", "-999"])
@pytest.mark.parametrize("point", [0, 7, 15])
def test_a_spectrum_with_a_gap(folder, save, gap, point):
    values = [*SPECTRA[2, :point], gap, *SPECTRA[2, point + 1 :]]
    save("run/c.txt", list(zip(AXIS, values, strict=True)), ";")
    run = folder(["a.txt", "b.txt"])
    with pytest.raises(ValueError, match=f"c.txt, row {point + 1}, column 2.*--skip-missing"):
        read_samples(run, missing=-999)
    assert read_samples(run, missing=-999, skip_missing=True).names == ("a", "b")
