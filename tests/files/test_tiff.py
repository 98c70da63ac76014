"""Every kind of TIFF gives the right pixels and axes, or is refused for its true cause."""

import struct
import warnings

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from lowrank import files
from lowrank.files import FileError

RANDOM = np.random.default_rng(1)
STACK = RANDOM.integers(256, size=(6, 16, 32), dtype=np.uint8)
GREY, COLOUR = STACK[0], np.dstack(list(STACK[:3]))
RAMP = 256 * np.arange(256, dtype=np.uint16)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.tif"


def through(path, stack=True):
    picture = files.read_image(path, stack=stack)
    files.write_image(out := path.with_name("out.tif"), 1.0 * picture.pixels, like=picture)
    return picture, tifffile.TiffFile(out)


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}, {}], ids=str)
@pytest.mark.parametrize(
    ("axes", "values"),
    [
        ("ZYX", STACK[:3]),
        ("TYX", STACK[:4].astype(np.uint16)),
        ("CYX", STACK[:2].astype(np.float32)),
        ("ZYX", STACK[:5, :, :3]),
        ("ZCYX", STACK.reshape(2, 3, 16, 32)),
        ("TYXS", np.stack([COLOUR, COLOUR[::-1]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_stack_comes_back_with_its_axes(path, flavour, axes, values):
    photometric = "rgb" if "S" in axes else "minisblack"
    tifffile.imwrite(path, values, photometric=photometric, metadata={"axes": axes}, **flavour)
    picture, out = through(path, stack=False)
    assert picture.axes == axes
    assert_array_equal(picture.pixels, values, strict=True)
    with out:
        assert (out.series[0].axes, out.is_imagej, out.is_ome) == (
            axes,
            "imagej" in flavour,
            "ome" in flavour,
        )
        assert_array_equal(out.asarray(), values)


def page_by_page(path, **options):
    with tifffile.TiffWriter(path) as writer:
        for number, page in enumerate(STACK):
            writer.write(page, compression="zlib" if number % 2 else None, **options)


def by_pillow(path):
    first, *rest = map(Image.fromarray, STACK)
    first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")


def with_thumbnails(path):
    with tifffile.TiffWriter(path) as writer:
        for page in STACK:
            writer.write(page, metadata=None)
            writer.write(page[::2, ::2], subfiletype=1, metadata=None)


LAYOUTS = {
    "page by page": page_by_page,
    "mixed compression": lambda p: page_by_page(p, metadata=None),
    "pillow": by_pillow,
    "thumbnails": with_thumbnails,
    "one page for all": lambda p: tifffile.imwrite(p, STACK, imagej=True, truncate=True),
    "imagej": lambda p: tifffile.imwrite(p, STACK, imagej=True),
    "packed imagej": lambda p: tifffile.imwrite(p, STACK, imagej=True, compression="zlib"),
    "ome": lambda p: tifffile.imwrite(p, STACK, ome=True, byteorder=">"),
    "big": lambda p: tifffile.imwrite(p, STACK, bigtiff=True, byteorder=">"),
    "tiles": lambda p: tifffile.imwrite(p, STACK, tile=(16, 16), compression="zstd"),
    "volumetric": lambda p: tifffile.imwrite(p, STACK, volumetric=True, tile=(2, 16, 16)),
    "inverted": lambda p: tifffile.imwrite(p, 255 - STACK, photometric="miniswhite"),
    "turned": lambda p: tifffile.imwrite(p, STACK[:, ::-1, ::-1], extratags=[(274, "H", 1, 3)]),
    "planar bands": lambda p: tifffile.imwrite(p, STACK, photometric=1, planarconfig="separate"),
    "interleaved bands": lambda p: tifffile.imwrite(
        p, np.dstack(list(STACK)), photometric=1, planarconfig="contig"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_pages_is_the_same_stack(path, layout):
    LAYOUTS[layout](path)
    picture, out = through(path)
    out.close()
    assert_array_equal(picture.pixels, STACK, strict=True)
    assert_array_equal(files.read_image(out.filehandle.path).pixels, STACK)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
def test_a_cut_off_stack_is_never_a_shorter_stack(path, layout, caplog):
    caplog.set_level("CRITICAL", "tifffile")  # Its log must not be needed.
    LAYOUTS[layout](path)
    whole = path.read_bytes()
    with tifffile.TiffFile(path) as tiff:
        starts = [page.offset for page in tiff.pages]
    in_pages = [start + step for start in starts for step in (0, 1, 14, 26, 98)]
    for length in [*in_pages, *range(9, len(whole), 199)]:
        path.write_bytes(whole[:length])
        try:
            pixels = files.read_image(path).pixels
        except FileError as error:
            assert "cut off" in str(error)
        else:  # Only tags that repeat the first page's were lost.
            assert_array_equal(pixels, STACK, strict=True)


def test_a_thumbnail_does_not_stand_in_for_its_lost_image(path):
    with tifffile.TiffWriter(path) as writer:
        writer.write(GREY[::4, ::4], subfiletype=1, subifds=1, metadata=None)
        writer.write(GREY, metadata=None)
    with tifffile.TiffFile(path) as tiff:
        (start,) = tiff.pages.first.subifds
    path.write_bytes(path.read_bytes()[:start])
    with pytest.raises(FileError, match="cut off"):
        files.read_image(path)


def test_pages_that_go_round_in_a_circle_are_refused(path):
    page_by_page(path, metadata=None)
    with tifffile.TiffFile(path) as tiff:
        place, first = tiff.pages.next_page_offset, tiff.pages.first.offset
    with path.open("r+b") as stream:
        stream.seek(place)
        stream.write(struct.pack("=I", first))
    with pytest.raises(FileError, match="circle"):
        files.read_image(path)


def test_an_ome_set_is_read_whole_or_its_missing_file_is_named(path):
    links = "".join(
        f'<TiffData FirstZ="{z}" PlaneCount="1"><UUID FileName="{z}.tif">urn:uuid:{z}</UUID>'
        "</TiffData>"
        for z in range(2)
    )
    for z in range(2):
        xml = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{z}"><Image Name="007"><Pixels SizeX="32" '
            'SizeY="16" SizeZ="2" SizeC="1" SizeT="1" DimensionOrder="XYZCT" Type="uint8">'
            f"{links}</Pixels></Image></OME>"
        )
        tifffile.imwrite(path.with_name(f"{z}.tif"), STACK[z], description=xml, metadata=None)
    path.with_name("0.tif").rename(path)
    with warnings.catch_warnings(action="error"):
        picture, out = through(path)
    with out:
        assert 'Name="007"' in out.ome_metadata  # A name is not a number.
    assert_array_equal(picture.pixels, STACK[:2])
    (other := path.with_name("1.tif")).write_bytes(other.read_bytes()[:40])
    with pytest.raises(FileError, match="cut off"):
        files.read_image(path)
    other.unlink()
    with pytest.raises(FileError, match=r"goes on in 1\.tif"):
        files.read_image(path)


@pytest.mark.parametrize("place", ["before", "after", "above", "below", "mask", "unmarked"])
@pytest.mark.filterwarnings("ignore:.*masks pixels")
def test_previews_are_passed_over(path, place):
    full, small = (GREY, {}), (GREY[::4, ::4], {"subfiletype": 1})
    pages = {
        "before": [small, full],
        "after": [full, small],
        "above": [(small[0], {"subfiletype": 1, "subifds": 1}), (GREY, {"subfiletype": 0})],
        "below": [(GREY, {"subifds": 1}), small],
        "mask": [full, (GREY > 9, {"subfiletype": 4, "photometric": "mask"})],
        "unmarked": [(small[0], {}), full],
    }[place]
    with tifffile.TiffWriter(path) as writer:
        for values, options in pages:
            writer.write(values, metadata=None, **options)
    assert_array_equal(files.read_image(path).pixels, GREY)


def test_one_of_several_images_must_be_named(path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        writer.write(GREY, metadata={"PhysicalSizeX": 1})
        writer.write(STACK[1], metadata={"PhysicalSizeX": 2})
    with pytest.raises(FileError, match=r"in.tif:NAME with one of 0 \(16 x 32\), 1"):
        files.read_image(path)
    second = files.read_image(f"{path}:1")
    assert_array_equal(second.pixels, STACK[1])
    assert second.attributes["calibration"].x == 2


def set_tag(path, name, value):
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags[name].overwrite(value)


@pytest.mark.parametrize(
    "kind", ["CIELAB", "ICCLAB", "ITULAB", "YCBCR", "SEPARATED", "CFA", "LINEAR_RAW"]
)
def test_other_colour_spaces_are_refused_by_name(path, kind):
    tifffile.imwrite(path, GREY if kind == "CFA" else COLOUR)
    set_tag(path, "PhotometricInterpretation", tifffile.PHOTOMETRIC[kind])
    with pytest.raises(FileError, match=f"colours as {kind}"):
        files.read_image(path)


def test_an_unknown_compression_is_named(path):
    tifffile.imwrite(path, GREY)
    set_tag(path, "Compression", 34661)
    with pytest.raises(FileError, match="compression JBIG"):
        files.read_image(path)


def test_ycbcr_in_jpeg_and_inks_come_out_as_rgb(path):
    flat = np.broadcast_to(np.array([200, 90, 30], np.uint8), (16, 16, 3))
    tifffile.imwrite(path, flat, compression="jpeg")
    assert_allclose(files.read_image(path).pixels, flat, atol=3)
    inks = np.dstack([255 - COLOUR, 0 * GREY, GREY])
    tifffile.imwrite(
        path, inks, photometric="separated", extrasamples=["unassalpha"], planarconfig=1
    )
    picture = files.read_image(path)
    assert_array_equal(picture.pixels, COLOUR)
    assert_array_equal(picture.alpha, GREY)


def test_samples_beside_the_colours(path):
    alpha = np.full_like(GREY, 51)
    tifffile.imwrite(path, np.dstack([COLOUR // 5, alpha]), photometric=2, extrasamples=[1])
    assert_array_equal(files.read_image(path).pixels, COLOUR // 5 * 5)
    tifffile.imwrite(path, np.dstack([255 - GREY, alpha]), photometric=0, extrasamples=[2])
    picture = files.read_image(path)
    assert_array_equal([picture.pixels, picture.alpha], [GREY, alpha])
    tifffile.imwrite(path, np.dstack(list(STACK[:4])), photometric=2, extrasamples=[0])
    assert_array_equal(files.read_image(path).pixels, STACK[:4])


def packed(path, values, bits):
    """Write an uncompressed TIFF of any depth, which tifffile cannot."""
    digits = values[..., None] >> np.arange(bits)[::-1] & 1
    data = np.packbits(digits.reshape(len(values), -1).astype(np.uint8), axis=1).tobytes()
    rows, columns = values.shape
    tags = {256: columns, 257: rows, 258: bits, 259: 1, 262: 1, 273: 8, 278: rows, 279: len(data)}
    entries = b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in tags.items())
    start = b"II*\0" + struct.pack("<I", 8 + len(data))
    path.write_bytes(start + data + struct.pack("<H", len(tags)) + entries + bytes(4))


@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14])
def test_any_depth_keeps_white_at_the_ceiling(path, bits):
    top = 2**bits - 1
    packed(path, values := RANDOM.integers(top + 1, size=(5, 8)), bits)
    picture = files.read_image(path)
    assert picture.ceiling == max(top, 255)
    assert_allclose(picture.pixels / picture.ceiling, values / top)


@pytest.mark.parametrize("values", [GREY, STACK])
def test_imagej_display_colours_are_not_the_values(path, values):
    table = np.array([RAMP, RAMP // 2, 0 * RAMP])
    tifffile.imwrite(path, values, imagej=True, colormap=table)
    picture, out = through(path)
    assert_array_equal(picture.pixels, values)
    with out:
        assert_array_equal(out.pages[0].colormap, table)


@pytest.mark.parametrize("imagej", [False, True])
def test_a_pictures_palette_is_applied(path, imagej):
    palette = RANDOM.integers(256, size=(256, 3), dtype=np.uint16)
    tifffile.imwrite(path, GREY, colormap=257 * palette.T, imagej=imagej)
    assert_array_equal(files.read_image(path).pixels, palette[GREY])


def test_imagej_keeps_its_units_and_notes(path):
    notes = {"unit": "um", "spacing": 0.3, "finterval": 2.5, "Info": "stained", "axes": "TZYX"}
    notes["Labels"] = list("abcdef")
    tifffile.imwrite(
        path, STACK.reshape(2, 3, 16, 32), imagej=True, resolution=(20, 8), metadata=notes
    )
    picture, out = through(path)
    with out, tifffile.TiffFile(path) as original:
        assert out.imagej_metadata == original.imagej_metadata
        assert out.pages[0].resolution == (20, 8)
    assert picture.attributes["calibration"] == files.Calibration(0.05, 0.125, 0.3, "um")


def test_ome_keeps_its_units_channels_and_planes(path):
    notes = {
        "axes": "ZCYX",
        "Name": "cell <1>",
        "Description": "fixed & stained",
        "PhysicalSizeX": 65.0,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.065,
        "PhysicalSizeZ": 0.2,
        "Channel": {"Name": ["DAPI", "GFP"]},
        "Plane": {"DeltaT": list(range(6))},
    }
    tifffile.imwrite(path, STACK.reshape(3, 2, 16, 32), ome=True, metadata=notes)
    picture, out = through(path)
    with out, tifffile.TiffFile(path) as original:
        before, after = (tifffile.xml2dict(t.ome_metadata)["OME"]["Image"] for t in (original, out))
    assert after == before
    assert picture.attributes["calibration"].z == pytest.approx(200)


@pytest.mark.parametrize("unit", ["INCH", "CENTIMETER", "NONE"])
def test_a_plain_tiff_keeps_its_tags(path, unit):
    tags = [(315, "s", 0, "Zoë".encode()), (33550, "d", 3, (30.0, 30.0, 0.0))]
    options = {"description": "5 µm".encode(), "iccprofile": b"profile", "metadata": None}
    tifffile.imwrite(
        path, COLOUR, resolution=(300, 72.5), resolutionunit=unit, extratags=tags, **options
    )
    with through(path)[1] as out, tifffile.TiffFile(path) as original:
        for code in (270, 282, 283, 296, 315, 33550, 34675):
            assert out.pages[0].tags[code].value == original.pages[0].tags[code].value


def test_planes_of_colour_stay_planes(path):
    tifffile.imwrite(path, STACK[:3], photometric="rgb", planarconfig="separate")
    picture, out = through(path)
    assert_array_equal(picture.pixels, COLOUR)
    with out:
        assert_array_equal(out.asarray(), STACK[:3])


@pytest.mark.parametrize("photometric", ["rgb", "minisblack"])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_bands_stay_the_samples_of_one_page(path, photometric, planes):
    values = STACK if planes == "separate" else np.dstack(list(STACK))
    tifffile.imwrite(path, values, photometric=photometric, planarconfig=planes, metadata=None,
                     extrasamples=[0] * (3 if photometric == "rgb" else 5))  # fmt: skip
    picture, out = through(path)
    assert_array_equal(picture.pixels, STACK)
    with out:
        assert (len(out.pages), out.pages[0].photometric.name.lower()) == (1, photometric)
        assert_array_equal(out.asarray(), values)


def test_the_padding_of_rgb_is_no_band(path):
    Image.fromarray(COLOUR).convert("RGBX").save(path)
    assert_array_equal(files.read_image(path).pixels, COLOUR)


def test_four_frames_that_were_stored_as_colours_can_be_named(path):
    tifffile.imwrite(path, STACK[:4], photometric="rgb", planarconfig="separate")
    assert_array_equal(files.read_image(path, axes="ZYX").pixels, STACK[:4])
