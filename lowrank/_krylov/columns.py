"""Tall matrices whose columns are not orthogonal, as truncation leaves them.

The paper's formulas solve with VᵀV. The QR factors give the same results without that square.
"""

import numpy as np
from scipy.linalg import solve_triangular

from lowrank._krylov.basis import GrowingQR

_NEGLIGIBLE = 1e-13


class Columns:
    """A matrix V that gains one column at a time."""

    def __init__(self, size: int) -> None:
        self._factors = GrowingQR(size)
        self._longest = 0.0

    def __len__(self) -> int:
        return len(self._factors.R)

    def __matmul__(self, y: np.ndarray) -> np.ndarray:
        return self._factors.Q.combine(self._factors.R @ y)

    def append(self, column: np.ndarray) -> bool:
        """Add `column`, and tell whether it widens the span. If it does not, add no more."""
        self._longest = max(self._longest, float(np.linalg.norm(column)))
        return self._factors.append(column, self._longest)

    def append_normalized(self, column: np.ndarray) -> np.ndarray | None:
        """Add `column` at length one and return that, or None if it does not widen the span."""
        column = column / (np.linalg.norm(column) or 1)
        return column if self.append(column) else None

    def remainder(self, u: np.ndarray) -> np.ndarray:
        """Return (I − V (VᵀV)⁻¹ Vᵀ) u, with mere rounding error set to zero."""
        _, rest = self._factors.Q.orthogonalize(u)
        return rest if np.linalg.norm(rest) > _NEGLIGIBLE * np.linalg.norm(u) else 0 * rest


class LeastSquares(Columns):
    """A matrix U that gains one column at a time, to fit a fixed vector r."""

    def __init__(self, r: np.ndarray) -> None:
        super().__init__(r.size)
        self._r = r
        self._projected: list[float] = []

    def solve(self) -> np.ndarray:
        """Return the y that minimises ‖r − U y‖."""
        for index in range(len(self._projected), len(self)):
            self._projected.append(self._factors.Q[index] @ self._r)
        return solve_triangular(self._factors.R, self._projected, check_finite=False)
