"""Tall matrices whose columns are not orthogonal, as truncation leaves them."""

import numpy as np
from scipy.linalg import solve_triangular

from lowrank._krylov.basis import GrowingQR, Vectors

_NEGLIGIBLE = 1e-13
# A remainder below this fraction of its vector has lost digits, and is projected once more.
_CANCELLED = 1e-3


class Columns(Vectors):
    """A matrix V whose columns have length one, and each a good part outside the span so far."""

    def __matmul__(self, y: np.ndarray) -> np.ndarray:
        return self.combine(y)

    def append_normalized(self, column: np.ndarray) -> np.ndarray | None:
        """Add `column` at length one and return that, or None if it is zero or V is square."""
        if not (length := np.linalg.norm(column)) or len(self) == self.size:
            return None
        self.append(column / length)
        return self[-1]

    def remainder(self, u: np.ndarray) -> np.ndarray:
        """Return (I − V (VᵀV)⁻¹ Vᵀ) u, with mere rounding error set to zero."""
        length, rest = np.linalg.norm(u), u
        for _ in range(2):
            rest = rest - self @ np.linalg.solve(self.gram(len(self)), self.dot(rest))
            if (left := np.linalg.norm(rest)) > _CANCELLED * length:
                break
        return rest if left > _NEGLIGIBLE * length else 0 * rest


class LeastSquares:
    """A matrix U that gains one column at a time, to fit a fixed vector r.

    The paper solves with UᵀU. The QR factors give the same results without that square.
    """

    def __init__(self, r: np.ndarray) -> None:
        self._r = r
        self._factors = GrowingQR(r.size)
        self._longest = 0.0
        self._projected: list[float] = []

    def append(self, column: np.ndarray) -> bool:
        """Add `column`, and tell whether it widens the span. If it does not, add no more."""
        self._longest = max(self._longest, float(np.linalg.norm(column)))
        if is_new := self._factors.append(column, self._longest):
            self._projected.append(self._factors.Q[-1] @ self._r)
        return is_new

    def solve(self) -> np.ndarray:
        """Return the y that minimises ‖r − U y‖."""
        return solve_triangular(self._factors.R, self._projected, check_finite=False)
