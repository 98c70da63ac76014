"""Scans as they really are."""

import warnings

import h5py
import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage.data import shepp_logan_phantom
from skimage.transform import iradon, radon, resize

import lowrank
from lowrank._noise import white_level
from lowrank._restore.ct import geometry, posing, rings
from lowrank.cli import main
from lowrank.scores import matthews
from tests.restore.ct.discs import BODY, FULL, HALF, HOLES, scan, truth
from tests.support import dense, error

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def preview(*arguments, **options):
    return lowrank.ct(*arguments, method="fbp", **options)


def run(command):
    return CliRunner().invoke(main, command, catch_exceptions=False)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["exact lengths", "fourier slices"])
def each_projector(request, monkeypatch):
    monkeypatch.setattr(geometry, "_FEW_LENGTHS", 1e9 * (request.param == "exact lengths"))


@pytest.mark.parametrize(
    ("degrees", "source"),
    [
        (HALF, np.inf),
        (np.arange(0, 271, 3.0), np.inf),
        (np.r_[np.arange(0, 90, 1.0), np.arange(90, 180, 4.0)], np.inf),
        (np.arange(90) * 111.246, np.inf),
        (FULL, 60),
        (np.arange(230.0, 0, -2), 60),
    ],
)
def test_back_projection_takes_any_angles_and_a_fan(degrees, source):
    fan = {"source_distance": source, "detector_distance": 0} if source < np.inf else {}
    assert error(preview(scan(degrees, source=source), degrees, **fan).image, truth()) < 0.07


@pytest.mark.parametrize("maxiter", [1, 10, None])
@pytest.mark.parametrize(
    ("degrees", "noise"), [(HALF, 0.003), (HALF[::4], 0.03), (HALF[:40], 0.01)]
)
def test_never_worse_than_iradon(degrees, noise, maxiter, each_projector):
    data = scan(degrees, noise=noise)
    ours = lowrank.ct(data, degrees, maxiter=maxiter).image
    assert error(ours, truth()) <= error(iradon(data.T, degrees), truth())


def test_an_object_wider_than_the_detector(each_projector):
    result = lowrank.ct(scan(scale=48), HALF)
    seen = np.hypot(*geometry.coordinates(49)) < 22
    assert error(result.image[seen], truth(scale=48)[seen]) < 0.12
    assert result.pixel_size == 1


def test_a_region_of_a_whole_scan():
    assert error(lowrank.ct(scan(), HALF, size=21, pixel_size=1).image, truth(21)) < 0.05


@pytest.mark.parametrize(("center", "method"), [(6.3, "auto"), (6.3, "fbp"), (31.5, "fbp")])
def test_a_half_acquisition_finds_its_axis_and_its_width(center, method):
    result = lowrank.ct(scan(FULL, 40, 32, center), FULL, method=method)
    assert result.center == pytest.approx(center, abs=0.15)
    assert len(result.image) > 2 * 0.8 * 32
    assert error(result.image, truth(len(result.image), 32)) < 0.07


def test_uneven_air_does_not_move_the_axis():
    data = scan(cells=129, scale=30, center=60.3) + np.linspace(0, 0.012, 129)
    assert preview(data, HALF).center == pytest.approx(60.3, abs=0.2)


def test_the_axis_of_a_real_scan_leaves_the_least_negative_mass(data_file):
    real = lowrank.files.read_scan(data_file("tooth.h5"))
    found = preview(real.sinogram, real.angles, **real.options).center
    images = (
        preview(real.sinogram, real.angles, center=found + shift, **real.options).image
        for shift in (-0.25, 0, 0.25)
    )
    assert np.argmin([np.sum(gaussian_filter(x, 1.2).clip(max=0) ** 2) for x in images]) == 1


def test_a_thin_skull_does_not_move_the_axis():
    head, angles = resize(shepp_logan_phantom(), (129, 129)), np.arange(0, 180, 2)
    assert preview(radon(head, angles).T, angles).center == pytest.approx(64, abs=0.05)


