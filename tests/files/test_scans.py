"""NXtomo, Data Exchange and plain scans, and what HDF5 can hide behind a dataset."""

import pickle
import subprocess
import sys
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

from lowrank import files
from lowrank.files import Calibration, FileError
from lowrank.files.angles import stated_angles

RANDOM = np.random.default_rng(3)
VIEWS, FLATS, DARKS = (RANDOM.integers(9999, size=(n, 11, 8), dtype=np.uint16) for n in (6, 3, 2))
ANGLES = np.arange(0, 180, 30.0)


pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def save(path, members, **attributes):
    """Attributes are given by the last part of a member's name."""
    with h5py.File(path, "w") as root:
        for name, value in members.items():
            root[name] = value
            for key, text in attributes.get(name.rpartition("/")[2], {}).items():
                root[name].attrs[key] = text


def nxtomo(entry="entry"):
    """Darks, flats before and after, an invalid frame, and a view that checks the alignment."""
    frames = np.vstack(
        [DARKS, FLATS[:2], VIEWS[:3], 0 * DARKS[:1], VIEWS[3:], FLATS[2:], VIEWS[:1]]
    )
    keys = np.array([2, 2, 1, 1, 0, 0, 0, 3, 0, 0, 0, 1, 0])
    members = {
        "instrument/detector/data": frames,
        "instrument/detector/image_key": keys,
        "instrument/detector/image_key_control": np.r_[keys[:-1], -1],
        "instrument/detector/x_pixel_size": 6.5,
        "sample/rotation_angle": np.deg2rad(np.r_[0, 0, 0, 0, ANGLES[:3], 0, ANGLES[3:], 0, 0]),
        "data/data": h5py.SoftLink(f"/{entry}/instrument/detector/data"),
        "data/image_key": h5py.SoftLink(f"/{entry}/instrument/detector/image_key"),
    }
    return {f"{entry}/{name}": value for name, value in members.items()}


UNITS = {"rotation_angle": {"units": np.bytes_("rad")}, "x_pixel_size": {"units": "micron"}}


def check(scan, row):
    assert_array_equal(scan.sinogram, VIEWS[:, row])
    assert_array_equal(scan.options["flat"], FLATS[:, row])
    assert_array_equal(scan.options["dark"], DARKS[:, row])
    assert_allclose(scan.angles, ANGLES)


def test_nxtomo_is_sorted_by_its_keys():
    save("in.nx", nxtomo(), **UNITS)
    for source in ("in.nx", "in.nx:entry", "in.nx:/entry/data/data"):
        check(scan := files.read_scan(source, 4), 4)
        assert scan.calibration(2) == Calibration(*map(pytest.approx, (0.013, 0.013, 0.0065)), "mm")


def test_one_of_several_entries_must_be_named():
    save("in.nx", nxtomo("first") | nxtomo("second"), **UNITS)
    with pytest.raises(FileError, match="several"):
        files.read_scan("in.nx")
    check(files.read_scan("in.nx:second", 0), 0)


@pytest.mark.parametrize("linked", ["instrument/detector/data", "instrument", "sample"])
def test_links_are_followed_and_a_missing_one_is_named(linked):
    members, place = nxtomo(), f"entry/{linked}"
    save("raw.h5", members, **UNITS)
    kept = {name: value for name, value in members.items() if not name.startswith(place)}
    save("in.nx", kept | {place: h5py.ExternalLink("raw.h5", place)}, **UNITS)
    check(files.read_scan("in.nx", 1), 1)
    Path("raw.h5").unlink()
    with pytest.raises(FileError, match=r"raw.h5.*missing"):
        files.read_scan("in.nx")


def test_links_that_are_not_needed_may_be_broken():
    extras = {"entry/log": h5py.ExternalLink("gone.h5", "/"), "entry/up": h5py.SoftLink("/entry")}
    save("in.nx", nxtomo() | extras | {"loop": h5py.SoftLink("/loop")}, **UNITS)
    check(files.read_scan("in.nx", 1), 1)


@pytest.mark.parametrize("fault", ["file", "dataset", "nested"])
def test_a_virtual_dataset_names_its_missing_source(fault, tmp_path):
    def virtual(path, source):
        layout = h5py.VirtualLayout(VIEWS.shape, VIEWS.dtype)
        layout[:] = h5py.VirtualSource(source, "data", VIEWS.shape)
        with h5py.File(path, "w") as root:
            root.create_virtual_dataset("data", layout)

    (tmp_path / "scan").mkdir()
    save("scan/part.h5", {"data": VIEWS})
    virtual("scan/middle.h5", "part.h5")
    virtual("scan/in.h5", "middle.h5" if fault == "nested" else "part.h5")
    assert_array_equal(files.read_scan("scan/in.h5", 2).sinogram, VIEWS[:, 2])
    Path("scan/part.h5").unlink()
    if fault == "dataset":
        save("scan/part.h5", {"other": VIEWS})
    for read in (files.read_scan, files.read_image):
        with pytest.raises(FileError, match=r"part.h5.*missing"):
            read("scan/in.h5")


