"""What a file itself marks as missing is NaN in an image, and is not taken for light."""

import h5py
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from lowrank import files

VALUES = np.array([[1, 2, 3], [4, 5, -9999], [-9999, 8, 9]])
GAPPED = np.where(VALUES < 0, np.nan, VALUES)


def write_geotiff(path, pixels, mark):
    tifffile.imwrite(path, pixels, extratags=[(42113, "s", 0, mark, True)])


@pytest.mark.parametrize("gap", ["", "NA", "#N/A", "nan"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("header", ["", "a,b,c\n"])
def test_gaps_in_a_table(gap, separator, header, tmp_path):
    text = f"{header}1,2,3\n4,5,{gap}\n{gap},8,9\n".replace(",", separator)
    (path := tmp_path / "table.csv").write_text(text)
    assert_array_equal(files.read_image(path).pixels, GAPPED)


@pytest.mark.parametrize("read", [files.read_mask, files.read_psf, files.read_angles])
def test_only_an_image_may_have_gaps(read, tmp_path):
    (path := tmp_path / "table.csv").write_text("1,2,3\n4,,6\n")
    with pytest.raises(files.FileError, match="line 2: an empty cell"):
        read(path)


@pytest.mark.parametrize(("dtype", "mark"), [("i2", "-9999"), ("f4", "-3.40282346638529e+38")])
def test_no_data_in_a_geotiff(dtype, mark, tmp_path):
    pixels = np.where(VALUES < 0, float(mark), VALUES).astype(dtype)
    write_geotiff(path := tmp_path / "map.tif", pixels, mark)
    assert_array_equal(files.read_image(path).pixels, GAPPED)


def test_no_data_changes_neither_a_mask_nor_an_image_without_any(tmp_path):
    write_geotiff(path := tmp_path / "map.tif", np.eye(5, dtype="u1"), "0")
    assert_array_equal(files.read_mask(path), np.eye(5))
    write_geotiff(path, np.eye(5, dtype="u1"), "255")
    assert files.read_image(path).pixels.dtype == np.uint8


@pytest.mark.parametrize("name", ["_FillValue", "missing_value"])
def test_fill_value_in_hdf5(name, tmp_path):
    with h5py.File(path := tmp_path / "map.h5", "w") as file:
        file.create_dataset("height", data=VALUES).attrs[name] = [-9999]
    assert_array_equal(files.read_image(path).pixels, GAPPED)