def test_uneven_angles_and_noise_do_not_move_an_axis_in_the_middle():
    for seed in range(5):
        angles = np.sort(np.random.default_rng(seed).uniform(0, 180, 150))
        assert preview(scan(angles, noise=0.02), angles).center == 24


def test_the_views_beside_a_missing_wedge_do_not_stand_for_it():
    image = preview(scan(HALF[:11]), HALF[:11], center=24).image
    assert image.sum() < 0.4 * preview(scan(), HALF).image.sum()


def test_a_small_thing_far_from_the_rest_is_kept():
    discs = [(0, 0, 0.3, 1), (0.85, 0, 0.03, 0.5)]
    image = preview(scan(cells=129, scale=64, discs=discs), HALF).image
    assert image[64, 118] == pytest.approx(0.01, rel=0.2)


def test_faint_surroundings_are_kept_without_being_solved_for(monkeypatch):
    monkeypatch.setattr(posing, "_LEAST_SAVED", 1000)
    monkeypatch.setattr(geometry, "_FEW_LENGTHS", 0)
    discs, angles = [(0, 0, 0.85, 0.002), (0.05, 0, 0.25, 1)], np.arange(0, 180, 1.5)
    result = lowrank.ct(scan(angles, 129, 64, discs=discs, noise=1e-4), angles, maxiter=5)
    around = np.abs(np.hypot(*geometry.coordinates(129)) - 42) < 6
    assert result.image[around].mean() == pytest.approx(0.02 * 0.002, rel=0.1)
    assert result.image[around].std() < 0.02 * 0.002


@pytest.mark.parametrize(("beam", "dark"), [(1, None), (20000, None), (20000, 3000)])
def test_the_air_serves_as_a_flat(beam, dark):
    counts = (dark or 0) + beam * np.linspace(1, 0.95, 60)[:, None] * np.exp(-scan())
    with pytest.warns(UserWarning, match="air at the ends"):
        result = preview(counts, HALF, dark=dark)
    assert error(result.image, truth()) < 0.065
    assert len(result.warnings) == 1


@pytest.mark.parametrize("last", [0.7, 0.5, 1.4])
def test_the_air_follows_a_beam_that_drifts(last):
    beam = 20000 * np.linspace(1, last, 60)[:, None]
    with pytest.warns(UserWarning, match="air at the ends"):
        result = preview(np.random.default_rng(0).poisson(beam * np.exp(-scan(noise=0))), HALF)
    assert error(result.image, truth()) < 0.09


def test_starved_rays_count_for_little():
    beam = np.where(np.arange(49) % 4 == 1, 1500, 20000)
    dense_core = [*BODY, (0.2, 0.3, 0.15, 45)]
    counts = np.random.default_rng(0).poisson(beam * np.exp(-scan(discs=dense_core, noise=0)))
    far = np.hypot(*(np.subtract(geometry.coordinates(49)[i], (4.8, 7.2)[i]) for i in (0, 1))) > 7
    with warnings.catch_warnings(action="ignore"):  # The core lets hardly a photon through.
        weighted = lowrank.ct(counts, HALF, flat=beam, center=24)
        even = lowrank.ct(weighted.data, HALF, center=24)
    assert error(weighted.image[far], truth()[far]) < 0.9 * error(even.image[far], truth()[far])


def test_a_nearly_dead_cell_moves_no_axis_and_draws_no_streak():
    random = np.random.default_rng(0)
    counts = random.poisson(2e4 * np.exp(-scan(noise=0)))
    counts[:, 15] = random.poisson(2, 60)
    with pytest.warns(UserWarning, match="Some detector cells"):
        result = preview(counts, HALF, flat=2e4)
    assert result.center == pytest.approx(24, abs=0.1)
    assert error(result.image, truth()) < 0.1


def test_the_inside_of_a_wide_object_with_a_hole_is_not_taken_for_counts():
    data = scan(discs=[(0, 0, 8, 1), (0.15, 0, 0.55, -1)])
    with warnings.catch_warnings(action="ignore"):
        assert_array_equal(preview(data, HALF).data, data)


