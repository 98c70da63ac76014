import pickle
import struct
import warnings
import zlib
from contextlib import nullcontext

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from lowrank import files
from lowrank.files import FileError, Picture

GREY = np.random.default_rng(0).integers(256, size=(12, 17), dtype=np.uint8)
COLOUR = np.dstack([GREY, GREY[::-1], GREY[:, ::-1]])
DEEP = GREY.astype(np.uint16) * 251
REAL = GREY / 7 - 3


def save_mat73(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as root:
        for name, array in arrays.items():
            root[name] = array.T
            root[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, array):
    with h5py.File(path, "w") as root:
        root["entry/picture"] = array


def save_picture(path, array):
    Image.fromarray(array).save(path)


SAVED = {
    "grey.png": (save_picture, GREY),
    "COLOUR.PNG": (save_picture, COLOUR),
    "deep.png": (save_picture, DEEP),
    "deep colour.png": (
        lambda p, a: p.write_bytes(imagecodecs.png_encode(a)),
        np.dstack([DEEP] * 3),
    ),
    "palette.png": (lambda p, a: Image.fromarray(a).quantize(256).save(p), COLOUR),
    "really a png.jpg": (lambda p, a: Image.fromarray(a).save(p, "PNG"), GREY),
    "lzw.tif": (lambda p, a: Image.fromarray(a).save(p, compression="tiff_lzw"), COLOUR),
    "big-endian.TIFF": (lambda p, a: tifffile.imwrite(p, a, byteorder=">"), DEEP),
    "float.tif": (tifffile.imwrite, REAL),
    "planar.tif": (
        lambda p, a: tifffile.imwrite(p, np.moveaxis(a, 2, 0), photometric="rgb", planarconfig=2),
        COLOUR,
    ),
    "inverted.tif": (lambda p, a: tifffile.imwrite(p, 255 - a, photometric="miniswhite"), GREY),
    "big-endian.npy": (lambda p, a: np.save(p, np.asfortranarray(a, ">f8")), REAL),
    "packed.npz": (np.savez_compressed, REAL),
    "v5.mat": (lambda p, a: scipy.io.savemat(p, {"X": a, "note": "text", "n": 3}), REAL),
    "v73.mat": (lambda p, a: save_mat73(p, X=a), REAL),
    "nested.h5": (save_hdf5, DEEP),
    "unsigned.fits": (fits.writeto, DEEP),
    "table.csv": (lambda p, a: np.savetxt(p, a, delimiter=","), REAL),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_give_back_their_values(name, tmp_path):
    save, array = SAVED[name]
    save(tmp_path / name, array)
    pixels = files.read_image(tmp_path / name).pixels
    assert_array_equal(pixels, array, strict=True)


@pytest.mark.parametrize("name", [name for name in SAVED if not name.endswith(".csv")])
@pytest.mark.parametrize("fraction", [0, 0.1, 0.6])
@pytest.mark.filterwarnings("ignore:File may have been truncated")
def test_cut_off_files_are_refused(name, fraction, tmp_path):
    save, array = SAVED[name]
    path = tmp_path / name
    save(path, np.tile(array, (8, 8, 1)[: array.ndim]))
    path.write_bytes(path.read_bytes()[: int(fraction * path.stat().st_size)])
    with pytest.raises(FileError, match="again"):
        files.read_image(path)


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_pillows(suffix, orientation, tmp_path):
    exif, path = Image.Exif(), tmp_path / f"turned.{suffix}"
    exif[0x0112] = orientation
    Image.fromarray(COLOUR).save(path, exif=exif)
    with Image.open(path) as picture:
        assert_array_equal(files.read_image(path).pixels, ImageOps.exif_transpose(picture))


@pytest.mark.parametrize("save", [lambda p, **a: scipy.io.savemat(p, a), save_mat73])
def test_one_of_several_variables_must_be_named(save, tmp_path):
    path = tmp_path / "two.mat"
    save(path, x=REAL, y=2 * REAL)
    assert_array_equal(files.read_image(f"{path}:y").pixels, 2 * REAL)
    for source in (path, f"{path}:z"):
        with pytest.raises(FileError, match=r"two\.mat:NAME with one of x \(12 x 17\), y"):
            files.read_image(source)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}], dtype=object))
    (tmp_path / "dumped.npy").write_bytes(pickle.dumps(REAL))
    for name in ("objects.npy", "dumped.npy"):
        with pytest.raises(FileError, match="pickled"):
            files.read_image(tmp_path / name)