def test_the_usual_filters_load_by_themselves_and_others_are_named():
    filters = [hdf5plugin.Zstd(), hdf5plugin.Blosc(), hdf5plugin.Bitshuffle(), hdf5plugin.LZ4()]
    with h5py.File("in.h5", "w") as root:
        for number, options in enumerate(filters):
            root.create_dataset(str(number), data=np.ones((40, 40)), **options)
        rare = root.create_dataset("rare", (4, 4), "u1", compression=400, allow_unknown_filter=True)
        rare.id.write_direct_chunk((0, 0), b"packed")
    code = "print(sum(read_image(f'in.h5:{n}').pixels.sum() for n in range(4)))"
    root = Path(files.__file__).parents[2]
    code = f"import sys; sys.path.insert(0, {str(root)!r}); from lowrank.files import *; {code}"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "6400.0\n"
    with pytest.raises(FileError, match="filter 400"):
        files.read_image("in.h5:rare")


@pytest.mark.parametrize("axes", ["theta:y:x", "y:theta:x", "x:y:theta"])
def test_data_exchange_in_any_order_of_axes(axes):
    order = [["theta", "y", "x"].index(name) for name in axes.split(":")]
    arrays = {"data": VIEWS, "data_white": FLATS, "data_dark": DARKS}
    members = {f"exchange/{name}": values.transpose(order) for name, values in arrays.items()}
    members |= {"exchange/theta": ANGLES, "exchange/theta_white": np.zeros(3)}
    members["measurement/instrument/detector/actual_pixel_size_x"] = 2e-6
    save("in.h5", members, **{name: {"axes": axes} for name in arrays})
    check(scan := files.read_scan("in.h5", 7), 7)
    assert scan.cell_width == pytest.approx(0.002)


def test_data_exchange_without_angles_spans_half_a_turn():
    save("in.h5", {"exchange/data": VIEWS})
    scan = files.read_scan("in.h5")
    assert scan.angles_are_assumed
    assert_allclose(scan.angles, np.linspace(0, 180, 6))


@pytest.mark.parametrize(
    "source", ["f.npy", "f.tif", "f.nx", "f.h5", "f.h5:exchange/data_white", "f"]
)
def test_flats_from_anywhere_meet_the_files_own_darks(source):
    save("in.h5", {"exchange/data": VIEWS, "exchange/data_dark": DARKS, "exchange/theta": ANGLES})
    np.save("f.npy", FLATS)
    tifffile.imwrite("f.tif", FLATS, photometric="minisblack")
    save("f.nx", nxtomo())
    save("f.h5", {"exchange/data": VIEWS, "exchange/data_white": FLATS})
    Path("f").mkdir()
    for number, frame in enumerate(FLATS):
        tifffile.imwrite(f"f/{number}.tif", frame)
    check(files.read_scan("in.h5", 9, flat=source), 9)


def test_a_given_dark_wins_and_a_wrong_size_is_refused():
    save("in.nx", nxtomo(), **UNITS)
    np.save("dark.npy", DARKS[0] + 1)
    assert_array_equal(
        files.read_scan("in.nx", 3, dark="dark.npy").options["dark"], DARKS[:1, 3] + 1
    )
    np.save("dark.npy", DARKS[:, :9])
    with pytest.raises(FileError, match="has 11 slices"):
        files.read_scan("in.nx", dark="dark.npy")


@pytest.mark.parametrize(
    "name", ["in.npy", "fortran.npy", "in.tif", "in.fits", "in.mat", "in.h5", "sinograms.tif"]
)
def test_slices_are_read_one_by_one(name, monkeypatch):
    monkeypatch.setattr("lowrank.files.source._MAPPED_BYTES", 400)
    np.save("in.npy", VIEWS)
    np.save("fortran.npy", np.asfortranarray(VIEWS))
    tifffile.imwrite("in.tif", VIEWS, compression="zlib")
    tifffile.imwrite("sinograms.tif", VIEWS.swapaxes(0, 1), imagej=True)
    fits.writeto("in.fits", VIEWS)
    scipy.io.savemat("in.mat", {"views": VIEWS})
    save("in.h5", {"views": VIEWS})
    for chosen in (slice(None), slice(2, 5), slice(1, None, 4)):
        scans = pickle.loads(pickle.dumps(files.read_slices(name, chosen, (6,))))
        assert_array_equal(np.stack([scan.sinogram for scan in scans], axis=1), VIEWS[:, chosen])
    with pytest.raises(FileError, match="no slices 5:20; choose from 0 to 10"):
        files.read_slices(name, slice(5, 20), (6,))


