"""X-ray transforms without a matrix, by the Fourier slice theorem, in single precision.

The spectrum of a view is a slice through the spectrum of the image. So a product is one FFT of
the image, an interpolation along the slices, and one short FFT for each view. The model is that
of `parallel_beam`, thin rays through square pixels, less the detail that is finer than a pixel.
"""

import math

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from lowrank.operators.interpolation import TAPS, Interpolation, bell, lagrange, spectrum

# The spectrum of the image is sampled this much more finely than the image needs.
_OVERSAMPLING = 1.5
# The response falls smoothly to zero between these cycles per pixel; a sudden end would ring.
_PASSED, _STOPPED = 0.45, 0.7
# The interpolation reads this many columns beyond each end of the half spectrum.
_MARGIN = TAPS // 2 + 1


class Slices(LinearOperator):
    """A scan of a square image. `project` and `back_project` keep shapes."""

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
        return self.project(x.reshape(self._size, self._size)).ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        return self.back_project(y.reshape(self._layout)).ravel()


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
        cells = scipy.fft.next_fast_len(max(math.ceil(reach / spacing), detectors), True)
        self._length, period = cells * self._stride, cells * spacing
        waves = np.arange(int(_STOPPED * period))
        radians, cycles = np.deg2rad(degrees)[:, None], waves / period
        across, down = cycles * np.cos(radians), -cycles * np.sin(radians)

        # A real image or view needs half of its spectrum. The rest is conjugate to that half.
        wrapped = across - across.round()
        is_mirrored, is_folded = wrapped < 0, 2 * waves > self._length
        self._conjugated = is_mirrored ^ is_folded
        rows, columns = np.where(is_mirrored, -down, down) * side, np.abs(wrapped) * side + _MARGIN
        shape = (side, side // 2 + 1 + 2 * _MARGIN)
        self._slices = Interpolation(shape, rows, columns, bell, np.complex64)

        # Pixel size // 2 goes to the origin of the FFT, which is off the centre if size is even.
        places = np.arange(size) - size // 2
        off_centre = size // 2 - (size - 1) / 2
        undo = 1 / spectrum(bell, places / side)
        self._undo_kernel = np.outer(undo, undo).astype(np.float32)
        fading = np.cos(np.pi / 2 * ((cycles - _PASSED) / (_STOPPED - _PASSED)).clip(0)) ** 2
        gain = fading * np.where(2 * waves == self._length, 2, 1) / period
        turns = np.where(is_mirrored, -1, 1) * (cycles * first - (across + down) * off_centre)
        phases = np.exp(2j * np.pi * turns)
        self._factors = (gain * np.sinc(across) * np.sinc(down) * phases).astype(np.complex64)

    def project(self, image: np.ndarray) -> np.ndarray:
        """Return the sinogram, angles × detectors."""
        rows = np.zeros((self._size, self._side), np.float32)
        for pixels, places in self._halves():
            np.multiply(image[:, pixels], self._undo_kernel[:, pixels], out=rows[:, places])
        rows, grid = scipy.fft.rfft(rows), np.zeros(self._slices.shape, np.complex64)
        for pixels, places in self._halves():
            grid[places, _MARGIN:-_MARGIN] = rows[pixels]
        margins, sources = self._margins()
        grid[:, margins] = grid[:, sources].conj()
        slices = self._slices.gather(scipy.fft.fft(grid, axis=0, overwrite_x=True))
        slices = slices.reshape(self._factors.shape)
        slices *= self._factors
        np.conjugate(slices, out=slices, where=self._conjugated)
        beyond, within = self._folds()
        slices[:, within] += slices[:, beyond]
        views = scipy.fft.irfft(slices, self._length, norm="forward")
        return views[:, :: self._stride][:, : self._detectors]

    def back_project(self, sinogram: np.ndarray) -> np.ndarray:
        """Return the adjoint of `project`."""
        views = np.zeros((len(sinogram), self._length), np.float32)
        views[:, :: self._stride][:, : self._detectors] = sinogram
        half, (beyond, within) = scipy.fft.rfft(views), self._folds()
        # The inverse of a real FFT counts each wave twice, unless it is its own conjugate.
        half[:, _own_conjugates(self._length)] /= 2
        slices = np.empty_like(self._factors)
        slices[:, : beyond.start], slices[:, beyond] = half[:, : slices.shape[1]], half[:, within]
        # Working with the conjugate of the adjoint keeps the factors.
        np.conjugate(slices, out=slices, where=~self._conjugated)
        slices *= self._factors
        grid = scipy.fft.fft(self._slices.scatter(slices), axis=0, overwrite_x=True)
        margins, sources = self._margins()
        grid[:, sources] += grid[:, margins].conj()
        rows = np.empty((self._size, self._side // 2 + 1), np.complex64)
        for pixels, places in self._halves():
            np.conjugate(grid[places, _MARGIN:-_MARGIN], out=rows[pixels])
        rows[:, _own_conjugates(self._side)] *= 2
        rows = scipy.fft.irfft(rows, self._side, norm="forward")
        image = np.empty_like(self._undo_kernel)
        for pixels, places in self._halves():
            np.multiply(rows[:, places], self._undo_kernel[:, pixels], out=image[:, pixels])
        return image

    def _halves(self) -> list[tuple[slice, slice]]:
        """Return the pixels before the origin and from it on, each with its places in the FFT."""
        origin = self._size // 2
        return [
            (slice(origin), slice(self._side - origin, None)),
            (slice(origin, None), slice(self._size - origin)),
        ]

    def _margins(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid's columns beyond the half spectrum, and those that they mirror."""
        waves = np.r_[-_MARGIN:0, self._side // 2 + 1 + np.arange(_MARGIN)]
        return waves + _MARGIN, -waves % self._side + _MARGIN

    def _folds(self) -> tuple[slice, slice]:
        """Return the waves that are too fine for a view's samples, and those that they pass for."""
        first = self._length // 2 + 1
        end = max(self._factors.shape[1], first)
        return slice(first, end), slice(self._length - first, self._length - end, -1)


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
        margin = math.ceil(2 * np.abs(offsets).max()) + 2 * TAPS
        self._dense = ParallelSlices(size, views * step, -margin / 2, 0.5, 2 * margin + 1)
        self._rays = Interpolation(
            (views.size, 2 * margin + 1),
            np.searchsorted(views, below) + places - below,
            margin + 2 * offsets * (-1) ** half_turns,
            lagrange,
            np.float32,
        )

    def project(self, image: np.ndarray) -> np.ndarray:
        """Return the line integrals, laid out as the rays were."""
        return self._rays.gather(self._dense.project(image)).reshape(self._layout)

    def back_project(self, sinogram: np.ndarray) -> np.ndarray:
        """Return the adjoint of `project`."""
        return self._dense.back_project(self._rays.scatter(sinogram))


def _own_conjugates(length: int) -> list[int]:
    """Return the waves of a real FFT that have no imaginary part."""
    return [0] if length % 2 else [0, length // 2]
