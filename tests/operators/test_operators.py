import numpy as np
import pytest
import scipy.linalg
import scipy.ndimage
import scipy.signal
import scipy.sparse
import skimage.transform
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lowrank import operators
from lowrank.operators import bands
from lowrank.operators.convolution import Convolution
from lowrank.operators.projectors import SymmetricProjector
from tests.support import dense, error, scene

MODES = {"reflective": "reflect", "zero": "constant", "periodic": "wrap"}
shapes = st.tuples(st.integers(1, 12), st.integers(1, 12))


def assert_adjoint(A):
    random = np.random.default_rng(0)
    x, y = random.standard_normal(A.shape[1]), random.standard_normal(A.shape[0])
    assert y @ (A @ x) == pytest.approx((A.T @ y) @ x, abs=1e-10)


@given(shapes, shapes, st.sampled_from(list(MODES)))
def test_blur_is_scipys_convolution(shape, kernel_shape, boundary):
    random = np.random.default_rng(1)
    image, kernel = random.random(shape), random.random(kernel_shape)
    A = operators.blur(kernel, shape, boundary)
    if all(k <= 2 * n for k, n in zip(kernel_shape, shape, strict=True)):
        expected = scipy.ndimage.convolve(image, kernel, mode=MODES[boundary])
        assert_allclose(A @ image.ravel(), expected.ravel())
    assert_adjoint(A)


def test_an_unknown_boundary_keeps_the_valid_part():
    image, kernel = scene((20, 15)), np.arange(12.0).reshape(3, 4)
    A = operators.blur(kernel, image.shape, "unknown")
    assert_allclose(A @ image.ravel(), scipy.signal.convolve2d(image, kernel, "valid").ravel())
    assert_adjoint(A)


@pytest.mark.parametrize("boundary", MODES)
@pytest.mark.parametrize("shape", [(90, 70), (9, 40)])
def test_gaussian_blur_is_scipys(shape, boundary):
    image, A = scene(shape), operators.gaussian_blur(2, shape, boundary)
    expected = scipy.ndimage.gaussian_filter(image, 2, mode=MODES[boundary], truncate=9)
    assert_allclose(A @ image.ravel(), expected.ravel())
    assert_adjoint(A)


def test_mask():
    image = scene((9, 8))
    A = operators.mask(image > 0.3)
    assert_allclose(A @ image.ravel(), image[image > 0.3])
    assert_adjoint(A)


def assert_complex_adjoint(A):
    random = np.random.default_rng(0)
    x, y = (random.standard_normal(2 * n).view(complex) for n in A.shape[::-1])
    assert np.vdot(y, A @ x) == pytest.approx(np.vdot(A.H @ y, x), abs=1e-10)
    assert_allclose(A @ x, dense(A) @ x, atol=1e-12)


