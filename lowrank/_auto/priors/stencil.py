"""Groups of similar patches, and the one matrix that sums the weights of them all."""

from dataclasses import dataclass

import numpy as np

from lowrank._auto import constants, cosine
from lowrank._auto.priors.sizes import AREA, REACH, SIDE, SPAN, TAPS, WINDOW

# So many groups stay in the cache together.
_CHUNK = 64


def find_groups(image: np.ndarray, stride: int, shift: int) -> np.ndarray:
    """Return the flat index of each member's corner, with one row for each group.

    The groups gather round the patches of a grid that is `shift` pixels from the image's corner.
    """
    from lowrank._auto.priors import kernels  # This loads Numba.

    rows, columns = (
        np.unique(np.r_[0, np.arange(shift % stride, n - SIDE, stride), n - SIDE])
        for n in image.shape
    )
    corners = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1).reshape(-1, 2)
    half, size = WINDOW // 2, constants.MEMBERS
    padded = np.pad(image, half, constant_values=1e15)
    down, across = np.indices((WINDOW, WINDOW)).reshape(2, -1) - half
    offsets = down * image.shape[1] + across
    members = np.empty((len(corners), size), np.int64)
    for start in range(0, len(corners), _CHUNK):
        chunk = corners[start : start + _CHUNK]
        table = np.empty((len(chunk), WINDOW, WINDOW), np.float32)
        kernels.distances(padded, chunk, table)
        # A patch is in its own group even among equals, so that every pixel is covered.
        table[:, half, half] = -1
        nearest = np.argpartition(table.reshape(len(chunk), -1), size - 1)[:, :size]
        members[start : start + _CHUNK] = (chunk @ [image.shape[1], 1])[:, None] + offsets[nearest]
    return members


def group_weights(patches: np.ndarray) -> np.ndarray:
    """Return each group's matrix 3H² − 2H³, with H = (C + I)⁻¹ for its second moments C.

    H is the paper's weight. The polynomial sharpens it: near one for eigenvalues of C below one,
    and near zero above. A patch's mean brightness gets no weight.
    """
    from lowrank._auto.priors import kernels

    patches = patches - patches @ np.full((AREA, 1), 1 / AREA, np.float32)
    H = patches.transpose(0, 2, 1) @ (patches / patches.shape[1])
    diagonal = H.reshape(len(H), -1)[:, :: AREA + 1]
    # The second term keeps H within the reach of single precision.
    diagonal += 1 + 1e-5 * diagonal.sum(axis=1, keepdims=True)
    kernels.invert(H)
    H -= H @ np.full((AREA, 1), 1 / AREA, np.float32)
    square = H @ H
    H *= -2
    diagonal += 3
    return square @ H


@dataclass(frozen=True, eq=False)
class Stencil:
    """A symmetric matrix that couples each pixel to those near it."""

    taps: np.ndarray

    @classmethod
    def of(cls, image: np.ndarray, members: np.ndarray) -> "Stencil":
        """Sum the weights of the groups `members`, learnt from `image`, as a mean at each pixel."""
        from lowrank._auto.priors import kernels

        shares = _shares(members, image.shape)
        taps = np.zeros((*image.shape, TAPS), np.float32)
        for start in range(0, len(members), _CHUNK):
            chunk = members[start : start + _CHUNK]
            patches = np.empty((*chunk.shape, AREA), np.float32)
            kernels.gather(image, chunk, patches)
            kernels.scatter(group_weights(patches), chunk, shares, image.shape[1], taps)
        # Adding wants a pixel's taps side by side, and multiplying a tap's pixels.
        by_tap = taps.reshape(len(image), TAPS, -1)
        for row, turned in zip(taps, by_tap, strict=True):
            turned[:] = row.T.copy()
        return cls(by_tap)

    def __call__(self, image: np.ndarray) -> np.ndarray:
        """Return the product with one frame."""
        from lowrank._auto.priors import kernels

        padded = np.zeros((image.shape[0] + REACH, image.shape[1] + 2 * REACH), np.float32)
        inside = np.s_[:-REACH, REACH:-REACH]
        padded[inside] = image
        result = np.zeros_like(padded)
        kernels.apply(self.taps, padded, result)
        return result[inside]

    def cosines(self) -> np.ndarray:
        """Return the diagonal in the cosine basis that the mean stencil has."""
        rows, _, columns = self.taps.shape
        half = np.r_[np.zeros(REACH), self.taps[::3].mean(axis=(0, 2))[: SPAN * REACH + SIDE]]
        half[REACH] -= half.sum()  # A flat image has no weight; the rim must not say otherwise.
        down = np.cos(np.outer(cosine.frequencies(rows), np.arange(SIDE)))
        across = np.cos(np.outer(np.arange(-REACH, SIDE), cosine.frequencies(columns)))
        return (2 * down @ half.reshape(SIDE, SPAN) @ across).clip(0).astype(np.float32)


def _shares(members: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the factor for the patch at each corner, so that a pixel's factors sum to about one.

    A stray pixel is in few patches, since other groups avoid it. Its patches must count for more,
    or it would grow into a speckle.
    """
    from scipy.ndimage import maximum_filter, uniform_filter

    starts = np.bincount(members.ravel(), minlength=shape[0] * shape[1]).astype(np.float32)
    cover = uniform_filter(starts.reshape(shape), SIDE, mode="constant", origin=(SIDE - 1) // 2)
    each = 1 / (AREA * cover).clip(1)
    mean, most = (f(each, SIDE, origin=-(SIDE // 2)) for f in (uniform_filter, maximum_filter))
    return np.maximum(mean, most / 2).ravel()