def test_blocked_views_are_left_out():
    counts = 20000 * np.exp(-scan())
    counts[20:30] = np.random.default_rng(0).poisson(3, (10, 49))
    with pytest.warns(UserWarning, match="10 of 60 views"):
        assert error(lowrank.ct(counts, HALF, flat=20000).image, truth()) < 0.1


def test_masked_readings_are_left_out():
    hidden = np.random.default_rng(0).random((60, 49)) < 0.02
    masked = preview(np.ma.array(np.where(hidden, 99, scan()), mask=hidden), HALF)
    assert_array_equal(masked, preview(np.where(hidden, np.nan, scan()), HALF))


@pytest.mark.parametrize(
    ("data", "angles", "options", "cause"),
    [
        (scan(), np.deg2rad(HALF + 46 * 360), {}, "`radians=True`"),
        (scan(), HALF, {"radians": True}, "are they degrees"),
        (scan(), HALF, {"center": 21}, "axis at detector 24"),
        (scan(cells=99), HALF, {"pixel_size": 60}, "same unit"),
        (-scan(), HALF, {}, "change its sign"),
        (2e4 * np.exp(-scan(scale=48)), HALF, {}, "give `flat`"),
        ((2e4 * np.hanning(99)[25:74] * np.exp(-scan() / 5)).round(), HALF, {}, "give `flat`"),
        (2e4 * np.exp(-scan()), HALF, {"flat": 2e3}, "exposure"),
        (scan(discs=[(0.4, 0, 0.2, 1), (-0.3, 0.3, 0.2, 1)]), HALF, {"support": "disc"}, "not a"),
    ],
)
def test_warnings_before_the_solve(data, angles, options, cause):
    with pytest.warns(UserWarning, match=cause):
        preview(data, angles, **options)


def test_stray_hits_are_named_and_a_thin_skull_is_not():
    hit = scan()
    hit[[5, 17, 30, 44, 52], [20, 31, 12, 25, 36]] += 1
    with pytest.warns(UserWarning, match="`outliers=True`"):
        lowrank.ct(hit, HALF, center=24)
    angles = np.arange(0, 120, 2)
    clean = radon(resize(shepp_logan_phantom(), (80, 80)), angles).T
    clean += 0.05 * np.random.default_rng(0).standard_normal(clean.shape)
    assert not lowrank.ct(clean, angles, nonnegative=True).warnings


def test_wrong_angles_show_in_the_residual():
    with pytest.warns(UserWarning, match="`angles`"):
        lowrank.ct(scan(), 2 * HALF)


@pytest.mark.parametrize(("cells", "angles"), [(60, "0:180:3"), (61, "0:180:3"), (49, "0:180")])
def test_a_sinogram_that_fits_both_ways_is_read_by_its_content(cells, angles):
    for data in (scan(cells=cells), scan(cells=cells).T):
        np.save("in.npy", data)
        assert not run(f"ct in.npy --angles {angles} --method fbp -o out.npy --force -q").output
        assert error(np.load("out.npy"), truth(cells)) < 0.065


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"size": 10**6}, MemoryError, "`size`"),
        ({"size": 20, "pixel_size": 1e-4}, MemoryError, "`pixel_size`"),
        ({"size": 20, "pixel_size": 1e-4, "rings": True}, MemoryError, "`pixel_size`"),
        ({"pixel_size": 6.5, "detector_spacing": 6.5e-6}, ValueError, "same unit"),
        ({"support": np.ones((5, 5))}, ValueError, "49 x 49"),
        ({"support": np.zeros((49, 49))}, ValueError, "no pixel"),
        ({"support": "disk"}, ValueError, "disc"),
        ({"one_material": True, "method": "lsqr"}, ValueError, "`method`"),
        ({"source_distance": 20, "detector_distance": 5}, ValueError, "inside the image"),
    ],
)
@pytest.mark.usefixtures("recwarn")  # A warning may come before the refusal.
def test_refusals(options, kind, cause):
    with pytest.raises(kind, match=cause):
        lowrank.ct(scan(), HALF, **options)


