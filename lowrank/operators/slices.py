"""X-ray transforms without a matrix, by the Fourier slice theorem, in single precision.

The spectrum of a view is a slice through the spectrum of the image. So a product is one FFT of
the image, an interpolation along the slices, and one short FFT for each view. The model is that
of `parallel_beam`, thin rays through square pixels, less the detail that is finer than a pixel.
"""

import math
from typing import Literal

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from lowrank.operators.interpolation import TAPS, Interpolation, bell, lagrange, spectrum

# The spectrum of the image is sampled this much more finely than the image needs.
_OVERSAMPLING = 1.5
# The response falls smoothly to zero between these cycles per pixel; a sudden end would ring.
_PASSED, _STOPPED = 0.45, 0.7


class Slices(LinearOperator):
    """A scan of a square image. `project` and `back_project` keep shapes and single precision."""

    def __init__(self, size: int, layout: tuple[int, ...]) -> None:
        super().__init__(float, (math.prod(layout), size**2))
        self._size, self._layout = size, layout

    def project(self, image: np.ndarray) -> np.ndarray:
        """Return the line integrals of an image."""
        raise NotImplementedError

    def back_project(self, sinogram: np.ndarray) -> np.ndarray:
        """Return the adjoint of `project`."""
        raise NotImplementedError

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return self.project(x.reshape(self._size, self._size)).astype(float).ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        return self.back_project(y.reshape(self._layout)).astype(float).ravel()


class ParallelSlices(Slices):
    """A parallel-beam scan of a square image, by rays at `first`, `first + spacing`, and so on.

    Lengths are in pixels, from the image's centre. The orientation is that of `parallel_beam`.
    """

    def __init__(
        self, size: int, degrees: np.ndarray, first: float, spacing: float, detectors: int
    ) -> None:
        super().__init__(size, (degrees.size, detectors))
        self._detectors = detectors
        self._side = side = scipy.fft.next_fast_len(max(int(_OVERSAMPLING * size), 8 * TAPS), True)
        # The FFT of a view repeats it, and no copy may fall on the detector.
        reach = size / math.sqrt(2) + TAPS + max(abs(first), abs(first + spacing * detectors))
        self._stride = math.ceil(_STOPPED * spacing)
        cells = scipy.fft.next_fast_len(max(math.ceil(reach / spacing), detectors))
        self._length, period = cells * self._stride, cells * spacing
        cycles = np.arange(int(_STOPPED * period)) / period

        # A real image needs half of its spectrum: the other half of the views is conjugated.
        radians = np.deg2rad(degrees)[:, None]
        self._conjugated = np.cos(radians) < 0
        signed = np.where(self._conjugated, -cycles, cycles)
        across, down = signed * np.cos(radians), -signed * np.sin(radians)
        columns = int(across.max() * side) + TAPS + 2
        self._slices = Interpolation((side, columns), down * side, across * side + TAPS // 2, bell)

        # Pixel size // 2 goes to the origin of the FFT, which is off the centre if size is even.
        places = np.arange(size) - size // 2
        off_centre = size // 2 - (size - 1) / 2
        undo = 1 / spectrum(bell, places / side)
        self._undo_kernel = np.outer(undo, undo).astype(np.float32)
        fading = np.cos(np.pi / 2 * ((cycles - _PASSED) / (_STOPPED - _PASSED)).clip(0)) ** 2
        gain = fading * np.where(cycles > 0, 2, 1) / period * np.sinc(across) * np.sinc(down)
        phases = np.exp(2j * np.pi * (signed * first - (across + down) * off_centre))
        self._factors = (gain * phases).astype(np.complex64)

    def project(self, image: np.ndarray) -> np.ndarray:
        """Return the sinogram, angles × detectors."""
        image = np.multiply(image, self._undo_kernel, dtype=np.float32)
        rows = scipy.fft.fft(_wrap(image.T, self._size // 2, self._side, "F").T)
        rows = _unwrap(rows.T, TAPS // 2, self._slices.shape[1]).T
        grid = scipy.fft.fft(_wrap(rows, self._size // 2, self._side), axis=0, overwrite_x=True)
        slices = self._slices.gather(grid).reshape(self._factors.shape)
        slices *= self._factors
        np.conjugate(slices, out=slices, where=self._conjugated)
        views = scipy.fft.ifft(slices, self._length, norm="forward")
        return views.real[:, :: self._stride][:, : self._detectors]

    def back_project(self, sinogram: np.ndarray) -> np.ndarray:
        """Return the adjoint of `project`."""
        views = np.zeros((len(sinogram), self._length), np.float32)
        views[:, :: self._stride][:, : self._detectors] = sinogram
        slices = scipy.fft.fft(views)[:, : self._factors.shape[1]]
        # Working with the conjugate of the adjoint changes no real part, and keeps the factors.
        np.conjugate(slices, out=slices, where=~self._conjugated)
        grid = self._slices.scatter(slices * self._factors)
        rows = _unwrap(scipy.fft.fft(grid, axis=0, overwrite_x=True), self._size // 2, self._size)
        rows = scipy.fft.fft(_wrap(rows.T, TAPS // 2, self._side, "F").T, overwrite_x=True)
        return _unwrap(rows.real.T, self._size // 2, self._size).T * self._undo_kernel


class RaySlices(Slices):
    """Any rays, such as those of a fan beam, read from a dense parallel-beam scan.

    Ray i is the one that a parallel beam at ``degrees[i]`` has at ``offsets[i]`` pixels.
    """

    def __init__(self, size: int, degrees: np.ndarray, offsets: np.ndarray) -> None:
        degrees, offsets = np.broadcast_arrays(degrees, offsets)
        super().__init__(size, degrees.shape)
        # From one view to the next, the rim of the image's circle moves by a pixel.
        step = math.degrees(2 / max(size, 32))
        half_turns = (degrees - degrees.min()) // 180
        places = (degrees - 180 * half_turns) / step
        below = np.floor(places).astype(int)
        views = np.unique(np.unique(below)[:, None] + np.arange(1 - TAPS // 2, TAPS // 2 + 2))
        margin = math.ceil(2 * np.abs(offsets).max()) + TAPS
        self._dense = ParallelSlices(size, views * step, -margin / 2, 0.5, 2 * margin + 1)
        self._rays = Interpolation(
            (views.size, 2 * margin + 1),
            np.searchsorted(views, below) + places - below,
            margin + 2 * offsets * (-1) ** half_turns,
            lagrange,
        )

    def project(self, image: np.ndarray) -> np.ndarray:
        """Return the line integrals, laid out as the rays were."""
        return self._rays.gather(self._dense.project(image)).reshape(self._layout)

    def back_project(self, sinogram: np.ndarray) -> np.ndarray:
        """Return the adjoint of `project`."""
        return self._dense.back_project(self._rays.scatter(sinogram.astype(np.float32)))


def _wrap(rows: np.ndarray, origin: int, length: int, order: Literal["C", "F"] = "C") -> np.ndarray:
    """Lay `rows` into `length` periodic rows of zeros, with row `origin` first."""
    periodic = np.zeros((length, rows.shape[1]), rows.dtype, order)
    periodic[length - origin :], periodic[: len(rows) - origin] = rows[:origin], rows[origin:]
    return periodic


def _unwrap(periodic: np.ndarray, origin: int, count: int) -> np.ndarray:
    """Return the adjoint of `_wrap`, for `count` rows."""
    return np.concatenate([periodic[len(periodic) - origin :], periodic[: count - origin]])
