"""A matrix with gaps as U Vᵀ plus noise, by variational Bayes. The rank is found on the way."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from lowrank._auto import constants
from lowrank._linalg.randomness import own_random


class Factors:
    """Each row of U has the prior N(0, diag(variances)), and each row of V has N(0, I).

    These are the paper's weights for the factors. They are learnt from the last iterate and from
    its uncertainty, which keeps a factor from fitting the noise of a few entries.

    Attributes
    ----------
    freedom : float
        How many numbers the factors take from the entries.
    """

    def __init__(self, table: np.ndarray) -> None:
        self._table = table
        self._U, self._V = (np.zeros((n, 0)) for n in table.shape)
        self._variances = np.zeros(0)
        self._noise, self._levels = np.inf, np.ones(len(table))
        self.freedom = 0.0

    @property
    def rank(self) -> int:
        """How many factors are alive."""
        return len(self._variances)

    @property
    def is_exact(self) -> bool:
        """Whether the residual is only rounding, in a table of entries near one."""
        return self._noise <= constants.EXACT**2

    @property
    def spare(self) -> int:
        """By how many the entries outnumber the degrees of freedom of this rank."""
        lines = sum(np.unique(places).size for places in self._at)
        return len(self._values) - self.rank * (lines - self.rank)

    def product(self) -> np.ndarray:
        """Return U Vᵀ."""
        return self._U @ self._V.T

    def grow(self, weights: np.ndarray) -> Iterator[None]:
        """Fit the entries of weight above zero, and pause after each attempt at a higher rank."""
        entries = scipy.sparse.csr_array(weights)
        rows, columns = entries.nonzero()
        values, self._noise = self._table[rows, columns], np.inf
        self._at, self._values, self._entries = (rows, columns), values, entries
        while not self.is_exact:
            rank, noise = self.rank, self._noise
            self._add(min(1 + rank // 2, min(weights.shape) - rank))
            self._settle()
            yield
            if self.rank <= rank and self._noise >= noise / 2:
                return

    def _residual(self) -> np.ndarray:
        rows, columns = self._at
        if _is_dense(self._entries):
            return self._values - self.product()[rows, columns]
        return self._values - np.einsum("ek,ek->e", self._U[rows], self._V[columns])

    def _sparse(self, values: np.ndarray) -> Any:
        entries = self._entries
        return scipy.sparse.csr_array((values, entries.indices, entries.indptr), entries.shape)

    def _add(self, count: int) -> None:
        """Start further factors from the residual's leading singular vectors."""
        rows, columns = self._at
        white = self._residual() * np.sqrt(self._entries.data / self._levels[rows])
        self._noise = min(self._noise, float(np.mean(white**2))) + constants.EXACT**2
        # Lines with many entries would otherwise have the leading vectors to themselves.
        R = self._sparse(white / np.sqrt(np.bincount(rows)[rows] * np.bincount(columns)[columns]))
        new = own_random(self.rank).standard_normal((len(self._V), count))
        for _ in range(constants.ROUNDS):
            new = np.linalg.qr(R.T @ (R @ new))[0]
        self._V = np.c_[self._V, new * np.sqrt(len(new))]
        self._variances = np.r_[self._variances, np.full(count, self._noise)]

    def _settle(self) -> None:
        """Update U, V, the noise and the weights in turn, until the noise stays."""
        rows, counts = self._at[0], np.diff(self._entries.indptr)
        doubts = np.zeros((len(self._V), self.rank, self.rank))
        for sweep in range(constants.SWEEPS):
            precisions = self._entries.data / (self._noise * self._levels[rows])
            W, WY = self._sparse(precisions), self._sparse(precisions * self._values)
            self._U, left = _posterior(W, WY, self._V, doubts, self._variances)
            self._V, right = _posterior(W.T, WY.T, self._U, left, np.ones(self.rank))
            own = self.rank - np.einsum("nkk->nk", left) @ (1 / self._variances)
            shared = self._V.size - np.einsum("nkk->", right)
            self.freedom = float(own.sum() + shared)
            squares = np.bincount(rows, self._entries.data * self._residual() ** 2, len(counts))
            last = self._noise
            self._learn_noise(squares, counts - own - shared * counts / len(rows))
            doubts = self._turn(left, right)
            if self.is_exact or (sweep > 2 and abs(self._noise / last - 1) < constants.STALLED):
                return

    def _learn_noise(self, squares: np.ndarray, unfitted: np.ndarray) -> None:
        """Estimate the noise's variance, and each row's over it."""
        unfitted = unfitted.clip(0)
        self._noise = max(squares.sum() / max(unfitted.sum(), 1), constants.EXACT**2)
        borrowed = constants.BORROWED + self.rank
        self._levels = (squares / self._noise + borrowed) / (unfitted + borrowed)

    def _turn(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Give the factors the covariances of their priors, drop the dead, and return V's doubts.

        U Vᵀ stays the same. Sweeps alone would make this change very slowly.
        """
        U, V = self._U, self._V
        root = _root(V.T @ V / len(V) + right.mean(axis=0))
        # An SVD of square roots keeps factors apart whose variances differ by more than 1e16.
        spread = np.r_[U / np.sqrt(len(U)), _root(left.mean(axis=0)).T]
        _, deviations, turn = np.linalg.svd(spread @ root, full_matrices=False)
        back = np.linalg.solve(root.T, turn.T)
        alive = np.mean((V @ back) ** 2, axis=0) > constants.UNDETERMINED
        back, self._variances = back[:, alive], deviations[alive] ** 2
        self._U, self._V = U @ root @ turn[alive].T, V @ back
        return np.tensordot(np.tensordot(right, back, (1, 0)), back, (1, 0))


def _root(covariance: np.ndarray) -> np.ndarray:
    """Return R with R Rᵀ = covariance. Rounding may have left that not quite definite."""
    values, vectors = np.linalg.eigh(covariance + covariance.T)
    return vectors * np.sqrt(values.clip(constants.EXACT**2) / 2)


def _is_dense(matrix: Any) -> bool:
    return bool(matrix.nnz > constants.DENSE * np.prod(matrix.shape))


def _posterior(
    W: Any, WY: Any, other: np.ndarray, doubts: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the covariance of each row of one factor, given those of the other."""
    rank = len(variances)
    moments = (other[:, :, None] * other[:, None] + doubts).reshape(len(other), rank**2)
    W = W.toarray() if _is_dense(W) else W
    precisions = (W @ moments).reshape(W.shape[0], rank, rank) + np.diag(1 / variances)
    # Undamped, a line with fewer entries than factors is singular once the noise is gone.
    precisions *= 1 + constants.EXACT * np.eye(rank)
    covariances = np.linalg.inv(precisions)
    return (covariances @ (WY @ other)[:, :, None])[:, :, 0], covariances
