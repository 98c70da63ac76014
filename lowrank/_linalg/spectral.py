"""Functions of an image's singular values. Every SVD of an image is here.

An image may be complex, and ᵀ then stands for the conjugate transpose.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lowrank._linalg import dense


@dataclass
class _Tally:
    count: int = 0


_tally: ContextVar[_Tally | None] = ContextVar("svd_tally", default=None)


@contextmanager
def counting() -> Iterator[_Tally]:
    """Count the SVDs, full or partial, that are taken inside the block."""
    token = _tally.set(tally := _Tally())
    try:
        yield tally
    finally:
        _tally.reset(token)


def _count() -> None:
    if tally := _tally.get():
        tally.count += 1


def svd(image: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the thin SVD of an image as U, σ, Vᵀ."""
    _count()
    return dense.svd(image)


def singular_values(image: np.ndarray) -> np.ndarray:
    """Return the singular values of an image, the largest first."""
    return svd(image)[1]


def largest_singular_value(image: np.ndarray) -> float:
    """Return the spectral norm of a wide image."""
    _count()
    _, squares = dense.leading_left_pairs(image, 1)
    return float(np.sqrt(squares.max(initial=0)))


def nuclear_norm(matrices: np.ndarray) -> float:
    """Return the sum of all singular values, each to 1e-8 σ₁, without counting as an SVD."""
    wide = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.swapaxes(-1, -2)
    squares = np.linalg.eigvalsh(wide @ wide.conj().swapaxes(-1, -2))
    return float(np.sqrt(squares.clip(0)).sum())


def truncate(image: np.ndarray, rank: int) -> np.ndarray:
    """Return the nearest image of at most the given rank, the paper's τ.

    Examples
    --------
    >>> truncate(np.diag([3.0, 2.0, 1.0]), 2).diagonal().round(12)
    array([3., 2., 0.])
    """
    if rank >= min(image.shape):
        return image.copy()
    if image.shape[0] > image.shape[1]:
        return truncate(image.T, rank).T
    _count()
    U, _ = dense.leading_left_pairs(image, rank)
    return U @ (U.conj().T @ image)


def shrink(image: np.ndarray, threshold: float) -> np.ndarray:
    """Lower each singular value by `threshold`, but not below zero: the paper's D.

    Examples
    --------
    >>> shrink(np.diag([3.0, 2.0, 1.0]), 1.5).diagonal().round(12)
    array([1.5, 0.5, 0. ])
    """
    if image.shape[0] > image.shape[1]:
        return shrink(image.T, threshold).T
    _count()
    few = dense.few_left_pairs_above(image, threshold**2)
    U, squares = few or dense.leading_left_pairs(image, len(image), above=threshold**2)
    return (U * (1 - threshold / np.sqrt(squares))) @ (U.conj().T @ image)


def shrink_each(matrices: np.ndarray, threshold: float) -> np.ndarray:
    """Return `shrink` of many small matrices, in the last two axes. It counts as one SVD."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return shrink_each(matrices.swapaxes(-1, -2), threshold).swapaxes(-1, -2)
    _count()
    squares, U = np.linalg.eigh(matrices @ matrices.conj().swapaxes(-1, -2))
    gains = 1 - threshold / np.sqrt(np.maximum(squares, threshold**2))
    return (U * gains[..., None, :]) @ U.conj().swapaxes(-1, -2) @ matrices


def raise_singular_values(image: np.ndarray, power: float) -> np.ndarray:
    """Return U Σ^power Vᵀ for the image U Σ Vᵀ."""
    if power < 1:  # This magnifies the small values, so rounding errors must count as zero.
        U, values, Vt = svd(image)
        values[values < max(image.shape) * np.finfo(float).eps * values[0]] = 0
        return (U * values**power) @ Vt
    if image.shape[0] > image.shape[1]:
        return raise_singular_values(image.T, power).T
    return Weights.of(image, 0.0, (power - 1) / 2)(image)


@dataclass(frozen=True, eq=False)
class Weights:
    """The matrix P = U diag((σ² + γ)^e) Uᵀ, which weights an image from the left.

    The paper's Sᵀ W⁻¹ S is I ⊗ P, since the right singular vectors cancel.

    Attributes
    ----------
    U, values : ndarray
        The thin left singular vectors, and the weight of each.
    rest : float
        The weight γ^e of all other directions, which only a tall image has.
    """

    U: np.ndarray
    values: np.ndarray
    rest: float

    @classmethod
    def of(cls, image: np.ndarray, gamma: float, exponent: float) -> "Weights":
        """Return the weights with the U and σ of `image`, and e = `exponent`."""
        _count()
        U, squares = dense.left_singular_pairs(image, floor=gamma)
        return cls(U, (squares + gamma) ** exponent, gamma**exponent)

    def __call__(self, image: np.ndarray) -> np.ndarray:
        """Return P @ image."""
        if self.U.shape[0] == self.U.shape[1]:
            return self._matrix @ image
        return self.rest * image + (self.U * (self.values - self.rest)) @ (self.U.conj().T @ image)

    def inverse(self) -> "Weights":
        """Return P⁻¹."""
        return Weights(self.U, 1 / self.values, 1 / self.rest)

    @cached_property
    def _matrix(self) -> np.ndarray:
        root = self.U * np.sqrt(self.values)
        return root @ root.conj().T