@pytest.mark.parametrize("method", ["fbp", "auto"])
def test_rings_go(method):
    offsets = 0.01 * np.random.default_rng(1).standard_normal(49)
    offsets[[12, 30]] = -0.15, 0.2
    options = {"method": method, "center": 24}
    mended = lowrank.ct(scan() + offsets, HALF, rings=True, **options).image
    assert error(mended, truth()) < 0.08
    with pytest.warns(UserWarning, match="`rings=True`"):
        assert error(preview(scan() + offsets, HALF, center=24).image, truth()) > 0.2


@pytest.mark.parametrize(("cells", "views"), [([15], 20), ([15], 60), ([30, 31], 60)])
def test_dead_cells_are_named(cells, views):
    data = scan(HALF[:views])
    data[:, cells] = 0
    with pytest.warns(UserWarning, match="`rings=True`"):
        preview(data, HALF[:views], center=24)


def test_stripes_are_named_and_round_parts_of_the_object_are_not():
    with pytest.warns(UserWarning, match="`rings=True`"):
        preview(scan() + 0.03 * np.random.default_rng(1).standard_normal(49), HALF, center=24)
    pin_in_a_tube = [(0, 0, 0.8, 1), (0, 0, 0.74, -1), (0, 0, 0.04, 9)]
    assert not preview(scan(discs=pin_in_a_tube, center=24.3), HALF, center=24.3).warnings


def test_rings_keep_a_tube_on_the_axis_and_fix_an_erratic_cell():
    tube = [(0, 0, 0.8, 1), (0, 0, 0.74, -1), (0.3, 0, 0.2, 1)]
    data = scan(FULL, 97, 48, discs=tube)
    data[40:70, 30] += 0.2
    result = preview(data, FULL, rings=True, center=48)
    assert_allclose(result.data[:, 30], scan(FULL, 97, 48, discs=tube)[:, 30], atol=0.08)
    assert error(result.image, truth(97, 48, tube)) < 0.13


def test_discounting_the_means_is_solving_for_offsets():
    random = np.random.default_rng(0)
    data, weights, errors = random.random((9, 4)), random.uniform(1, 3, (9, 4)), random.random(4)
    discount = rings.Discount(geometry.Scan(data, weights, HALF[:9], 1.5, 1, np.inf), errors)
    noise = white_level(data * weights) / weights.ravel()
    covariance = np.diag(noise**2) + np.kron(np.ones((9, 9)), np.diag(errors**2))
    whitening = dense(discount) / noise[:, None]
    assert_allclose(whitening.T @ whitening, np.linalg.inv(covariance), atol=1e-9)
    assert_allclose(dense(discount.T), dense(discount).T, atol=1e-14)


@pytest.mark.parametrize(("support", "noise"), [("disc", 0.003), (None, 0.003), ("disc", 0.06)])
def test_one_material_gives_its_shape_and_density_despite_hardening(support, noise):
    lengths, wanted = scan(HALF[:31], discs=HOLES, noise=0), truth(discs=HOLES)
    data = 0.02 - np.log(0.5 * np.exp(-1.7 * lengths) + 0.5 * np.exp(-0.3 * lengths))
    data += noise * np.random.default_rng(0).standard_normal(data.shape)
    image = lowrank.ct(data, HALF[:31], center=24, one_material=True, support=support).image
    assert matthews(image, wanted > 0.01) > (0.95 if noise < 0.01 else 0.85)
    assert image.min() == 0
    assert image.max() == pytest.approx(0.02, rel=0.12)


@pytest.mark.parametrize("spacing", [1, 0.1])
def test_one_material_solves_for_its_bounds(spacing):
    wanted = truth(discs=HOLES) / spacing
    is_known = np.indices(wanted.shape)[1] < 24
    low = np.where(is_known & (wanted == wanted.max()), 0.98 * wanted, 0)
    high = np.where(is_known & (wanted < 1e-9), 0, np.inf)
    options = {"center": 24, "one_material": True, "detector_spacing": spacing}
    with warnings.catch_warnings(action="ignore"):
        free, bounded = (
            lowrank.ct(scan(HALF[:8], discs=HOLES), HALF[:8], bounds=bounds, **options).image
            for bounds in (None, (low, high))
        )
    assert error(bounded, wanted) < 0.7 * error(free.clip(low, high), wanted)