@given(st.integers(1, 13), shapes, shapes, st.integers(0, 5), st.sampled_from([*MODES, "unknown"]))
def test_blur_of_a_stack_or_a_volume(frames, shape, kernel_shape, depth, boundary):
    random = np.random.default_rng(1)
    stack, kernel = random.random((frames, *shape)), random.random((depth or 1, *kernel_shape))
    if boundary == "unknown":
        stack = np.pad(stack, [(0, k - 1) for k in kernel.shape], "linear_ramp")
        padded = stack
    else:
        mode = {**MODES, "reflective": "symmetric"}[boundary]
        padded = np.pad(stack, [((k - 1) // 2, k // 2) for k in kernel.shape], mode)
    A = operators.blur(kernel if depth else kernel[0], stack.shape, boundary)
    assert_allclose(A @ stack.ravel(), scipy.signal.convolve(padded, kernel, "valid").ravel())
    assert_adjoint(A)


def test_gaussian_blur_and_mask_of_a_stack():
    stack = np.random.default_rng(0).random((3, 40, 9))
    A = operators.mask(stack > 0.5) @ operators.gaussian_blur(2, stack.shape)
    expected = scipy.ndimage.gaussian_filter(stack, (0, 2, 2), truncate=9)
    assert_allclose(A @ stack.ravel(), expected[stack > 0.5])
    assert_adjoint(A)


def test_blurs_take_complex_images():
    assert_complex_adjoint(operators.blur(np.arange(6.0).reshape(2, 3), (5, 4)))
    assert_complex_adjoint(operators.gaussian_blur(1, (5, 4)))


@pytest.mark.parametrize("shape", [(4, 7), (3, 5, 6)])
@pytest.mark.parametrize("centered", [False, True])
def test_fourier_samples_numpys_transform(shape, centered):
    random = np.random.default_rng(0)
    image, keep = random.random(shape) + 1j * random.random(shape), random.random(shape) < 0.4
    A, axes = operators.fourier(keep, centered), (-2, -1)
    spectrum = np.fft.fft2(np.fft.ifftshift(image, axes) if centered else image, norm="ortho")
    expected = np.fft.fftshift(spectrum, axes) if centered else spectrum
    assert_allclose(A @ image.ravel(), expected[keep])
    assert_complex_adjoint(A)


def test_framewise_is_block_diagonal():
    blocks = [
        operators.parallel_beam((3, 4), [10, 70]),
        scipy.sparse.eye_array(5, 12),
        np.arange(24).reshape(2, 12),
        operators.fourier(np.eye(3, 4)),
    ]
    for count, dtype in ((3, float), (4, complex)):
        A = operators.framewise(blocks[:count])
        assert A.dtype == dtype
        assert_allclose(dense(A), scipy.linalg.block_diag(*map(dense, blocks[:count])))
        assert_complex_adjoint(A)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_matrix])
def test_sylvester_is_the_operator_of_scipys_equation(form):
    random = np.random.default_rng(0)
    left, right = random.random((3, 3)), random.random((4, 8)).view(complex)
    A, C = operators.sylvester(form(left), form(right)), random.random((3, 4))
    X = scipy.linalg.solve_sylvester(left.astype(complex), right, C)
    assert_allclose(A @ X.ravel(), C.ravel())
    assert_complex_adjoint(A)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("blur", (np.ones((2, 2, 2)), (5, 5)), "two-dimensional"),
        ("blur", (np.ones((6, 2)), (5, 5), "unknown"), "larger than the image"),
        ("blur", (np.ones((2, 2)), (5, 5), "mirror"), "unknown boundary"),
        ("fourier", (np.ones(4),), "shape of the image"),
        ("fourier", (np.zeros((4, 4)),), "no sample"),
        ("framewise", ([np.eye(3), np.eye(4)],), "same number of columns"),
        ("framewise", ([],), "one operator for each frame"),
        ("framewise", (operators.mask(np.eye(2)),), "must be a list"),
        ("sylvester", (np.ones((2, 3)), np.eye(2)), "left must be a square"),
    ],
)
def test_bad_operators_are_refused(name, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(operators, name)(*arguments)


def clipped_lengths(shape, start, direction):
    """Clip the line against each pixel in turn."""
    row, column = np.indices(shape).reshape(2, -1)
    corner = np.array([column - shape[1] / 2, shape[0] / 2 - 1 - row])
    direction = direction / np.linalg.norm(direction)
    ends = np.array([(corner + side - start[:, None]) / direction[:, None] for side in (0, 1)])
    return np.maximum(ends.max(axis=0).min(axis=0) - ends.min(axis=0).max(axis=0), 0)


@given(shapes, st.floats(1, 89), st.integers(-4, 4), st.booleans())
def test_ray_lengths_are_exact(shape, angle, quarter_turns, fan):
    angle += 90 * quarter_turns + 0.01
    along = np.array([np.cos(np.deg2rad(angle)), np.sin(np.deg2rad(angle))])
    ahead = np.array([-along[1], along[0]])
    detector = {"detectors": 9, "spacing": 1.3, "center": 3.2}
    cells = [(index - 3.2) * 1.3 * along for index in range(9)]
    if fan:
        A = operators.fan_beam(shape, [angle], source_distance=20, detector_distance=7, **detector)
        expected = [clipped_lengths(shape, -20 * ahead, cell + 27 * ahead) for cell in cells]
    else:
        A = operators.parallel_beam(shape, [angle], **detector)
        expected = [clipped_lengths(shape, cell, ahead) for cell in cells]
    assert_allclose(dense(A), expected, atol=1e-9)
    assert_adjoint(A)


@pytest.mark.parametrize("size", [8, 13])
@pytest.mark.parametrize("detectors", [11, 20])
@pytest.mark.parametrize("angles", [np.arange(0, 91, 5), np.arange(-30, 400, 7.5), [30, 60, 30]])
def test_symmetric_scans_equal_their_matrix(size, detectors, angles):
    A = operators.parallel_beam((size, size), angles, detectors=detectors)
    assert isinstance(A, SymmetricProjector)
    assert_allclose(dense(A), A.tocsr().toarray(), atol=1e-12)
    assert_adjoint(A)


def test_rays_along_grid_lines_count_once():
    A = operators.parallel_beam((4, 4), [0, 90, 180, 270], detectors=7)
    assert_allclose((A @ np.ones(16)).reshape(4, 7).sum(axis=1), 16)


def test_orientation_is_scikit_images():
    image = np.pad(scene((41, 41)), 12)
    angles = np.arange(0, 180, 11.0)
    actual = operators.parallel_beam(image.shape, angles, detectors=65) @ image.ravel()
    assert error(actual, skimage.transform.radon(image, angles).T.ravel()) < 0.02


def test_a_scan_that_cannot_fit_is_refused_with_its_size():
    with pytest.raises(MemoryError, match=r"needs [\d,.]+ GB"):
        operators.parallel_beam((40000, 40000), np.arange(0, 180, 0.05))


@pytest.mark.parametrize("unseen", [[(0, 0), (0, 0)], [(1, 3), (5, 0)], [(2, 2), (3, 4)]])
def test_unseen_margins_only_crop_the_data(unseen):
    random = np.random.default_rng(0)
    X, kernel = random.random((12, 15)), random.random((5, 8))
    A = Convolution(kernel, X.shape, "reflective", unseen, np.float32)
    inside = tuple(slice(before, -after or None) for before, after in unseen)
    expected = scipy.ndimage.convolve(X, kernel)[inside].ravel()
    assert np.allclose(A @ X.ravel(), expected, rtol=1e-5)
    assert expected @ expected == pytest.approx(X.ravel() @ A.rmatvec(expected), rel=1e-5)


@given(shapes, shapes, st.integers(1, 3), st.integers(0, 40))
def test_a_kernel_of_rank_one_is_two_band_matrices(shape, sides, frames, unseen):
    random = np.random.default_rng(0)
    X = random.random((frames, shape[0] + unseen, shape[1]))
    kernel = np.outer(*(random.standard_normal(side) for side in sides))
    down, across = bands.profiles(kernel, float)
    matrices = [
        bands.blur_matrix(down, X.shape[1], "reflective")[unseen:],
        bands.blur_matrix(across, X.shape[2], "reflective"),
    ]
    A = bands.BandedBlur(matrices, frames)
    padded = np.pad(X, [(0, 0), *(((n - 1) // 2, n // 2) for n in sides)], "symmetric")
    expected = scipy.signal.convolve(padded, kernel[None], "valid", "direct")[:, unseen:].ravel()
    assert_allclose(A @ X.ravel(), expected, atol=1e-12)
    assert expected @ expected == pytest.approx(X.ravel() @ A.rmatvec(expected))


def test_a_kernel_that_is_nearly_of_rank_one_is_not_taken_for_it():
    kernel = operators.gaussian_kernel(3)
    assert bands.profiles(kernel.astype("f4").astype(float), np.float32) is not None
    assert bands.profiles(kernel + 1e-7 * np.eye(len(kernel)), np.float32) is None
    assert bands.profiles(np.ones((3, 3, 3)), float) is None
