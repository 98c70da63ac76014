"""Peers that are written for speed, as an expert would for one problem."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy.fft
import scipy.sparse

from lowrank.contests import Entry


def richardson_lucy(image: np.ndarray, psf: np.ndarray, steps: int) -> Entry:
    """Return one of the `richardson_lucy_iterates`."""
    return Entry(next(islice(richardson_lucy_iterates(image, psf), steps - 1, None)))


def richardson_lucy_iterates(image: np.ndarray, psf: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the iterates in single precision, on the data mirrored by half of the PSF."""
    halves = [n // 2 for n in psf.shape]
    ends = [
        scipy.fft.next_fast_len(n + 2 * h, True) - n - h
        for n, h in zip(image.shape, halves, strict=True)
    ]
    data = np.pad(image.clip(0), list(zip(halves, ends, strict=True)), "symmetric").astype("f")
    frame = tuple(slice(h, h + n) for n, h in zip(image.shape, halves, strict=True))
    kernel = np.zeros_like(data)
    kernel[tuple(map(slice, psf.shape))] = psf / psf.sum()
    response = scipy.fft.rfftn(np.roll(kernel, np.negative(halves), range(psf.ndim)))
    adjoint = response.conj()

    def blurred(values: np.ndarray, response: np.ndarray) -> np.ndarray:
        return scipy.fft.irfftn(scipy.fft.rfftn(values) * response, data.shape)

    x = np.full_like(data, data.mean())
    while True:
        x = x * blurred(data / np.maximum(blurred(x, response), 1e-12), adjoint)
        yield x[frame]


def alternating_least_squares(image: np.ndarray, rank: int, maxiter: int = 1000) -> Entry:
    """Complete a matrix whose gaps are NaN and whose rank is given, from a spectral start."""
    where = np.nonzero(np.isfinite(image))
    values = scipy.sparse.csr_array((image[where], where), image.shape)
    known = scipy.sparse.csr_array((np.ones(values.nnz), where), image.shape)

    def fitted(values: np.ndarray, known: np.ndarray, factor: np.ndarray) -> np.ndarray:
        grams = known @ np.einsum("ia,ib->iab", factor, factor).reshape(len(factor), -1)
        return np.linalg.solve(grams.reshape(-1, rank, rank), (values @ factor)[..., None])[..., 0]

    right = scipy.sparse.linalg.svds(values, rank, rng=0)[2].T
    for _ in range(maxiter):
        left = np.linalg.qr(fitted(values, known, right))[0]
        right = fitted(values.T, known.T, left)
        misfit = np.einsum("ia,ia->i", left[where[0]], right[where[1]]) - image[where]
        if np.linalg.norm(misfit) < 1e-10 * np.linalg.norm(values.data):
            break
    return Entry(left @ right.T)
