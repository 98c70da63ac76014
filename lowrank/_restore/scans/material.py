"""One material in air: which share x of each pixel it fills, its density and its beam hardening.

A ray that reads p has crossed a length c₁p + c₂p² of the material. With 0 ≤ x ≤ 1, this minimizes

    ½ ‖A x − c₁p − c₂p²‖²_H + λ TV(x) + ½ μ Σ x (1 − x)

by accelerated proximal gradient steps, from a coarse grid to the fine one. H is the ramp filter,
with which one step nearly inverts all that the views hold. The last term pushes towards air or
material. It is not convex, so μ grows from zero.
"""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.fft

from lowrank._restore.restoration import Course
from lowrank._restore.scans.geometry import Scan
from lowrank._restore.scans.sinograms import rough_noise
from lowrank._restore.scans.support import Support, air_level
from lowrank._restore.settings import Settings

logger = logging.getLogger(__name__)

# The shapes are found on a grid with at least this many pixels across, and under twice as many.
_COARSEST = 96
# Steps to find the density, to find the shapes, and to sharpen them on each finer grid.
_FIRST_STEPS, _SHAPE_STEPS, _FINER_STEPS = 100, 1000, 60
_STEPS_PER_CURVE = 20
# λ is this many times the noise of a step, and at least this much for what the model misses.
_SMOOTHING, _LEAST_SMOOTHING = 0.5, 0.002
# Data count as noisy if they call for this many times the least λ.
_NOISY = 4
# Once the shapes are found, a larger λ no longer merges them, and it removes specks.
_CLEANER = 4
# μ as a multiple of λ, and at most.
_PUSH, _MOST_PUSH = 3.0, 0.1
_MOMENTUM = 0.995
# Until the shapes have formed, this many pixels inside a known outline are held solid.
_SOLID_RIM = 2
# Regions between air and solid are doubted if they exceed this share of the material.
_MOST_GREY = 0.005


def solve_one_material(
    scan: Scan, support: Support, settings: Settings, pixel_size: float
) -> tuple[np.ndarray, Scan, Course]:
    """Return the attenuation per pixel, the scan without its beam hardening, and the course."""
    from tqdm import tqdm

    scan = replace(scan, data=scan.data - air_level(scan))
    if not np.nanmean(scan.data) > 0:
        return (
            np.zeros((support.side,) * 2),
            scan,
            Course("no_signal", "The scan shows only air.", np.zeros(0), 0.0),
        )
    across = min(2 * support.radius, support.side)
    factors = [2**k for k in range(max(int(math.log2(across / _COARSEST)), 0), -1, -1)]
    plan = np.array([_FIRST_STEPS, _SHAPE_STEPS] + [_FINER_STEPS] * (len(factors) - 1))
    share = min(0.3 if settings.option("quick") else 1, (settings.maxiter or math.inf) / plan.sum())
    first, shaping, *finer = np.diff(np.rint(share * plan.cumsum()), prepend=0).astype(int)
    noise = settings.noise_rms(scan.data)

    def descend() -> Iterator[Level]:
        level = Level(scan, support, factors[0], noise)
        yield from level.find_density(first)
        yield from level.find_shapes(shaping)
        for factor, steps in zip(factors[1:], finer, strict=True):
            level = Level(scan, support, factor, noise, level)
            yield level
            yield from level.sharpen(steps)

    misfits = []
    for level in tqdm(
        descend(),
        total=first + shaping + sum(finer) + len(finer),
        unit="step",
        disable=not settings.progress,
    ):
        misfits.append(level.misfit)
    _doubt_grey_regions(level.x)
    density, hardening = 1 / level.curve[0], level.curve[1] / level.curve[0] / np.nanmax(scan.data)
    logger.info(
        "The material has a density of %.4g; a reading p stands for p %+.3f p² without hardening.",
        density / pixel_size, hardening,
    )  # fmt: skip
    stop = (
        ("maxiter", "The limit on iterations was reached.")
        if len(misfits) - len(finer) == settings.maxiter
        else ("finished", "All steps were taken, on all grids.")
    )
    course = Course(
        *stop, np.array(misfits[len(finer) :]), noise or rough_noise(scan.data), noise is not None
    )
    return (
        density * level.x.astype(float),
        replace(scan, data=scan.data + hardening * scan.data**2),
        course,
    )


