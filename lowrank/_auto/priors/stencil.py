"""The one matrix that sums the weights of all groups of patches."""

from dataclasses import dataclass

import numpy as np

from lowrank._auto import cosine
from lowrank._auto.priors.groups import Groups, sharpened_weights
from lowrank._auto.priors.sizes import AREA, REACH, SIDE, SPAN, TAPS


@dataclass(frozen=True, eq=False)
class Stencil:
    """A symmetric matrix that couples each pixel to those near it."""

    taps: np.ndarray

    @classmethod
    def of(cls, image: np.ndarray, groups: Groups, spent: "Stencil | None" = None) -> "Stencil":
        """Sum the weights of the groups, learnt from `image`, as a mean at each pixel.

        A group's weight is (C + I)⁻¹, sharpened, for the second moments C of its patches.
        They overwrite a `spent` stencil, since fresh memory takes longer than the sums.
        """
        from lowrank._auto.priors import kernels

        factors = _factors(groups.members, image.shape)
        room = spent.taps if spent else _aligned(image.size * TAPS)
        taps = room.reshape(*image.shape, TAPS)
        taps.fill(0)
        for members, patches in groups.patches(image[None]):
            weights = sharpened_weights(patches.transpose(0, 2, 1), members.shape[1])
            kernels.scatter(weights, members, factors, image.shape[1], taps)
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


def _aligned(size: int) -> np.ndarray:
    """Return floats that begin with a line of the cache. Adding to others takes thrice as long."""
    line = 64
    room = np.empty(4 * size + line, np.uint8)
    return room[-room.ctypes.data % line :][: 4 * size].view(np.float32)


def _factors(members: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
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