@pytest.mark.parametrize("side", [13_000, 50_000])
def test_the_size_limit_is_read_from_the_header(side, tmp_path):
    save_picture(png := tmp_path / "huge.png", GREY)
    header = b"IHDR" + struct.pack(">II", side, side) + png.read_bytes()[24:29]
    raw = png.read_bytes()
    png.write_bytes(raw[:12] + header + struct.pack(">I", zlib.crc32(header)) + raw[33:])
    with (npy := tmp_path / "huge.npy").open("wb") as stream:
        layout = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
        np.lib.format.write_array_header_1_0(stream, layout)
    with h5py.File(hdf5 := tmp_path / "huge.h5", "w") as root:
        root.create_dataset("x", (side, side), "f4", chunks=True)
    for path in (png, npy, hdf5):
        with pytest.raises(FileError, match="limit of 160 megapixels"):
            files.read_image(path)


def test_masks_as_editors_save_them(tmp_path):
    marked = GREY > 200
    white, black = 255 * marked.astype(np.uint8), np.zeros_like(GREY)
    layers = {
        "one bit": marked,
        "ones": marked.astype(np.uint8),
        "red": np.dstack([white, black, black]),
        "opaque": np.dstack([white, white, white, black + 255]),
        "black on transparent": np.dstack([black, black, black, white]),
    }
    for name, layer in layers.items():
        save_picture(tmp_path / f"{name}.png", layer)
        assert_array_equal(files.read_mask(tmp_path / f"{name}.png"), marked, err_msg=name)


@pytest.mark.parametrize("suffix", [".npy", ".tif", ".mat", ".h5", ".fits"])
@pytest.mark.parametrize("image", [REAL, COLOUR / 7])
def test_float_output_is_exact(suffix, image, tmp_path):
    files.write_image(path := tmp_path / f"out{suffix}", image, like=Picture(image))
    assert_array_equal(files.read_image(path).pixels, image)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".png", ".TIF"])
@pytest.mark.parametrize("pixels", [GREY, DEEP, COLOUR, COLOUR.astype(np.uint16) * 200])
def test_output_keeps_depth_and_alpha(suffix, pixels, tmp_path):
    alpha, path = GREY.T.reshape(GREY.shape).astype(pixels.dtype), tmp_path / f"out{suffix}"
    with warnings.catch_warnings(action="error"):
        files.write_image(path, pixels + 0.3, like=Picture(pixels, alpha))
    picture = files.read_image(path)
    assert_array_equal(picture.pixels, pixels, strict=True)
    assert_array_equal(picture.alpha, alpha)


def test_clipping_and_rescaling_are_reported(tmp_path):
    with pytest.warns(UserWarning, match="clipped 2 of 3"):
        files.write_image(tmp_path / "a.png", np.array([[-4.0, 7, 260]]), like=Picture(GREY))
    assert files.read_image(tmp_path / "a.png").pixels.tolist() == [[0, 7, 255]]
    with pytest.warns(UserWarning, match="0 stands for -1 and 65535 for 3"):
        files.write_image(tmp_path / "b.png", np.array([[-1.0, 0, 3]]))
    assert files.read_image(tmp_path / "b.png").pixels.tolist() == [[0, 16384, 65535]]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    files.write_image(path := tmp_path / "out.npy", REAL)
    with pytest.raises(FileError, match="force=True"):
        files.write_image(path, 2 * REAL)

    def fill_the_disk(stream, _):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "save", fill_the_disk)
    with pytest.raises(FileError, match="No space"):
        files.write_image(path, 2 * REAL, force=True)
    assert list(tmp_path.iterdir()) == [path]
    assert_array_equal(np.load(path), REAL)


def test_a_data_exchange_file_brings_its_frames_and_angles(tmp_path):
    stack = np.random.default_rng(0).random((5, 3, 8))
    with h5py.File(path := tmp_path / "scan.h5", "w") as root:
        root["exchange/data"], root["exchange/theta"] = stack, np.arange(5) * np.pi / 6
        root["exchange/data_white"], root["exchange/data_dark"] = stack[:2] + 2, stack[:1] - 2
        root["exchange/theta"].attrs["units"] = "radians"
    scan = files.read_scan(path, 2)
    assert_array_equal(scan.sinogram, stack[:, 2])
    assert_array_equal(scan.options["flat"], stack[:2, 2] + 2)
    assert_array_equal(scan.options["dark"], stack[:1, 2] - 2)
    assert_allclose(scan.angles, [0, 30, 60, 90, 120])
    with pytest.raises(FileError, match="from 0 to 2"):
        files.read_scan(path, 3)


