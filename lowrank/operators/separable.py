"""An operator that acts on the columns and on the rows of an image: A(X) = L X Rᵀ."""

import numpy as np
from scipy.sparse.linalg import LinearOperator


class Separable(LinearOperator):
    """The Kronecker product of two real matrices, which is never formed."""

    def __init__(self, left: np.ndarray, right: np.ndarray) -> None:
        self._left, self._right = left, right
        super().__init__(float, (len(left) * len(right), left.shape[1] * right.shape[1]))

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return (self._left @ np.reshape(x, (self._left.shape[1], -1)) @ self._right.T).ravel()

    def _rmatvec(self, y: np.ndarray) -> np.ndarray:
        return (self._left.T @ np.reshape(y, (len(self._left), -1)) @ self._right).ravel()
