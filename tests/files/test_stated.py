"""What a file states is honoured or named, and no header of a result says what is not true."""

import struct
import warnings
import zlib
from itertools import product
from pathlib import Path

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy import wcs
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms, PngImagePlugin

from lowrank import files
from lowrank.files import Calibration

pytestmark = [
    pytest.mark.usefixtures("in_a_new_folder"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

SAMPLES = np.arange(48, dtype=np.uint16).reshape(6, 8)
METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9, "inch": 0.0254}


def copy(source, target, **options):
    picture = files.read_image(source, stack=True)
    files.write_image(target, 1.0 * picture.pixels, like=picture, force=True, **options)


def in_metres(path):
    sizes = files.read_image(path, stack=True).attributes["calibration"]
    return np.array([sizes.x, sizes.y, sizes.z or np.nan]) * METRES[sizes.unit]


def hdf5(values=SAMPLES, beside=(), **attributes):
    with h5py.File("in", "w") as root:
        root.create_dataset("entry/data", data=values).attrs.update(attributes)
        root["entry"].update(dict(beside))


def with_coordinates():
    hdf5(beside={"lat": np.arange(6.0)})
    with h5py.File("in", "r+") as root:
        root["entry/data"].dims[0].attach_scale(root["entry/lat"])


def half_written():
    with h5py.File("in", "w") as root:
        root.create_dataset("data", (6, 8), "f4", fillvalue=-999)[1:] = 3


def two_arrays():
    with Path("in").open("wb") as stream:
        np.save(stream, SAMPLES)
        np.save(stream, SAMPLES)


def imagej(values=SAMPLES, **notes):
    tifffile.imwrite("in", values, imagej=True, resolution=(0.02, 0.02), metadata=notes)


def tagged(*tags, values=SAMPLES, **options):
    tifffile.imwrite("in", values, extratags=tags, **options)


def gdal(*scales):
    items = [f'<Item sample="{i}" role="scale">{scale}</Item>' for i, scale in enumerate(scales)]
    return 42112, "s", 0, f"<GDALMetadata>{''.join(items)}</GDALMetadata>"


def png(kind, body):
    Image.fromarray(SAMPLES).save("in", "PNG")
    plain, check = Path("in").read_bytes(), struct.pack(">I", zlib.crc32(kind + body))
    chunk = struct.pack(">I", len(body)) + kind + body + check
    Path("in").write_bytes(plain[:33] + chunk + plain[33:])


def jpeg2000(values, **options):
    encoded = imagecodecs.jpeg2k_encode(values, reversible=True, codecformat="jp2", **options)
    Path("in.jp2").write_bytes(encoded)


EXACT = ["tif", "ome.tif", "h5", "mat", "fits"]


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(product(EXACT, EXACT))))
def test_values_and_calibration_survive_any_chain_of_formats(seed, pair):
    warnings.filterwarnings("ignore", ".*direction of the rows")
    random = np.random.default_rng(seed)
    chain, anew = [*pair, random.choice(EXACT)], random.random() < 0.3
    sizes, unit = 10 ** random.uniform(-2, 3, 3), str(random.choice(["nm", "um", "mm", "cm"]))
    values = random.normal(size=random.integers([1, 5, 5], [6, 9, 9])).astype(np.float32)
    first, *others = (f"{number}.{suffix}" for number, suffix in enumerate(chain))
    calibration, expected = Calibration(*sizes, unit), np.multiply(sizes, METRES[unit])
    if len(values) > 1:
        files.write_volume(first, values, len(values), calibration=calibration, force=True)
    else:
        values, expected[2] = values[0], np.nan
        files.write_image(first, values, calibration=calibration, force=True)
    for source, target in zip([first, *others], others, strict=False):
        known = ~np.isnan(expected)
        assert_allclose(in_metres(source)[known], expected[known], rtol=1e-5)
        if anew:  # A new calibration leaves nothing of the old one.
            calibration, expected = Calibration(2, 3, 5, "um"), expected * 0 + [2e-6, 3e-6, 5e-6]
        copy(source, target, calibration=calibration if anew else None)
        assert_array_equal(files.read_image(target, stack=True).pixels, values)
        assert_allclose(in_metres(target)[known], expected[known], rtol=1e-5)


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_picture_has_its_calibration_to_one_percent_or_none(suffix):
    like, kept = files.Picture(SAMPLES.astype(np.uint8)), 0
    for size in 10 ** np.random.default_rng(0).uniform(-3, 3, 30):
        sizes, path = Calibration(size, 2 * size, None, "mm"), f"out.{suffix}"
        files.write_image(path, like.pixels, like=like, calibration=sizes, force=True)
        if files.read_image(path).attributes["calibration"]:
            assert_allclose(in_metres(path)[:2], [size * 1e-3, size * 2e-3], rtol=0.011)
            kept += 1
    assert 10 < kept < 30


