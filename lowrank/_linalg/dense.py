"""Dense factorisations, by the quickest LAPACK route that is accurate enough."""

from contextlib import suppress

import numpy as np
import scipy.linalg

from lowrank._linalg.symmetric import gram_pairs, leading_gram_pairs

# Rounding blurs the eigenvalues of a Gram matrix by 1e-16 of the largest. Those above this
# fraction keep six digits or more.
GRAM_RESOLUTION = 1e-10
_THIN = 10


def svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the thin SVD, by LAPACK's slower driver if the quick one does not converge."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def left_singular_pairs(matrix: np.ndarray, floor: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the thin U and σ², in no particular order, from the Gram matrix.

    The caller adds `floor` to σ², so values far below it need not be resolved.
    """
    if matrix.shape[0] > matrix.shape[1]:
        Q, R = np.linalg.qr(matrix)
        U, squares = left_singular_pairs(R, floor)
        return Q @ U, squares
    try:
        squares, U = gram_pairs(matrix)
        # What squaring has blurred is resolved by a second look, without the large part.
        blurred = np.count_nonzero(squares + floor < GRAM_RESOLUTION * squares[-1])
        if blurred:
            rest = U[:, :blurred].conj().T @ matrix
            squares[:blurred], rotation = gram_pairs(rest)
            U[:, :blurred] = U[:, :blurred] @ rotation
    except np.linalg.LinAlgError:
        U, values, _ = svd(matrix)
        return U, values**2
    return U, np.maximum(squares, 0)


def leading_left_pairs(
    matrix: np.ndarray, count: int, above: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return U and σ² for the `count` largest singular values of a wide matrix with σ² > above."""
    with suppress(np.linalg.LinAlgError):
        squares, U = leading_gram_pairs(matrix, count, above)
        cut = squares[0] if len(squares) == count else above
        if cut >= GRAM_RESOLUTION * squares.max(initial=0):
            return U, squares
    U, squares = left_singular_pairs(matrix)
    kept = np.argsort(squares)[::-1][:count]
    kept = kept[squares[kept] > above]
    return U[:, kept], squares[kept]


def few_left_pairs_above(matrix: np.ndarray, above: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return U and σ² for all σ² > above, or None unless they are provably few and stand out.

    Subspace iteration then needs only some thin products.
    """
    if min(matrix.shape) < 8 * _THIN:
        return None
    total = np.linalg.norm(matrix) ** 2
    sample = matrix @ np.random.default_rng(0).standard_normal((matrix.shape[1], _THIN))
    for _ in range(6):
        Q = scipy.linalg.qr(sample, mode="economic", check_finite=False)[0]
        seen = matrix.conj().T @ Q
        squares, rotation = np.linalg.eigh(seen.conj().T @ seen)
        kept = squares > above
        # A bound on the largest σ² that is left: the next one found, plus all that is unseen.
        unseen = abs(total - squares.sum()) + 1e-14 * total
        if kept.all() or unseen > above:
            return None
        sample, U = matrix @ seen, Q @ rotation[:, kept]
        misfit = (sample @ rotation[:, kept] - U * squares[kept]) / np.sqrt(squares[kept])
        converged = np.linalg.norm(misfit) ** 2 <= 1e-22 * squares[-1]
        if converged and squares[~kept][-1] + unseen <= above:
            return U, squares[kept]
    return None