def test_a_helsinki_file_brings_its_geometry(data_file):
    scan = files.read_scan(data_file("htc2022/tb_30.mat"))
    assert scan.sinogram.shape == (scan.angles.size, 560)
    assert np.ptp(scan.angles) == 30
    geometry = {"source_distance": 410.66, "detector_distance": 143.08, "detector_spacing": 0.2}
    assert scan.options == pytest.approx(geometry | {"center": 279.5, "size": 512})


@pytest.mark.parametrize("photometric", [None, "miniswhite", "minisblack"])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16])
def test_tiff_masks_and_kernels_are_the_stored_values(photometric, dtype, tmp_path):
    marked, path = GREY > 200, tmp_path / "mask.tif"
    tifffile.imwrite(path, marked.astype(dtype), photometric=photometric)
    assert_array_equal(files.read_mask(path), marked)
    assert_array_equal(files.read_psf(path) > 0, marked)


@pytest.mark.parametrize("suffix", ["npy", "mat", "h5"])
def test_complex_values_are_refused_with_the_way_through_the_library(suffix, tmp_path):
    path, values = tmp_path / f"field.{suffix}", np.full((4, 5), 1 + 2j)
    if suffix == "h5":
        with h5py.File(path, "w") as file:
            file["field"] = values
    elif suffix == "mat":
        scipy.io.savemat(path, {"field": values})
    else:
        np.save(path, values)
    with pytest.raises(files.FileError, match=r"complex values.*lowrank\.solve"):
        files.read_image(path)


def test_a_complex_field_does_not_spoil_the_rest_of_a_matlab_struct(tmp_path):
    scipy.io.savemat(path := tmp_path / "in.mat", {"scan": {"wave": 1j * REAL, "counts": REAL}})
    with warnings.catch_warnings(action="error"):
        assert_array_equal(files.read_image(f"{path}:scan.counts").pixels, REAL)
        with pytest.raises(FileError, match="complex values"):
            files.read_image(f"{path}:scan.wave")


@pytest.mark.parametrize("in_struct", [False, True])
def test_whole_numbers_that_matlab_has_packed_are_doubles(in_struct, tmp_path):
    scipy.io.savemat(path := tmp_path / "in.mat", {"x": {"y": GREY} if in_struct else GREY})
    of_bytes, of_doubles = (struct.pack("<III", 6, 8, kind) for kind in (9, 6))  # The class.
    path.write_bytes(path.read_bytes().replace(of_bytes, of_doubles))
    assert_array_equal(files.read_image(path).pixels, 1.0 * GREY, strict=True)


@pytest.mark.filterwarnings("ignore")
def test_a_fits_file_that_is_cut_off_behind_its_image_is_refused(tmp_path):
    fits.HDUList([fits.PrimaryHDU(REAL), fits.ImageHDU(REAL)]).writeto(path := tmp_path / "in.fits")
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(FileError, match="cut off"):
        files.read_image(f"{path}:PRIMARY")


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp", "gif", "pgm", "webp", "jp2", "tif"])
def test_pillows_lower_limit_on_the_size_does_not_apply(suffix, tmp_path, monkeypatch):
    save_picture(path := tmp_path / f"in.{suffix}", GREY)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", GREY.size - 1)
    with warnings.catch_warnings(action="error"):
        assert files.read_image(path).pixels.shape[:2] == GREY.shape


@pytest.mark.parametrize(("white", "top"), [(1, 65535), (255, 255), (65535, 65535)])
def test_a_png_keeps_the_units_of_floats(white, top, tmp_path):
    image = white * np.linspace(0.25, 0.75, 12).reshape(3, 4)
    with pytest.warns(match="0 stands for 0") if white == 1 else nullcontext():
        files.write_image(path := tmp_path / "out.png", image, like=Picture(image))
    assert_allclose(files.read_image(path).pixels, image * top / white, atol=0.51)


def test_the_ringing_of_a_jpeg_marks_no_pixels(tmp_path):
    save_picture(path := tmp_path / "mask.jpg", 255 * np.eye(16, dtype=np.uint8))
    with pytest.warns(UserWarning, match="masks as PNG"):
        assert_array_equal(files.read_mask(path), np.eye(16))