def test_the_density_of_one_material_keeps_to_an_upper_bound(caplog):
    with caplog.at_level("INFO", "lowrank"), warnings.catch_warnings(action="ignore"):
        lowrank.ct(scan(discs=HOLES), HALF, one_material=True, bounds=(0, 0.019), quick=True)
    assert "density of 0.019;" in caplog.text


def test_a_speck_in_the_air_does_not_pull_the_disc():
    data = scan(HALF[:31], 64, 28, discs=HOLES)
    data[10:14, 1:5] += 0.5
    with pytest.warns(UserWarning, match="residual"):
        image = lowrank.ct(data, HALF[:31], center=31.5, one_material=True, support="disc").image
    assert matthews(image, truth(64, 28, HOLES) > 0.01) > 0.95


def test_a_preview_counts_no_iterations():
    np.save("in.npy", scan())
    said = run("ct in.npy --angles 0:180 --method fbp -o out.npy").stdout
    assert said.startswith("Wrote out.npy. Stop reason: finished. Noise")


def test_too_few_steps_for_one_material_are_named():
    with pytest.warns(UserWarning, match="raise `maxiter`"):
        lowrank.ct(scan(discs=HOLES), HALF, one_material=True, maxiter=5)
    enough = lowrank.ct(scan(discs=HOLES), HALF, one_material=True, maxiter=100)
    assert enough.image.max() == pytest.approx(0.02, rel=0.03)


def test_several_materials_are_not_passed_off_as_one():
    with pytest.warns(UserWarning, match="`one_material=True`"):
        lowrank.ct(scan(), HALF, one_material=True)


def test_a_mask_file_confines_the_image():
    mask = truth() > 0
    Image.fromarray(mask).save("mask.png")
    np.save("in.npy", scan(HALF[:20]))
    for flags, name in (("--support mask.png", "confined"), ("", "free")):
        run(f"ct in.npy --angles 0:60:3 {flags} -o {name}.npy")
    assert not np.load("confined.npy")[~mask].any()
    assert error(np.load("confined.npy"), truth()) < 0.8 * error(np.load("free.npy"), truth())


def test_bounds_are_in_the_units_of_the_image():
    image = lowrank.ct(scan(), HALF, detector_spacing=0.1, bounds=(0, 0.5)).image
    assert image.min() >= 0
    assert image.max() <= 0.5
    assert error(image, 10 * truth()) < 0.06


@pytest.mark.parametrize("cores", [1, 2])
def test_a_volume_shares_its_axis_and_outlives_a_dead_row(cores, monkeypatch):
    monkeypatch.setattr("lowrank._core.threads.cores", lambda: cores)
    strengths = np.array([1, 0.5, 0, 0, 1.5])
    counts = 2e4 * np.exp(-scan(center=26.4, scale=20)[:, None] * strengths[:, None])
    counts[:, 3] = 0
    with h5py.File("in.h5", "w") as file:
        file["exchange/data"], file["exchange/theta"] = counts.round().astype("u2"), HALF
        file["exchange/data_white"] = np.full((2, 5, 49), 20000, "u2")
    said = run("ct in.h5 --slice all --method fbp -o all.tif").output
    assert said.count("axis of rotation") == 1
    assert "Slice 3 was set to zero" in said
    volume = tifffile.imread("all.tif")
    assert error(volume, strengths[:, None, None] * truth(scale=20)) < 0.06
    if cores == 1:
        run("ct in.h5 --slice 1:3 --method fbp -o part.npy")
        assert_allclose(np.load("part.npy"), volume[1:3], atol=1e-4)


@pytest.mark.slow
def test_a_real_disc_over_sixty_degrees(data_file):
    real = lowrank.files.read_scan(data_file("htc2022/tb_60.mat"))
    options = real.options | {"size": 128, "pixel_size": 4 * 0.14832}
    image = lowrank.ct(real.sinogram, real.angles, one_material=True, support="disc", **options)
    wanted = lowrank.files.read_mask(data_file("htc2022/tb_segmentation.png"))
    assert matthews(image.image, wanted) > 0.95
