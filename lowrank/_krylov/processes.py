"""The Arnoldi and Golub-Kahan processes, plain or flexible.

Both keep A Z = U H, with orthonormal U, Hessenberg H and r = β U e₁. They differ in where the
next vector v comes from. The caller turns v into the next column of Z; a plain process has Z = V.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._krylov.basis import GrowingQR, OrthonormalBasis, Vectors
from lowrank._krylov.projected import HessenbergQR

_ROUNDING = 1e-15


class Process(ABC):
    """What the two processes share.

    Parameters
    ----------
    A : LinearOperator
    r : ndarray
        The vector to start from.

    Attributes
    ----------
    U, V, Z : Vectors
        The bases of the data, of the new vectors v, and of the solution.
    beta : float
        ‖r‖.
    qr : HessenbergQR
        The factors of H.
    singular : bool
        Whether the last direction added nothing to the range of A Z.
    """

    needs_adjoint: ClassVar[bool]

    def __init__(self, A: LinearOperator, r: np.ndarray) -> None:
        self.A = A
        self.U = OrthonormalBasis(A.shape[0])
        self.V = self.U
        self.Z: Vectors = self.V
        self.beta = float(self.U.absorb(r, scale=0)[0])
        self.qr = HessenbergQR()
        self.singular = False
        self.steps = 0
        self._operator_norm = 0.0  # A lower bound, which sets the scale of rounding errors.
        self._exhausted = False

    @property
    def H(self) -> np.ndarray:
        """The (k + 1) × k projected matrix."""
        return self.qr.Qt[:-1].T @ self.qr.R

    def next_vector(self) -> np.ndarray | None:
        """Return the next v, or None if the space is exhausted."""
        solved = abs(self.qr.residual_direction[0]) <= _ROUNDING
        self._exhausted |= len(self.U) <= self.steps or self.singular or solved
        if not self._exhausted and len(self.V) == self.steps:
            self._exhausted = not self._grow_v()
        return None if self._exhausted else self.V[self.steps]

    def extend(self, z: np.ndarray | None = None) -> None:
        """Add the direction `z`, or else the vector that `next_vector` returned."""
        if z is not None and self.Z is self.V:
            self.Z = Vectors(self.V.size)
            for index in range(self.steps):
                self.Z.append(self.V[index])
        z = self.V[self.steps] if z is None else z
        if self.Z is not self.V:
            self.Z.append(z)
        product = self.A.matvec(z)
        length = float(np.linalg.norm(z))
        if length:
            self._operator_norm = max(self._operator_norm, float(np.linalg.norm(product)) / length)
        scale = self._operator_norm * length
        self.qr.append(self.U.absorb(product, scale))
        self.singular = abs(self.qr.R[-1, -1]) <= 10 * _ROUNDING * scale
        self.steps += 1

    @abstractmethod
    def _grow_v(self) -> bool:
        """Add the next v to V, and tell whether there is one."""


class Arnoldi(Process):
    """The process of GMRES, for a square A: the next v is the last column of U."""

    needs_adjoint = False

    def _grow_v(self) -> bool:
        return len(self.U) > self.steps


class GolubKahan(Process):
    """The process of LSQR: the next v is the new part of Aᵀu, so that AᵀU = V T."""

    needs_adjoint = True

    def __init__(self, A: LinearOperator, r: np.ndarray) -> None:
        super().__init__(A, r)
        self._adjoint_products = GrowingQR(A.shape[1])
        self.V = self.Z = self._adjoint_products.Q

    @property
    def T(self) -> np.ndarray:
        """The triangular matrix of the second relation."""
        return self._adjoint_products.R

    def _grow_v(self) -> bool:
        product = self.A.rmatvec(self.U[-1])
        self._operator_norm = max(self._operator_norm, float(np.linalg.norm(product)))
        is_new = self._adjoint_products.append(product, self._operator_norm)
        # Once Aᵀ(b − A x) vanishes, further vectors are rounding errors from A's null space.
        gradient = np.linalg.norm(self.T @ self.qr.residual_direction)
        return is_new and bool(gradient > 10 * _ROUNDING * self._operator_norm)
