"""Every page is read once, with the pixels as stored."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import tifffile
from PIL import Image

from orim.files import read_samples
from orim.files.layout import FileLayout
from orim.files.reading import open_samples

PAGES = np.random.default_rng(0).integers(0, 255, (6, 7, 5), dtype=np.uint8)
COLOUR = np.moveaxis(PAGES[:3], 0, -1)


def appended(path, parts):
    for part in parts:
        tifffile.imwrite(path, part, append=True)


def with_thumbnail(path):
    tifffile.imwrite(path, PAGES)
    tifffile.imwrite(path, PAGES[0, ::2, ::2], append=True, subfiletype=1)


def by_pillow(path):
    first, *others = map(Image.fromarray, PAGES)
    first.save(path, save_all=True, append_images=others)


STACKS = {
    "plain": lambda path: tifffile.imwrite(path, PAGES),
    "imagej": lambda path: tifffile.imwrite(path, PAGES, imagej=True),
    "one directory": lambda path: tifffile.imwrite(path, PAGES, imagej=True, truncate=True),
    "ome": lambda path: tifffile.imwrite(path, PAGES, ome=True),
    "appended": lambda path: appended(path, PAGES),
    "appended in parts": lambda path: appended(path, [PAGES[:2], PAGES[2], PAGES[3], PAGES[4:]]),
    "thumbnail": with_thumbnail,
    "pillow": by_pillow,
}


@pytest.mark.parametrize("kind", STACKS)
def test_a_stack(tmp_path, kind):
    STACKS[kind](tmp_path / "s.tif")
    np.testing.assert_array_equal(read_samples(tmp_path / "s.tif").values, PAGES, strict=True)
    np.testing.assert_array_equal(read_samples(tmp_path).values, PAGES[None])  # a volume


@pytest.mark.parametrize("kind", ["plain", "imagej", "appended", "pillow"])
def test_a_stack_cut_short(tmp_path, kind):
    STACKS[kind](path := tmp_path / "s.tif")
    data = path.read_bytes()
    for size in range(20, len(data) - 40, 37):
        path.write_bytes(data[:size])
        try:
            np.testing.assert_array_equal(read_samples(path).values, PAGES)
        except ValueError as error:
            assert "cut short" in str(error)  # noqa: PT017


def test_pages_of_different_sizes(tmp_path):
    appended(tmp_path / "s.tif", [PAGES[0], PAGES[1].T, PAGES[2]])
    with pytest.raises(ValueError, match=r"page 2 is \(5, 7\)"):
        read_samples(tmp_path / "s.tif")


def test_each_file_of_an_ome_set_gives_its_own_page(tmp_path):
    planes = "".join(
        f'<TiffData FirstT="{i}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="t{i}.ome.tif">urn:uuid:{i}</UUID></TiffData>'
        for i in range(6)
    )
    for i, page in enumerate(PAGES):
        xml = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{i}"><Image><Pixels DimensionOrder="XYCZT" '
            f'Type="uint8" SizeX="5" SizeY="7" SizeC="1" SizeZ="1" SizeT="6">{planes}'
            "</Pixels></Image></OME>"
        )
        tifffile.imwrite(tmp_path / f"t{i}.ome.tif", page, description=xml, metadata=None)
    np.testing.assert_array_equal(read_samples(tmp_path).values, PAGES)


@pytest.mark.parametrize("compression", [None, "zlib", "lzw", "packbits"])
@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (PAGES[0].astype("i2") - 100, {"byteorder": ">"}),
        (PAGES[0], {"photometric": "miniswhite"}),
        (PAGES[0], {"colormap": np.tile(np.arange(256, dtype="u2")[::-1] * 256, (3, 1))}),
        (COLOUR.astype("u2") * 200, {"photometric": "rgb"}),
    ],
)
def test_pixels_do_not_depend_on_the_compression(tmp_path, compression, pixels, options):
    if compression in ("lzw", "packbits"):
        pytest.importorskip("imagecodecs")
    tifffile.imwrite(tmp_path / "a.tif", pixels, compression=compression, **options)
    np.testing.assert_array_equal(
        read_samples(tmp_path / "a.tif", as_stored=True).values, pixels[None]
    )


def test_without_imagecodecs(tmp_path):
    Image.fromarray(PAGES[0]).save(tmp_path / "lzw.tif", compression="tiff_lzw")
    tifffile.imwrite(tmp_path / "zlib.tif", PAGES, compression="zlib")
    script = (
        "import sys; sys.modules['imagecodecs'] = None; from orim.files import read_samples;"
        "print(read_samples(sys.argv[1]).values.sum()); read_samples(sys.argv[2])"
    )
    command = [sys.executable, "-c", script, tmp_path / "zlib.tif", tmp_path / "lzw.tif"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert int(result.stdout) == PAGES.sum()
    assert "orim[codecs]" in result.stderr.splitlines()[-1]
    assert "damaged" not in result.stderr


def test_colour_is_the_last_axis_in_every_format(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", PAGES[:3], photometric="rgb", planarconfig="separate")
    for name in "b.png", "b.jpg", "c.bmp", "d.JPEG":
        Image.fromarray(COLOUR).save(tmp_path / name, quality=100, subsampling=0)
    samples = read_samples(tmp_path)
    assert samples.names == tuple("abcd")
    assert "1 file left out (b.jpg)" in samples.description
    np.testing.assert_array_equal(samples.values[:3], [COLOUR] * 3)
    np.testing.assert_allclose(samples.values[3].astype(int), COLOUR, atol=4)
    for name in "a.tif", "c.bmp":
        np.testing.assert_array_equal(read_samples(tmp_path / name).values, [COLOUR])


def test_an_animation_is_not_cut_to_one_frame(tmp_path):
    by_pillow(tmp_path / "a.png")
    with pytest.raises(ValueError, match="animation"):
        read_samples(tmp_path / "a.png")


def test_a_folder_is_not_inflated(tmp_path):
    for i in range(40):
        tifffile.imwrite(tmp_path / f"{i}.tif", np.full((512, 512), i, np.uint8))
    with open_samples(tmp_path, FileLayout()) as reader:
        tracemalloc.start()
        assert [batch[0, 0, 0] for batch in reader.batches(1)] == list(range(40))
        streamed = tracemalloc.get_traced_memory()[1]
        values = reader.read_all().values
        whole = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert values.dtype == np.uint8
    assert streamed < values.nbytes / 4
    assert whole < 1.25 * values.nbytes


@pytest.mark.parametrize(("place", "preview"), [(0, COLOUR), (1, PAGES[1]), (1, COLOUR[:5])])
def test_a_page_can_be_chosen(tmp_path, place, preview):
    pages = [PAGES[0].astype("u2") * 200]
    pages.insert(place, preview)
    appended(path := tmp_path / "s.tif", pages)
    with pytest.raises(ValueError, match=f"as in .*s.tif:{2 - place}$"):
        read_samples(path)
    np.testing.assert_array_equal(read_samples(f"{path}:{2 - place}").values, [pages[1 - place]])
    with pytest.raises(ValueError, match="no page '3'"):
        read_samples(f"{path}:3")
