"""What A sees, measured from outside, and the preconditioner that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lowrank._auto import constants, cosine


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What AᵀA does to cosines and to pixels, the same for all frames.

    Attributes
    ----------
    cosines : ndarray
        Roughly its diagonal in the cosine basis.
    unseen : ndarray of bool
        The pixels that hardly reach the data.
    hole_frequency : float
        The frequency of a wave that fits into a typical group of unseen pixels.
    emphasis : ndarray or float
        How much more than usual the data's weights make each pixel count. The others leave it out.
    is_uniform : bool
        Whether A's gain is about the same all over the image.
    """

    cosines: np.ndarray
    unseen: np.ndarray
    hole_frequency: float
    emphasis: np.ndarray | float = 1.0
    is_uniform: bool = False

    @classmethod
    def of(
        cls,
        noise_response: np.ndarray,
        flat_response: np.ndarray,
        emphasis: np.ndarray | float = 1.0,
    ) -> "Sensitivity":
        """Estimate it from Aᵀ of white noise, and from AᵀA of a flat image."""
        from scipy import ndimage

        noise_response, flat_response = noise_response / emphasis**0.5, flat_response / emphasis
        cosines = ndimage.gaussian_filter((cosine.transform(noise_response) ** 2).mean(axis=0), 2)
        response = (noise_response**2).mean(axis=0).astype(np.float32)
        coverage = np.abs(flat_response).max(axis=0)
        # A derivative gives nothing for a flat image, so the noise must be missed as well. Where
        # signs cancel, both can be small by chance, and only a zero counts.
        cancels = -flat_response.min() >= constants.SIGNED * flat_response.max()
        faint = constants.LEAST_NOISE**2 if cancels else constants.FAINT
        unseen = (coverage <= constants.FAINT * coverage.max()) & (
            response <= faint * response.max()
        )
        depth = ndimage.distance_transform_cdt(unseen)[unseen].mean() if unseen.any() else 1.0
        depth = max(depth, 1.0)
        is_uniform = bool(
            (coverage * emphasis).min() > constants.FEW * np.mean(coverage * emphasis)
        )
        return cls(cosines, unseen, 0.7 / depth, emphasis, is_uniform)

    @property
    def mean(self) -> float:
        """The mean of the diagonal."""
        return float(self.cosines.mean())

    @property
    def is_even(self) -> bool:
        """Whether A sees all frequencies roughly alike, as a mask does and a blur does not."""
        return bool(self.cosines.flat[0] <= constants.EVEN * self.mean)

    @property
    def blind_share(self) -> float:
        """The fraction of the cosines that A nearly removes, as a blur does."""
        return float(np.mean(self.cosines < constants.SLIGHT * self.mean))

    @property
    def has_blind_frequencies(self) -> bool:
        """Whether that fraction is more than a few."""
        return self.blind_share > constants.SOME_BLIND

    def blinded(self, faint: float) -> "Sensitivity":
        """Return that of an A which sees everything so faintly, for a preconditioner of Q alone."""
        return Sensitivity(np.full_like(self.cosines, faint), np.zeros_like(self.unseen), 0.0)

    def preconditioner(
        self, cosines: np.ndarray, pixels: np.ndarray | float = 1.0
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Return roughly (AᵀA + Q)⁻¹, for a Q with this diagonal in the cosine basis.

        `pixels` is the diagonal of Q among the pixels, as a multiple of its mean.
        """
        seen, stiff = self.mean, cosines.mean(axis=cosine.frame_axes(cosines), keepdims=True)
        scales = np.sqrt(
            (seen + stiff) / (seen * self.emphasis + stiff * pixels + 1e-30), dtype=np.float32
        )
        gains = _inverse(self.cosines + cosines)
        if not self.unseen.any():
            return lambda gradient: scales * cosine.filtered(scales * gradient, gains)
        # In a hole only Q acts, and the hole's rim holds the slowest waves in place.
        slowest = np.diag(
            [min(int(self.hole_frequency * n / np.pi), n - 1) for n in self.unseen.shape]
        )
        rim = cosines[:, *slowest].mean(axis=1).reshape(stiff.shape)
        hole_gains = _inverse(cosines + rim)
        outside = scales * ~self.unseen
        inside = (self.unseen / np.sqrt(pixels)).astype(np.float32)
        return lambda gradient: (
            outside * cosine.filtered(outside * gradient, gains)
            + inside * cosine.filtered(inside * gradient, hole_gains)
        )


def _inverse(diagonal: np.ndarray) -> np.ndarray:
    return (1 / np.maximum(diagonal, 1e-12 * diagonal.max() + 1e-30)).astype(np.float32)