@pytest.mark.parametrize(
    ("name", "scale"),
    [("anglesRad", np.pi / 180), ("theta_deg", 1), ("Angle (radians)", np.pi / 180),
     ("angle [mrad]", np.pi / 0.18), ("theta/rad", np.pi / 180)],
)  # fmt: skip
def test_a_name_states_the_unit_of_angles(name, scale):
    rows = [f"{n},{angle * scale},7" for n, angle in enumerate(ANGLES + 7200)]
    Path("in.csv").write_text("\n".join([f"view,{name},radius", *rows]))
    angles, in_degrees = stated_angles("in.csv")
    assert in_degrees
    assert_allclose(angles, ANGLES + 7200)
    if name.isidentifier():
        scipy.io.savemat("in.mat", {"sino": VIEWS[:, 0], name: scale * ANGLES, "gradient": ANGLES})
        assert_allclose(files.read_scan("in.mat").angles, ANGLES)


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_a_sinogram_may_be_grey_stored_as_colour(planes):
    for name, last in (("grey.tif", VIEWS[0]), ("colour.tif", VIEWS[1])):
        values = np.stack([VIEWS[0], VIEWS[0], last], axis=-1 if planes == "contig" else 0)
        tifffile.imwrite(name, values, photometric="rgb", planarconfig=planes)
    assert_array_equal(files.read_scan("grey.tif").sinogram, VIEWS[0])
    with pytest.raises(FileError, match="in colour"):
        files.read_scan("colour.tif")


def test_a_spacing_that_corrects_the_file_is_not_overruled_by_it():
    save("in.nx", nxtomo(), **UNITS)
    scan = files.read_scan("in.nx", 4)
    assert scan.calibration(13, 6.5).x == pytest.approx(0.013)  # The same, in micrometres.
    with pytest.warns(UserWarning, match="not the file's 0.0065 mm"):
        assert scan.calibration(0.013, 0.013) == Calibration(0.013, 0.013)


def test_a_cell_of_data_exchange_is_seen_through_its_lens_and_binning():
    stated = {"detector/pixel_size": 6e-6, "detector/binning_x": 2, "objective/magnification": 4}
    members = {f"measurement/instrument/{name}": value for name, value in stated.items()}
    save("in.h5", members | {"exchange/data": VIEWS})
    assert files.read_scan("in.h5").cell_width == pytest.approx(0.003)


def test_what_data_exchange_says_of_flats_and_shifts_is_not_lost():
    extras = {"exchange/theta_white": np.zeros(3), "exchange/data_shift_x": np.arange(6)}
    save("in.h5", {"exchange/data": VIEWS} | extras)
    with pytest.warns(UserWarning, match="shifts"):
        assert files.read_scan("in.h5").angles_are_assumed


def test_another_array_does_not_stand_in_for_data_behind_a_broken_link():
    save("in.h5", {"preview": VIEWS[0], "image": h5py.ExternalLink("gone.h5", "/")})
    with pytest.raises(FileError, match=r"gone\.h5.*missing"):
        files.read_image("in.h5")


def test_frames_are_read_for_the_row_of_a_scan():
    np.save("in.npy", VIEWS)
    np.save("flat.npy", FLATS)
    assert_array_equal(files.read_frames("flat.npy", files.read_scan("in.npy", 3)), FLATS[:, 3])


def beamline(**more):
    """No definition; the keys and the motors lie apart from the detectors, one of which is gone."""
    standard = {name.rpartition("/")[2]: v for name, v in reversed(nxtomo().items())}
    members = {
        "instrument/pco/data": standard["data"][:-1],
        "instrument/pco/region_size": np.ones((12, 2)),
        "instrument/overview/data": VIEWS,
        "instrument/gone/data": h5py.ExternalLink("gone.h5", "/data"),
        "instrument/device/image_key": standard["image_key"][:-1],
        "instrument/device/ss1_theta": np.rad2deg(standard["rotation_angle"][:-1]),
        "instrument/device/tilt_angle": np.ones(12),
        "pco/data": h5py.SoftLink("/entry1/instrument/pco/data"),
    }
    save("in.nxs", {f"entry1/{name}": v for name, v in (members | more).items()})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["", ":entry1", ":entry1/pco/data", ":/entry1/instrument/pco"])
