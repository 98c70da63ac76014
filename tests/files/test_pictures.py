"""PNG, JPEG and their like, and the arrays of other formats: pixels, axes and description."""

import struct
import zlib

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from PIL import ExifTags, Image, PngImagePlugin

from lowrank import files
from lowrank.files import FileError

RANDOM = np.random.default_rng(2)
STACK = RANDOM.random((5, 7, 9))
COLOUR = RANDOM.integers(256, size=(12, 16, 3), dtype=np.uint8)
DEEP = RANDOM.integers(65536, size=(12, 16, 4), dtype=np.uint16)


pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def copy(source, target, **options):
    picture = files.read_image(source, stack=True, **options)
    files.write_image(target, 1.0 * picture.pixels, like=picture)
    return picture


def write_png(path, samples, bits, transparent=None):
    """Write rows x columns x samples by the letter of the standard."""
    kind = {1: 0, 2: 4, 3: 2, 4: 6}[samples.shape[2]]
    digits = (samples[..., None] >> np.arange(bits)[::-1] & 1).astype(np.uint8)
    rows = np.packbits(digits.reshape(len(samples), -1), axis=1)
    chunks = {b"IHDR": struct.pack(">IIBBBBB", *samples.shape[1::-1], bits, kind, 0, 0, 0)}
    if transparent is not None:
        chunks[b"tRNS"] = transparent.astype(">u2").tobytes()
    chunks |= {b"IDAT": zlib.compress(np.pad(rows, [(0, 0), (1, 0)]).tobytes()), b"IEND": b""}
    framed = (
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks.items()
    )
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize(
    ("count", "bits"), [(1, 1), (1, 2), (1, 4), *((n, b) for n in (1, 2, 3, 4) for b in (8, 16))]
)
def test_every_kind_of_png(count, bits, keyed, tmp_path):
    samples = DEEP[..., :count] >> (16 - bits)
    key = samples[0, 0] if keyed and count % 2 else None
    write_png(tmp_path / "in.png", samples, bits, key)
    picture = files.read_image("in.png")
    fractions = samples / (2**bits - 1)
    assert_allclose(
        np.atleast_3d(picture.pixels) / picture.ceiling, fractions[..., : 1 if count < 3 else 3]
    )
    if key is not None:
        assert_array_equal(picture.alpha == 0, (samples == key).all(axis=2))
    elif count % 2 == 0:
        assert_allclose(picture.alpha / picture.ceiling, fractions[..., -1])


@pytest.mark.parametrize(
    ("mode", "key"), [("L", 255), ("RGB", (255, 255, 255)), ("P", 255), ("1", 1)]
)
def test_strokes_on_a_transparent_colour_are_the_mask(mode, key):
    strokes = np.eye(8, 9, dtype=bool)
    Image.fromarray(255 * (~strokes).astype(np.uint8)).convert(mode).save("m.png", transparency=key)
    assert_array_equal(files.read_mask("m.png"), strokes)


def test_deep_colour_is_never_cut_to_8_bits(tmp_path):
    rgb = np.ascontiguousarray(DEEP[..., :3])
    (tmp_path / "in.jp2").write_bytes(imagecodecs.jpeg2k_encode(rgb, reversible=True))
    assert_array_equal(files.read_image("in.jp2").pixels, rgb)
    (tmp_path / "in.pgm").write_bytes(b"P5 16 12 65535\n" + rgb[..., 0].astype(">u2").tobytes())
    assert_array_equal(files.read_image("in.pgm").pixels, rgb[..., 0])
    (tmp_path / "in.ppm").write_bytes(b"P6\n# note\n16 12\n65535\n" + rgb.astype(">u2").tobytes())
    (tmp_path / "in.jpg").write_bytes(imagecodecs.jpeg8_encode(rgb >> 4, bitspersample=12))
    for name in ("in.ppm", "in.jpg"):
        with pytest.raises(FileError, match="over 8 bits"):
            files.read_image(name)


@pytest.mark.parametrize("name", ["in.gif", "in.png", "in.webp"])
def test_an_animation_is_not_taken_for_its_first_frame(name):
    Image.fromarray(COLOUR).save(name, save_all=True, append_images=[Image.fromarray(~COLOUR)])
    with pytest.raises(FileError, match="animation of 2 frames"):
        files.read_image(name)