def _doubt_grey_regions(x: np.ndarray) -> None:
    import scipy.ndimage

    grey = scipy.ndimage.binary_erosion((x > 0.15) & (x < 0.85), np.ones((3, 3)))
    if grey.sum() > _MOST_GREY * x.sum():
        warnings.warn(
            "Whole regions are neither air nor solid, so the object may have several materials; "
            "then leave out `one_material=True`.",
            stacklevel=2,
        )


class Level:
    """The problem on one grid, whose pixels are `factor` times as wide as the finest."""

    def __init__(
        self,
        scan: Scan,
        support: Support,
        factor: int,
        noise: float | None,
        coarser: "Level | None" = None,
    ) -> None:
        side = math.ceil(support.side / factor)
        merged = scan.in_pixels_of(factor).with_views_every(math.degrees(2 / side))
        known = merged.weights > 0
        self.A = merged.projector(side)
        self.trust = (
            (merged.weights / np.median(merged.weights[known])).clip(max=1).astype(np.float32)
        )
        # p and p² are brought to one size, so that the units of the data do not matter.
        self.powers = np.nan_to_num([merged.data, merged.data**2 / np.nanmax(scan.data)]).astype(
            np.float32
        )
        self.noise = (
            rough_noise(merged.data)
            if noise is None
            else noise * math.sqrt(merged.data.size / scan.data.size)
        )

        depth = support.depth(side, factor)
        self.most = (depth + (0.5 if support.is_outline else 1)).clip(0, 1).astype(np.float32)
        if support.mask is not None:
            self.most *= _resampled(support.mask, side, 1 / factor) > 0
        self.rim = self.most * (depth < _SOLID_RIM) * support.is_outline
        # A known outline costs no variation, so that only the edges of holes do.
        self.beyond = (1 - self.most) * support.is_outline

        self.length = scipy.fft.next_fast_len(2 * known.shape[1], real=True)
        self.ramp = (scipy.fft.rfftfreq(self.length) + 0.5 / self.length).astype(np.float32)
        random = np.random.default_rng(0)
        probe = random.standard_normal((side, side))
        for _ in range(10):
            probe = self.most * self.A.back_project(
                self.filter(self.A.project(probe / np.linalg.norm(probe)))
            )
        self.ramp /= 1.1 * np.linalg.norm(probe)
        self.noise *= self.A.back_project(self.filter(random.standard_normal(known.shape)))[
            self.most > 0
        ].std()

        if coarser is None:
            self.x = 0.7 * self.most
            self.curve = np.array([self.A.project(self.x)[known].sum() / self.powers[0].sum(), 0])
            self.misfit = 0.0
        else:
            self.x = _resampled(coarser.x, side, 2).clip(0, self.most)
            self.noise *= _CLEANER
            self.curve, self.misfit = 2 * coarser.curve, coarser.misfit

    @property
    def smoothing(self) -> float:
        """The weight λ."""
        return float(max(_SMOOTHING * self.noise * self.curve[0], _LEAST_SMOOTHING))

    def find_density(self, steps: int) -> Iterator["Level"]:
        """Solve without the upper bound, and take the brighter pixels for the material."""
        yield from self._descend(np.zeros(steps), 0, 1e3 * self.most, fits_curve=False)
        bright = np.quantile(self.x[self.x >= self.x.max() / 4], 0.9) or 1
        self.x, self.curve = (self.x / np.float32(bright)).clip(0, self.most), self.curve / bright

    def find_shapes(self, steps: int) -> Iterator["Level"]:
        """Solve within the bounds, while the push grows."""
        pushes = np.linspace(-0.5, 1.2, steps).clip(0, 1)
        held = int(0.7 * steps)
        yield from self._descend(pushes[:held], self.rim, self.most)
        yield from self._descend(pushes[held:], 0, self.most)

    def sharpen(self, steps: int) -> Iterator["Level"]:
        """Solve on from the shapes of a coarser grid."""
        return self._descend(np.ones(steps), 0, self.most, fits_curve=False)

    def filter(self, sinogram: np.ndarray) -> np.ndarray:
        """Apply H, in which starved and missing rays count for less."""
        spectra = scipy.fft.rfft(self.trust * sinogram, self.length) * self.ramp
        return self.trust * scipy.fft.irfft(spectra, self.length)[..., : sinogram.shape[-1]]

    def _descend(
        self, pushes: np.ndarray, least: np.ndarray | int, most: np.ndarray, fits_curve: bool = True
    ) -> Iterator["Level"]:
        ahead, dual = self.x, np.zeros((2, *self.x.shape), np.float32)
        for k, push in enumerate(pushes):
            if fits_curve and (k + 1) % _STEPS_PER_CURVE == 0:
                self._fit_curve()
            smoothing = self.smoothing
            residual = self.A.project(ahead) - np.tensordot(
                self.curve.astype(np.float32), self.powers, 1
            )
            moved = ahead - self.A.back_project(self.filter(residual))
            moved += float(push * min(_PUSH * smoothing, _MOST_PUSH)) * (ahead - 0.5)
            # Two steps towards the proximal point of TV are enough, since they go on from the last.
            for _ in range(2):
                dual += _gradient((moved + _divergence(dual)).clip(least, most) + self.beyond) / 8
                dual /= np.maximum(np.sqrt(dual[0] ** 2 + dual[1] ** 2) / smoothing, 1)
            x = (moved + _divergence(dual)).clip(least, most)
            ahead, self.x = x + min(k / (k + 3), _MOMENTUM) * (x - self.x), x
            self.misfit = float(np.sqrt(np.mean((self.trust * residual) ** 2)) / self.curve[0])
            yield self

    def _fit_curve(self) -> None:
        """Fit c₁ and c₂ to the lengths in a sharpened image; x itself would let both shrink."""
        lengths = self.A.project((2 * self.x - 0.5).clip(0, self.most))
        # Least squares tests against the data, but strong noise in them would shrink the fit.
        is_noisy = self.smoothing > _NOISY * _LEAST_SMOOTHING
        tests = np.array([lengths, lengths**2 / (lengths.max() or 1)]) if is_noisy else self.powers
        tests = self.filter(tests).reshape(2, -1).astype(float)
        curve = np.linalg.lstsq(tests @ self.powers.reshape(2, -1).T, tests @ lengths.ravel())[0]
        if curve[0] > 0:
            self.curve = curve


def _resampled(image: np.ndarray, side: int, zoom: float) -> np.ndarray:
    """Return `image` enlarged by `zoom` about its centre, on `side` × `side` pixels."""
    import scipy.ndimage

    offset = (len(image) - 1) / 2 - (side - 1) / 2 / zoom
    return scipy.ndimage.affine_transform(
        image.astype(np.float32), [1 / zoom] * 2, offset, (side, side), order=1, mode="nearest"
    )


def _gradient(image: np.ndarray) -> np.ndarray:
    field = np.zeros((2, *image.shape), image.dtype)
    field[0, :-1], field[1, :, :-1] = image[1:] - image[:-1], image[:, 1:] - image[:, :-1]
    return field


def _divergence(field: np.ndarray) -> np.ndarray:
    """Return minus the adjoint of `_gradient`."""
    image = field[0] + field[1]
    image[1:] -= field[0, :-1]
    image[:, 1:] -= field[1, :, :-1]
    return image