HONOURED = {
    "netCDF": (lambda: hdf5(scale_factor=0.5, add_offset=270.0), 0.5 * SAMPLES + 270),
    "ImageJ": (lambda: imagej(cf=0, c0=-1024.0, c1=2.0, min=0, max=9), 2.0 * SAMPLES - 1024),
    "ImageJ's floats": (lambda: imagej(SAMPLES.astype("f4"), cf=0, c0=5.0, c1=2.0), SAMPLES),
    "GDAL": (lambda: tagged(gdal(0.25)), 0.25 * SAMPLES),
    "marks": (
        lambda: hdf5(_FillValue=0, missing_value=[1, 2], scale_factor=2),
        np.where(SAMPLES < 3, np.nan, 2 * SAMPLES),
    ),
    "range": (
        lambda: hdf5(valid_range=[2, 40]),
        np.where((SAMPLES < 2) | (SAMPLES > 40), np.nan, SAMPLES),
    ),
    "unpacked limit": (
        lambda: hdf5(valid_min=102.0, add_offset=100.0),
        np.where(SAMPLES < 2, np.nan, SAMPLES + 100),
    ),
    "neutral": (lambda: hdf5(Slope=1.0, Intercept=0.0, DISPLAY_ORIGIN="UL"), SAMPLES),
}


@pytest.mark.parametrize("name", HONOURED)
def test_a_statement_is_honoured_once(name):
    write, expected = HONOURED[name]
    write()
    assert_array_equal(files.read_image("in").pixels, expected)
    for target in ("out.h5", "out.tif"):
        picture, result = files.read_image("in"), np.nan_to_num(expected) + 0.0
        files.write_image(target, result, like=picture)
        assert_array_equal(files.read_image(target).pixels, result)


def test_scans_and_kernels_are_unpacked_too():
    hdf5(scale_factor=0.5, _FillValue=0)
    assert_array_equal(files.read_scan("in").sinogram, 0.5 * SAMPLES)
    assert_array_equal(files.read_psf("in"), 0.5 * SAMPLES)


def test_what_netcdf_never_wrote_is_missing():
    with h5py.File("in", "w") as root:
        root.attrs["_NCProperties"] = "version=2"
        root.create_dataset("sst", (6, 8), "f4", fillvalue=9.969209968386869e36)[1:] = 3
    assert np.isnan(files.read_image("in").pixels).sum(axis=1).tolist() == [8, 0, 0, 0, 0, 0]