@pytest.mark.parametrize(
    ("start", "name"),
    [(bytes(128) + b"DICM", "DICOM"), (b"\0\0\0\x18ftypheic", "HEIC"), (b"\x1f\x8b\x08", "gzip")],
)
def test_a_sound_file_of_another_format_is_not_called_damaged(start, name, tmp_path):
    (tmp_path / "in.jpg").write_bytes(start + bytes(99))
    with pytest.raises(FileError, match=name):
        files.read_image("in.jpg")


@pytest.mark.parametrize("source", ["in.jpg", "in.png", "in.tif"])
@pytest.mark.parametrize("target", ["out.jpg", "out.png", "out.tif"])
def test_exif_profile_and_resolution_are_kept(source, target):
    exif = Image.Exif()
    exif.update({271: "Maker", 270: "a view", 274: 6})
    exif[ExifTags.IFD.Exif] = {36867: "2020:01:02 03:04:05", 33434: 0.125}
    exif[ExifTags.IFD.GPSInfo] = {1: "N"}
    Image.fromarray(COLOUR).save(
        source, exif=exif.tobytes(), dpi=(300, 150), icc_profile=b"profile"
    )
    copy(source, target)
    with Image.open(target) as out:
        tags = out.getexif()
        assert (tags[271], tags[270], tags.get(274, 1), out.size) == (
            "Maker",
            "a view",
            1,
            (12, 16),
        )
        assert tags.get_ifd(ExifTags.IFD.Exif) == {36867: "2020:01:02 03:04:05", 33434: 0.125}
        assert tags.get_ifd(ExifTags.IFD.GPSInfo) == {1: "N"}
        assert out.info["icc_profile"] == b"profile"
        assert_allclose(np.array(out.info["dpi"], float), (150, 300), rtol=1e-3)


def test_png_keeps_its_text_and_gamma_also_in_deep_colour():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Author", "Zoë Ω")
    notes.add(b"gAMA", struct.pack(">I", 100000))
    Image.fromarray(COLOUR).save("in.png", pnginfo=notes, icc_profile=b"profile")
    picture = files.read_image("in.png")
    files.write_image("out.png", 1.0 * picture.pixels, like=picture, depth="16")
    with Image.open("out.png") as out:
        assert (out.text, out.info["gamma"]) == ({"Author": "Zoë Ω"}, 1)
        assert out.info["icc_profile"] == b"profile"


@pytest.mark.parametrize("frames", [2, 3, 4, 5])
@pytest.mark.filterwarnings("ignore:.*direction of the rows")
def test_planes_are_frames_and_come_back_as_they_lay(frames):
    np.save("in.npy", STACK[:frames])
    fits.writeto("in.fits", STACK[:frames])
    with h5py.File("in.h5", "w") as root:
        root["cube"] = STACK[:frames]
    for suffix in ("npy", "fits", "h5"):
        assert copy(f"in.{suffix}", f"{suffix}.npy").is_stack
        assert_array_equal(np.load(f"{suffix}.npy"), STACK[:frames])
    copy("in.fits", "out.tif")
    with tifffile.TiffFile("out.tif") as out:
        assert len(out.pages) == frames


@pytest.mark.filterwarnings("ignore:.*direction of the rows")
def test_three_planes_can_still_be_a_colour_picture():
    fits.writeto("in.fits", np.moveaxis(COLOUR, 2, 0))
    assert_array_equal(files.read_image("in.fits").pixels, COLOUR)
    copy("in.fits", "out.png")
    copy("out.png", "again.fits")
    assert_array_equal(files.read_image("again.fits", stack=True).pixels, COLOUR)


