"""The checks of a PSF, and what is read from a picture's spectrum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowrank._restore.findings import Findings
from lowrank._restore.images import psf as psfs
from lowrank._restore.images import width as widths
from lowrank._restore.images.layout import Layout
from lowrank.operators.gaussian import gaussian_kernel
from tests.support import PICTURES, photograph

pytestmark = pytest.mark.filterwarnings("error")

RADIUS = np.hypot(*(np.indices((21, 21)) - 10))
SPOTS = {
    "bell": np.exp(-(RADIUS**2) / 4.5),
    "even bell": np.exp(-(RADIUS**2) / 4.5)[:-1, :-1],
    "disc": 1.0 * (RADIUS <= 4),
    "streak": np.pad(np.eye(9), 6),
    "volume": np.multiply.outer(np.exp(-(np.arange(-7, 8) ** 2) / 8), np.exp(-(RADIUS**2) / 4.5)),
}
SOUND = SPOTS | {
    "box": np.ones((9, 9)),
    "even box": np.ones((4, 4)),
    "row": np.ones((1, 15)),
    "tight disc": 1.0 * (RADIUS <= 10),
    "octagon": 1.0 * (np.abs(np.indices((15, 15)) - 7).sum(axis=0) < 13),
    "ring": 1.0 * (np.abs(RADIUS - 8) <= 2),
    "wide wings": 1 / (1 + RADIUS**2),
    "cut bell": gaussian_kernel(4, reach=1),
    "double exposure": np.diag([1.0, 0, 0, 0, 0, 0, 1]),
    "box with a bump": 1 + np.pad([[0.04]], 4),
    "noisy box": 1 + np.random.default_rng(3).normal(0, 0.03, (9, 9)),
    "noisy bell": SPOTS["bell"] + np.random.default_rng(0).normal(0, 0.01, RADIUS.shape),
}


def kernels_for(layout, psf, gaussian):
    with Findings() as findings:
        return psfs.kernels_for(layout, psf, gaussian, findings)


def gaussian_width(frames):
    with Findings() as findings:
        return widths.gaussian_width(frames, findings)


def kernel_of(psf):
    (kernel,) = kernels_for(Layout((64,) * psf.ndim, psf.ndim == 3), psf, None)
    return np.pad(
        kernel, [((n - k) // 2,) * 2 for n, k in zip(psf.shape, kernel.shape, strict=True)]
    )


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_psf_is_only_normalised(name):
    assert_allclose(kernel_of(SOUND[name]), SOUND[name] / SOUND[name].sum(), atol=1e-7)


@pytest.mark.parametrize("name", SPOTS)
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda psf: psf + 0.05, "background"),
        (lambda psf: 50 * psf + 100, "background"),
        (lambda psf: psf - 0.005, "background"),
        (lambda psf: 1 - psf, "inverted"),
        (lambda psf: 240 - 200 * psf, "inverted"),
        (np.fft.ifftshift, "corner"),
        (lambda psf: np.fft.ifftshift(psf) + 0.05, "corner|background"),
    ],
)
def test_a_spoilt_psf_is_repaired_with_a_warning(name, spoil, words):
    with pytest.warns(UserWarning, match=words):
        kernel = kernel_of(spoil(SPOTS[name]))
    assert np.abs(kernel - SPOTS[name] / SPOTS[name].sum()).sum() < 0.01


@pytest.mark.parametrize("name", SPOTS)
@pytest.mark.parametrize("margins", [(2, 0), (0, 20)])
def test_a_psf_off_its_centre_is_left_there_with_a_warning(name, margins):
    psf = np.pad(SPOTS[name], margins)
    with pytest.warns(UserWarning, match="shifted"):
        assert_allclose(kernel_of(psf), psf / psf.sum(), atol=1e-7)


def test_a_lopsided_shake_is_not_held_to_the_centre_of_a_spot():
    shake = np.zeros((7, 7))
    shake[1, 1], shake[2, 3], shake[3, 5], shake[2, 1], shake[2, 4] = 1, 3, 1, 2, 4
    assert kernel_of(shake).max() == pytest.approx(4 / 11)


def test_measured_psfs_are_left_alone(data_file):
    import scipy.io
    import tifffile

    files = [(f"levin2009/im01_ker0{k}.mat", "f") for k in range(1, 9)]
    files += [("restoretools/satellite.mat", "PSF")]
    measured = [scipy.io.loadmat(data_file(name))[key] for name, key in files]
    for psf in [*measured, tifffile.imread(data_file("microscopy/bead_psf.tif"))]:
        (kernel,) = kernels_for(Layout((256,) * psf.ndim, psf.ndim == 3), psf, None)
        assert kernel.max() == pytest.approx(psf.max() / psf.sum(), rel=1e-5)
    with pytest.warns(UserWarning, match="shifted"):  # Its peak lies one row above the centre.
        kernel_of(scipy.io.loadmat(data_file("restoretools/star_cluster.mat"))["PSF1"])


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize(
    ("width", "noise", "quality"),
    [(1, 0.002, None), (2, 0, None), (4, 0.01, None), (2, 0.004, 85)],
)
def test_the_width_of_a_gaussian_is_found(name, width, noise, quality):
    frames = photograph(PICTURES[name], gaussian_kernel(width), noise, quality)
    assert gaussian_width(1000 * frames + 7) == pytest.approx(width, rel=0.15)


def test_a_wide_gaussian_is_measured_in_a_wide_window():
    found = [gaussian_width(photograph(p, gaussian_kernel(11), 0.003)) for p in PICTURES.values()]
    assert np.mean(np.abs(np.divide(found, 11) - 1)) < 0.1


@pytest.mark.parametrize(("kernel", "words"), [([[1]], "sharp"), ([[1 / 9] * 9], "direction")])
def test_a_picture_without_a_gaussian_blur_says_so(kernel, words):
    with pytest.warns(UserWarning, match=words):
        gaussian_width(photograph(PICTURES["camera"], np.array(kernel), 0.003))


@pytest.mark.parametrize("shape", [(1, 20, 200), (1, 64, 64)])
@pytest.mark.parametrize("noise", [0, 1])
def test_a_picture_without_a_scene_has_no_width(shape, noise):
    with pytest.raises(ValueError, match="as a number"):
        gaussian_width(np.random.default_rng(0).normal(5, noise, shape))


def test_an_empty_rim_does_not_make_a_psf_too_large():
    (kernel,) = kernels_for(Layout((20, 20), False), np.pad(np.ones((3, 3)), 30), None)
    assert_allclose(kernel, np.full((3, 3), 1 / 9))