NAMED = {
    "image-max": lambda: hdf5(beside={"image-min": 0.2, "image-max": 9.0}),
    "data_scaling_factor": lambda: hdf5(beside={"data_scaling_factor": 3}),
    "RescaleSlope": lambda: hdf5(RescaleSlope=2.0),
    "DISPLAY_ORIGIN": lambda: hdf5(DISPLAY_ORIGIN=np.bytes_("LL")),
    "coordinates in entry/lat": with_coordinates,
    "fill value -999": half_written,
    "follows the first array": two_arrays,
    "_Unsigned": lambda: hdf5(_Unsigned="true"),
    "ImageJ's calibration": lambda: imagej(cf=1, c0=0.0, c1=1.0, c2=0.5),
    "each band": lambda: tagged(gdal(1, 2, 3), values=np.dstack([SAMPLES] * 3), photometric="rgb"),
    "MD Gel": lambda: tagged((33445, "I", 1, 128), (33446, "2I", 1, (1, 2))),
    "position on the map": lambda: tagged((274, "H", 1, 3), (33550, "d", 3, (1.0, 1.0, 0.0))),
    "nodata": lambda: tagged(metadata={"nodata": 0}),
    "BAYERPAT": lambda: fits.writeto("in", SAMPLES, fits.Header({"BAYERPAT": "RGGB"})),
    "OVERSAMP": lambda: fits.writeto("in", SAMPLES, fits.Header({"OVERSAMP": 4})),
    "cICP": lambda: png(b"cICP", bytes([9, 16, 0, 1])),
    "not square": lambda: png(b"pHYs", struct.pack(">IIB", 1, 2, 0)),
}


@pytest.mark.parametrize("name", NAMED)
def test_another_statement_is_named_in_one_warning(name):
    NAMED[name]()
    with pytest.warns(UserWarning, match=f"ignored: .*{name}") as said:
        files.read_image("in")
    assert len(said) == 1


def test_deep_and_signed_samples_are_not_stretched():
    jpeg2000(SAMPLES, bitspersample=12)
    Path("in.pgm").write_bytes(b"P5 8 6 4095\n" + SAMPLES.astype(">u2").tobytes())
    for name in ("in.jp2", "in.pgm"):
        assert_array_equal((picture := files.read_image(name)).pixels, SAMPLES, strict=True)
        assert picture.ceiling == 4095
    jpeg2000(signed := SAMPLES.astype(np.int16) - 20)
    assert_array_equal(files.read_image("in.jp2").pixels, signed)


def test_each_axis_of_imagej_has_its_unit():
    imagej(np.stack([SAMPLES] * 5), axes="ZYX", unit="nm", yunit="mm", zunit="um", spacing=0.2)
    for target in ("out.h5", "out.tif"):
        copy("in", target)
        assert_allclose(in_metres(target), [50e-9, 50e-3, 0.2e-6])


def test_a_rescaled_result_has_no_unit():
    fits.writeto("in", SAMPLES / 7 - 3, fits.Header({"BUNIT": "Jy"}))
    with pytest.warns(UserWarning, match="rescaled"):
        copy("in", "out.fits", depth="16")
    assert "BUNIT" not in fits.getheader("out.fits")


@pytest.mark.parametrize("source", ["in.fits", "in.fits.gz"])
def test_fits_keeps_the_tables_of_its_coordinates(source):
    world = wcs.WCS(naxis=2)
    world.wcs.ctype = ["RA---TAN", "DEC--TAN"]
    table = wcs.DistortionLookupTable(np.eye(4, dtype="f4"), (1, 1), (1, 1), (2, 2))
    world.cpdis1 = world.cpdis2 = table
    (units := world.to_fits())[0].data = 1.0 * SAMPLES
    units.writeto(source)
    copy(source, "out.fits")
    with fits.open("out.fits") as units:
        units.verify("exception")
        again = wcs.WCS(units[0].header, units, fix=False)
        assert_allclose(again.all_pix2world([[2, 2]], 0), world.all_pix2world([[2, 2]], 0))


def test_the_direction_of_the_rows_is_named_where_it_changes():
    fits.writeto("up.fits", SAMPLES)
    for source, target in (("up.fits", "out.png"), ("out.png", "down.fits")):
        with pytest.warns(UserWarning, match="upwards in FITS"):
            copy(source, target)
    for target in ("again.tif", "again.fits"):
        copy("down.fits", target)


def test_a_colour_space_is_kept_or_named():
    tags, notes = Image.Exif(), PngImagePlugin.PngInfo()
    tags[0x8769] = {0xA001: 65535, 0xA005: {1: "R03"}}
    notes.add(b"gAMA", struct.pack(">I", 100000))
    Image.new("RGB", (8, 8)).save("in.jpg", exif=tags)
    Image.new("RGB", (8, 8)).save("in.png", pnginfo=notes)
    for source, word in (("in.jpg", "Adobe RGB"), ("in.png", "gamma")):
        with pytest.warns(UserWarning, match=word):
            copy(source, "out.tif")
    copy("in.jpg", "out.jpg")
    with Image.open("out.jpg") as result:
        assert result.getexif().get_ifd(0xA005) == {1: "R03"}


