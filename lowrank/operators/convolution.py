"""Blur by any kernel."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, DTypeLike
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank.operators.boundary import BOUNDARIES, source_of

Margin = tuple[int, int]


def blur(kernel: ArrayLike, shape: tuple[int, ...], boundary: str = "reflective") -> LinearOperator:
    """Return the convolution with `kernel`, as `scipy.ndimage.convolve` computes it.

    Parameters
    ----------
    kernel : array_like
        The image of a point, centred at ``(rows // 2, columns // 2)``. It is not normalised.
        On a stack, a flat kernel blurs each frame, and one with three axes blurs the volume.
    shape : tuple of int
        The image's (rows, columns), or a stack's (frames, rows, columns).
    boundary : {"reflective", "zero", "periodic", "unknown"}
        What lies beyond the edge. "unknown" assumes nothing, and so returns only the pixels
        whose whole neighbourhood is in the image.

    Returns
    -------
    LinearOperator

    Examples
    --------
    >>> (blur([[0.5, 0.5]], (1, 3), "zero") @ np.array([2.0, 4.0, 8.0])).round(12)
    array([3., 6., 4.])
    """
    weights, shape = checks.real_array("kernel", kernel), checks.image_or_stack_shape(shape)
    if not 2 <= weights.ndim <= len(shape) or weights.size == 0:
        wanted = "two-dimensional" if len(shape) == 2 else "two- or three-dimensional"
        raise ValueError(f"kernel must be a {wanted} array, not of shape {weights.shape}.")
    return Convolution(weights, shape, checks.choice("boundary", boundary, BOUNDARIES))


class _Axis(NamedTuple):
    """How one axis of the image lies on the ring that the FFT sees, starting at its origin.

    Attributes
    ----------
    ring : int
        The length of the FFT.
    margins : list of (ndarray, ndarray)
        Places on the ring outside the image, and the distinct pixels that they repeat.
    data : slice
        The part of the ring that is observed.
    """

    ring: int
    margins: list[tuple[np.ndarray, np.ndarray]]
    data: slice

    @classmethod
    def of(cls, length: int, kernel_length: int, boundary: str, unseen: Margin) -> "_Axis":
        before, after = (kernel_length - 1) // 2, kernel_length // 2
        seen = slice(unseen[0], length - unseen[1])
        if boundary == "unknown":
            if kernel_length > length:
                raise ValueError("the kernel is larger than the image; crop the kernel.")
            return cls(_quick_length(length), [], slice(before, length - after))
        if boundary == "zero":
            return cls(_quick_length(length + after), [], seen)
        if boundary == "periodic" and scipy.fft.next_fast_len(length) == length:
            return cls(length, [], seen)
        before, after = max(before - unseen[0], 0), max(after - unseen[1], 0)
        sides = (-1 - np.arange(before), length + np.arange(after))
        pieces = [side[i : i + length] for side in sides for i in range(0, side.size, length)]
        margins = [(places, source_of(places, length, boundary)) for places in pieces]
        return cls(_quick_length(length + before + after), margins, seen)


class Convolution(LinearOperator):
    """Lay the image on a ring with the margins that its boundary asks for, and convolve by FFT.

    `unseen` says how many pixels before and after the data give none, along each axis of the
    kernel. The transforms are taken in that `precision`.
    """

    def __init__(
        self,
        kernel: np.ndarray,
        shape: tuple[int, ...],
        boundary: str,
        unseen: Sequence[Margin] = ((0, 0),) * 3,
        precision: DTypeLike = float,
    ) -> None:
        frames, lengths = shape[: -kernel.ndim], shape[-kernel.ndim :]
        sizes = zip(lengths, kernel.shape, unseen[-kernel.ndim :], strict=True)
        axes = [_Axis.of(n, k, boundary, margin) for n, k, margin in sizes]
        self._ring = tuple(axis.ring for axis in axes)
        self._frames = frames
        self._image: tuple[Any, ...] = (..., *(slice(0, n) for n in lengths))
        self._data: tuple[Any, ...] = (..., *(axis.data for axis in axes))
        self._margins = [
            (index, *margin)
            for index, axis in enumerate(axes, len(frames))
            for margin in axis.margins
        ]
        centred = np.zeros(self._ring, precision)
        offsets = (
            (np.arange(k) - k // 2) % n for k, n in zip(kernel.shape, self._ring, strict=True)
        )
        np.add.at(centred, np.ix_(*offsets), kernel)
        self._spectrum = scipy.fft.rfftn(centred)
        self._adjoint_spectrum = self._spectrum.conj()
        data_size = math.prod(frames) * centred[self._data].size
        super().__init__(float, (data_size, math.prod(shape)))

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        ring = self._on_ring(x, self._image)
        for axis, places, sources in self._margins:
            lines = ring.swapaxes(0, axis)
            lines[places] = lines[sources]
        return self._filter(ring, self._spectrum)[self._data].ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(y):
            return self._rmatvec(y.real) + 1j * self._rmatvec(y.imag)
        ring = self._filter(self._on_ring(y, self._data), self._adjoint_spectrum)
        for axis, places, sources in self._margins:
            lines = ring.swapaxes(0, axis)
            lines[sources] += lines[places]
        return ring[self._image].ravel()

    def _on_ring(self, vector: np.ndarray, part: tuple[Any, ...]) -> np.ndarray:
        ring = np.zeros(self._frames + self._ring, self._spectrum.real.dtype)
        ring[part] = np.asarray(vector).reshape(ring[part].shape)
        return ring

    def _filter(self, ring: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        axes = range(-spectrum.ndim, 0)
        transformed = scipy.fft.rfftn(ring, axes=axes)
        transformed *= spectrum
        # In two stages, since irfftn would first copy its input.
        transformed = scipy.fft.ifftn(transformed, axes=axes[:-1], overwrite_x=True)
        return scipy.fft.irfft(transformed, self._ring[-1])


def _quick_length(length: int) -> int:
    return scipy.fft.next_fast_len(length, real=True)