def test_the_detector_is_the_one_that_matches_the_keys_and_the_angles(name):
    beamline()
    check(files.read_scan(f"in.nxs{name}", 2), 2)


def test_an_entry_does_not_borrow_the_angles_of_another():
    second = {name: v for name, v in nxtomo("entry2").items() if "sample" not in name}
    save("in.nx", nxtomo("entry1") | second, **UNITS)
    assert files.read_scan("in.nx:entry2").angles is None


def test_two_detectors_that_match_are_listed():
    beamline(**{"instrument/edge/data": np.ones((12, 4, 4))})
    with pytest.raises(FileError, match=r"in.nxs:NAME with one of \S+/edge/data .*/pco/data") as e:
        files.read_scan("in.nxs")
    assert "overview" not in str(e.value)


def test_angles_that_are_named_by_hand_lose_their_flats_and_darks_too():
    beamline(**{"instrument/device/omega": np.arange(12.0)})
    with pytest.warns(UserWarning, match="several lists of angles.*omega.*ss1_theta"):
        scans = files.read_slices("in.nxs")
    assert scans[0].angles is None
    angles = files.read_angles("in.nxs:entry1/instrument/device/ss1_theta")
    assert_allclose(scans.of_views(angles), ANGLES)


def test_another_detector_does_not_stand_in_for_the_one_with_the_keys():
    beamline(**{"instrument/gone/image_key": h5py.SoftLink("/entry1/instrument/device/image_key")})
    with pytest.raises(FileError, match=r"gone\.h5.*missing.*pco/data"):
        files.read_scan("in.nxs")


def test_another_detector_does_not_stand_in_for_one_that_stopped_early():
    keys = h5py.SoftLink("/entry1/instrument/device/image_key")
    beamline(**{"instrument/overview/image_key": keys})
    with pytest.raises(FileError, match=r"pco/data .*overview/data"):
        files.read_scan("in.nxs")


@pytest.mark.parametrize(
    ("name", "values"),
    [("sample/x_translation", np.arange(13) % 3), ("sample/z_translation", np.arange(6)),
     ("instrument/detector/x_flipped", True), ("instrument/detector/transformations/ry", 180),
     ("instrument/detector/count_time", np.arange(13.0))],
)  # fmt: skip
def test_what_nxtomo_says_of_its_views_is_named(name, values):
    save("in.nx", nxtomo() | {f"entry/{name}": values}, **UNITS)
    with pytest.warns(UserWarning, match=f"ignored: .*{name.rpartition('/')[2]}"):
        files.read_scan("in.nx")


@pytest.mark.filterwarnings("error")
def test_the_pixel_size_is_that_at_the_sample_which_may_move_for_the_flats():
    members = nxtomo()
    moved = 9.0 * (members["entry/instrument/detector/image_key"] == 1)
    sample = {"entry/sample/x_pixel_size": 0.65, "entry/sample/x_translation": moved}
    save("in.nx", members | sample, **UNITS)
    assert files.read_scan("in.nx").cell_width == pytest.approx(0.00065)


def test_an_unknown_unit_of_angles_is_named():
    save("in.nx", nxtomo(), rotation_angle={"units": "turns"})
    with pytest.warns(UserWarning, match="unit 'turns'"):
        assert not files.read_scan("in.nx").angles_in_degrees


@pytest.mark.filterwarnings("error::UserWarning")
def test_another_direction_of_the_rotation_is_named():
    save("in.nx", nxtomo(), rotation_angle={"units": "rad", "vector": [0, 1, 0]})
    check(files.read_scan("in.nx"), 5)
    save("in.nx", nxtomo(), rotation_angle={"units": "rad", "vector": [0, -1, 0]})
    with pytest.warns(UserWarning, match="direction of the axis"):
        check(files.read_scan("in.nx"), 5)


def test_the_settings_of_tomoscan_stand_in_for_angles_and_flats():
    settings = {"rotation/rotation_start": [0], "rotation/rotation_step": [30]}
    settings["flat_fields/flat_field_value"] = [2]
    members = {f"process/acquisition/{name}": value for name, value in settings.items()}
    save("in.h5", members | {"exchange/data": VIEWS, "exchange/data_white": 0 * FLATS[:1]})
    scan = files.read_scan("in.h5")
    assert_allclose(scan.angles, ANGLES)
    assert_array_equal(scan.options["flat"], [[2]])