def test_a_grey_result_has_no_profile_of_colours():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("P", (8, 8)).save("in.png", icc_profile=profile)
    copy("in.png", "out.png")
    with Image.open("out.png") as result:
        assert (result.mode, result.info.get("icc_profile")) == ("L", None)


def test_a_tiff_is_what_its_name_says_and_has_one_description():
    files.write_image("out.OME.TIF", np.ones((5, 8, 8), int))
    tagged(description="a view", metadata=None)
    copy("in", "out.tif")
    with tifffile.TiffFile("out.OME.TIF") as ome, tifffile.TiffFile("out.tif") as plain:
        assert (ome.is_ome, ome.series[0].shape) == (True, (5, 8, 8))
        assert [tag.value for tag in plain.pages[0].tags if tag.code == 270] == ["a view"]


@pytest.mark.parametrize(
    ("axes", "piece", "whole"),
    [("ZYX", (5,), (3, 5)), ("CYX", (2,), (3, 2)), ("TYX", (5,), (15,)), ("TZYX", (2, 5), (6, 5))],
)
def test_what_was_appended_keeps_its_volumes_apart(axes, piece, whole):
    pieces = np.random.default_rng(0).random((3, *piece, 6, 8))
    for part in pieces:
        tifffile.imwrite("in", part, append=True, photometric=1, metadata={"axes": axes})
    assert_array_equal(files.read_image("in").pixels, pieces.reshape(*whole, 6, 8))


@pytest.mark.parametrize(("axes", "shape"), [("XY", (6, 8)), ("SYX", (3, 6, 8))])
def test_an_array_comes_back_as_it_lay(axes, shape):
    np.save("in.npy", values := np.random.default_rng(0).random(shape))
    picture = files.read_image("in.npy", axes=axes)
    files.write_image("out.npy", picture.pixels, like=picture)
    assert_array_equal(np.load("out.npy"), values)


@pytest.mark.parametrize("suffix", ["tif", "png"])
def test_a_picture_keeps_its_rows_and_its_spacing_whatever_its_axes_are_called(suffix):
    sizes = Calibration(0.1, 0.2, None, "mm")
    files.write_image(f"in.{suffix}", SAMPLES, like=files.Picture(SAMPLES), calibration=sizes)
    picture = files.read_image(f"in.{suffix}", axes="XY")
    for target in (f"out.{suffix}", "out.h5"):
        files.write_image(target, picture.pixels, like=picture)
        assert_array_equal(files.read_image(target).pixels, SAMPLES)
        assert_allclose(in_metres(target)[:2], [1e-4, 2e-4])


def test_no_summary_of_the_old_values_is_carried_on():
    hdf5(Max=47, mean=23.5, sha256="ab", max_exposure=3)
    copy("in", "out.h5")
    with h5py.File("out.h5") as root:
        assert list(root["image"].attrs) == ["max_exposure"]
    fits.writeto("in.fits", SAMPLES, fits.Header({"GOODMAX": 47, "DATAMEAN": 23.5, "GAIN": 2}))
    copy("in.fits", "out.fits")
    assert {"GOODMAX", "DATAMEAN", "GAIN"} & set(fits.getheader("out.fits")) == {"GAIN"}


def test_a_matlab_string_does_not_hide_the_arrays():
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    scipy.io.savemat("in.mat", {"picture": SAMPLES})
    numbers = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1))
    numbers += element(1, b"") + element(6, bytes(4))
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    with Path("in.mat").open("ab") as stream:
        flags = element(6, struct.pack("<II", 17, 0))
        stream.write(element(14, flags + names + element(14, numbers)))
    assert_array_equal(files.read_image("in.mat").pixels, SAMPLES)