def test_frames_that_lie_last():
    last = np.moveaxis(STACK, 0, 2)
    scipy.io.savemat("in.mat", {"video": last})
    np.save("in.npy", last)
    with h5py.File("in.h5", "w") as root:
        root["cube"] = last
        root["cube"].attrs.update(axes="y:x:wavelength", units="counts", element_size_um=[2, 3])
    assert_array_equal(copy("in.mat", "out.mat").pixels, STACK)
    assert_array_equal(scipy.io.loadmat("out.mat")["image"], last)
    assert_array_equal(copy("in.npy", "out.npy", axes="yxc").pixels, STACK)
    assert_array_equal(np.load("out.npy"), last)
    assert_array_equal(copy("in.h5", "out.h5").pixels, STACK)
    with h5py.File("in.h5") as before, h5py.File("out.h5") as after:
        assert_array_equal(after["image"], last)
        np.testing.assert_equal(dict(after["image"].attrs), dict(before["cube"].attrs))
    with pytest.raises(FileError, match="needs 3 different letters"):
        files.read_image("in.npy", axes="YX")


def test_fits_keeps_both_headers_and_all_axes():
    primary = fits.PrimaryHDU(header=fits.Header({"TELESCOP": "small"}))
    header = fits.Header({"CTYPE3": "STOKES", "CTYPE4": "FREQ", "CRVAL4": 1.4e9, "BUNIT": "Jy"})
    header.add_history("flat-fielded")
    fits.HDUList([primary, fits.ImageHDU(STACK[:, None], header)]).writeto("in.fits", checksum=True)
    copy("in.fits", "out.fits")
    with fits.open("out.fits", checksum=True) as units:
        units.verify("exception")
        assert_array_equal(units[0].data, STACK[:, None])
        for key, value in {**header, **{"TELESCOP": "small"}}.items():
            assert str(units[0].header[key]) == str(value)


def test_blank_pixels_of_unsigned_fits_are_missing():
    unit = fits.PrimaryHDU(np.array([[0, 5], [6, 7]], np.uint16))
    unit.header["BLANK"] = -32768
    unit.writeto("in.fits")
    assert_array_equal(files.read_image("in.fits").pixels, [[np.nan, 5], [6, 7]])


@pytest.mark.parametrize("depth", ["8", "16"])
def test_fits_of_whole_numbers(depth):
    like = files.Picture(DEEP[..., 0] if depth == "16" else COLOUR[..., 0])
    files.write_image("out.fits", 1.0 * like.pixels, like=like, depth=depth)
    assert_array_equal(fits.getdata("out.fits"), like.pixels)


def test_kernels_and_masks_with_frames():
    np.save("in.npy", STACK[:3])
    assert_array_equal(files.read_psf("in.npy", stack=True), STACK[:3])
    tifffile.imwrite("in.tif", STACK > 0.5)
    assert_array_equal(files.read_mask("in.tif"), STACK > 0.5)
    with pytest.raises(FileError, match="one frame"):
        files.read_mask("in.tif", stack=False)


def test_the_arrays_in_a_matlab_cell_are_counted_from_one():
    cell = np.empty(2, object)
    cell[:] = STACK[0], STACK[1, :3]
    scipy.io.savemat("in.mat", {"kernels": cell, "image": STACK[2]})
    assert_array_equal(files.read_psf("in.mat:kernels/2"), STACK[1, :3])
    assert_array_equal(files.read_image("in.mat").pixels, STACK[2])


def test_the_cells_of_matlab_73(data_file):
    kernel = files.read_psf(f"{data_file('Levin09.mat')}:kernels/4")
    assert (kernel.shape, kernel.sum()) == ((27, 27), pytest.approx(1))


@pytest.mark.parametrize(("name", "axes"), [("in.tif", None), ("in.npy", None), ("in.npy", "YXZT"),
                                            ("in.mat", None)])  # fmt: skip
def test_a_mask_with_four_axes_lies_as_the_image_does(name, axes):
    marks = (RANDOM.random((5, 6, 7, 8)) > 0.5).astype(np.uint8)
    tifffile.imwrite("in.tif", marks, imagej=True, metadata={"axes": "TZYX"})
    np.save("in.npy", marks)
    scipy.io.savemat("in.mat", {"marks": marks})
    image = files.read_image(name, stack=True, axes=axes).pixels
    for stack in (None, True):
        assert_array_equal(files.read_mask(name, stack=stack, axes=axes), image > 0, strict=True)
    with pytest.raises(FileError, match="at most three axes"):
        files.read_psf(name, stack=True, axes=axes)
