"""Solving on one grid for the fraction x of each pixel that a material fills.

A ray that reads p has crossed a length c₁p + c₂p² of the material. With 0 ≤ x ≤ 1, this minimizes

    ½ ‖A x − c₁p − c₂p²‖²_H + λ TV(x) + ½ μ Σ x (1 − x)

by accelerated proximal gradient steps. H is the ramp filter, with which one step nearly inverts
all that the views hold. The last term pushes towards air or material. It is
not convex, so μ grows from zero.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft

from lowrank._linalg.differences import adjoint_gradient, gradient
from lowrank._linalg.power import largest_eigenvalue
from lowrank._noise import white_level
from lowrank._restore.bounds import Bounds
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.support import Support

_STEPS_PER_CURVE = 20
# λ is this many times the noise of a step, and at least this much for what the model misses.
_SMOOTHING, _LEAST_SMOOTHING = 0.5, 0.002
# Data count as noisy if they call for this many times the least λ.
_NOISY = 4
# Once the shapes are found, a larger λ no longer merges them, and it removes specks.
_CLEANER = 4
# μ as a multiple of λ, and at most.
_PUSH, _MOST_PUSH = 3.0, 0.1
# Until the shapes have formed, this many pixels inside a known outline are held solid.
_SOLID_RIM = 2
# This stands for no upper bound, since infinity cannot be interpolated.
_OPEN = 1e20


class Level:
    """The problem on one grid, whose pixels are `factor` times as wide as the finest.

    Each stage yields the root mean square of the misfit at each of its steps. `bounds` limit the
    attenuation of a pixel of the finest grid.
    """

    def __init__(
        self,
        scan: Scan,
        support: Support,
        factor: int,
        noise: float | None,
        bounds: Bounds,
        coarser: "Level | None" = None,
    ) -> None:
        self.factor, side = factor, math.ceil(support.side / factor)
        merged = scan.in_pixels_of(factor).with_views_every(math.degrees(2 / side))
        known = merged.weights > 0
        self.A = merged.projector(side)
        usual = np.median(merged.weights[known])
        self.trust = np.minimum(merged.weights / usual, 1, dtype=np.float32)
        # p and p² are brought to one size, so that the units of the data do not matter.
        p = np.nan_to_num(merged.data)
        self.powers = np.array([p, p**2 / np.nanmax(scan.data)], np.float32)
        averaging = math.sqrt(p.size / scan.data.size)
        self.noise = white_level(merged.data) if noise is None else noise * averaging

        depth = support.depth(side, factor)
        self.most = (depth + (0.5 if support.is_outline else 1)).clip(0, 1).astype(np.float32)
        if support.mask is not None:
            self.most *= resampled(support.mask, side, 1 / factor) > 0
        self.low, self.high = (
            factor * _on_grid(default if bound is None else bound, side, factor)
            for bound, default in ((bounds.low, 0), (bounds.high, _OPEN))
        )
        self.rim = self.most * (depth < _SOLID_RIM) * support.is_outline
        # A known outline costs no variation, so that only the edges of holes do.
        self.beyond = (1 - self.most) * support.is_outline

        self.length = scipy.fft.next_fast_len(2 * known.shape[1], real=True)
        self.ramp = (scipy.fft.rfftfreq(self.length) + 0.5 / self.length).astype(np.float32)
        self._calibrate()

        if coarser is None:
            self.x = 0.7 * self.most
            self.curve = np.array([self.A.project(self.x)[known].sum() / self.powers[0].sum(), 0])
        else:
            self.x = resampled(coarser.x, side, 2).clip(0, self.most)
            self.noise *= _CLEANER
            self.curve = 2 * coarser.curve

    @property
    def smoothing(self) -> float:
        """The weight λ."""
        return float(max(_SMOOTHING * self.noise * self.curve[0], _LEAST_SMOOTHING))

    def find_any_image(self, steps: int) -> Iterator[float]:
        """Solve for an image that is only not negative, and so may hold any materials."""
        return self._descend(np.zeros(steps), 0, 1e3 * self.most, fits_curve=False)

    def find_density(self, steps: int) -> Iterator[float]:
        """Solve without the upper bound, and take the brighter pixels for the material."""
        yield from self.find_any_image(steps)
        bright = np.quantile(self.x[self.x >= self.x.max() / 4], 0.9) or 1
        self.x = (self.x / np.float32(bright)).clip(0, self.most)
        self._adopt(self.curve / bright)

    def find_shapes(self, steps: int) -> Iterator[float]:
        """Solve within the bounds, while the push grows."""
        pushes = np.linspace(-0.5, 1.2, steps).clip(0, 1)
        held = int(0.7 * steps)
        yield from self._descend(pushes[:held], self.rim, self.most)
        yield from self._descend(pushes[held:], 0, self.most)

    def sharpen(self, steps: int) -> Iterator[float]:
        """Solve on from the shapes of a coarser grid."""
        return self._descend(np.ones(steps), 0, self.most, fits_curve=False)

    def filter(self, sinogram: np.ndarray) -> np.ndarray:
        """Apply H, in which starved and missing rays count for less."""
        spectra = scipy.fft.rfft(self.trust * sinogram, self.length) * self.ramp
        return self.trust * scipy.fft.irfft(spectra, self.length)[..., : sinogram.shape[-1]]

    def _calibrate(self) -> None:
        """Scale H so that a whole gradient step is stable, and the noise to that of a step."""
        random = np.random.default_rng(0)
        self.ramp /= 1.1 * largest_eigenvalue(
            lambda x: self.most * self.A.back_project(self.filter(self.A.project(x))),
            random.standard_normal(self.most.shape),
            10,
        )
        step = self.A.back_project(self.filter(random.standard_normal(self.trust.shape)))
        self.noise *= step[self.most > 0].std()

    def _descend(
        self, pushes: np.ndarray, floor: np.ndarray | int, top: np.ndarray, fits_curve: bool = True
    ) -> Iterator[float]:
        ahead, dual = self.x, np.zeros((2, *self.x.shape), np.float32)
        for k, push in enumerate(pushes):
            if fits_curve and (k + 1) % _STEPS_PER_CURVE == 0:
                self._fit_curve()
            smoothing, per_density = self.smoothing, float(self.curve[0])
            least = np.maximum(floor, self.low * per_density, dtype=np.float32)
            most = np.minimum(top, self.high * per_density, dtype=np.float32)
            residual = self.A.project(ahead) - np.tensordot(
                self.curve.astype(np.float32), self.powers, 1
            )
            moved = ahead - self.A.back_project(self.filter(residual))
            moved += float(push * min(_PUSH * smoothing, _MOST_PUSH)) * (ahead - 0.5)
            # Two steps towards the proximal point of TV are enough, since they go on from the last.
            for _ in range(2):
                dual += (
                    gradient((moved - adjoint_gradient(dual)).clip(least, most) + self.beyond) / 8
                )
                dual /= np.maximum(np.sqrt(dual[0] ** 2 + dual[1] ** 2) / smoothing, 1)
            x = (moved - adjoint_gradient(dual)).clip(least, most)
            ahead, self.x = x + k / (k + 3) * (x - self.x), x
            yield float(np.sqrt(np.mean((self.trust * residual) ** 2)) / self.curve[0])

    def _fit_curve(self) -> None:
        """Fit c₁ and c₂ to the lengths in a sharpened image; x itself would let both shrink."""
        lengths = self.A.project((2 * self.x - 0.5).clip(0, self.most))
        # Least squares tests against the data, but strong noise in them would shrink the fit.
        is_noisy = self.smoothing > _NOISY * _LEAST_SMOOTHING
        tests = np.array([lengths, lengths**2 / (lengths.max() or 1)]) if is_noisy else self.powers
        tests = self.filter(tests).reshape(2, -1).astype(float)
        curve = np.linalg.lstsq(tests @ self.powers.reshape(2, -1).T, tests @ lengths.ravel())[0]
        if curve[0] > 0:
            self._adopt(curve)

    def _adopt(self, curve: np.ndarray) -> None:
        """Take this curve, scaled if the bounds rule out its density."""
        density = np.clip(1 / curve[0], self.low.max(), self.high.max() or None)
        self.curve = curve / (density * curve[0])


def _on_grid(bound: np.ndarray | float, side: int, factor: int) -> np.ndarray:
    limited = np.clip(bound, 0, _OPEN)
    return resampled(limited, side, 1 / factor) if limited.ndim else limited


def resampled(image: np.ndarray, side: int, zoom: float) -> np.ndarray:
    """Return `image` enlarged by `zoom` about its centre, on `side` × `side` pixels."""
    import scipy.ndimage

    offset = (len(image) - 1) / 2 - (side - 1) / 2 / zoom
    return scipy.ndimage.affine_transform(
        image.astype(np.float32), [1 / zoom] * 2, offset, (side, side), order=1, mode="nearest"
    )
