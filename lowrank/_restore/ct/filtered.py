"""Filtered back-projection, for any angles, a fan beam, and a detector that misses some rays."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from lowrank._core.step import Step, Steps
from lowrank._core.stopping import Stop
from lowrank._core.system import System
from lowrank._noise import white_level
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.method import ScanMethod
from lowrank._restore.ct.sinograms import FULL_TURN, filled, span, starved
from lowrank.operators.slices import ParallelSlices

# A gap this many times as wide as most is a missing wedge, which its neighbours do not fill.
_WEDGE = 4


@dataclass(frozen=True, eq=False)
class BackProjection(ScanMethod):
    """Filter the views and spread them back along their rays."""

    request = '`method="fbp"`'
    is_direct = True

    def steps(self, system: System) -> Steps:
        """Yield the one image."""
        image = back_projection(self.scan, self.support.side, self.support.reach)
        noise_norm = white_level(self.scan.data) * math.sqrt(system.data_count)
        yield Step(1, image, system.residual_norm(image), noise_norm=noise_norm)
        return Stop("finished", "The views were filtered and back-projected.")


def back_projection(scan: Scan, side: int, radius: float, smooth: bool = False) -> np.ndarray:
    """Return the image of an object that lies within `radius` of the axis.

    With `smooth`, Wiener's filter takes out what the views show to be mostly noise.
    """
    scan = scan.without(starved(scan.weights))
    seen = scan.weights.any(axis=1)
    degrees = scan.degrees[seen]
    reach = max(radius, np.abs(scan.cells).max())
    before, after = (math.ceil(reach / scan.spacing + sign * scan.center) for sign in (-1, 1))
    offsets = (np.arange(-before, after + 1) - scan.center) * scan.spacing
    views = _parallel_views(scan, filled(scan.data[seen]), degrees, offsets, reach)

    length = scipy.fft.next_fast_len(2 * offsets.size, real=True)
    lags = np.minimum(np.arange(length), length - np.arange(length))
    response = scipy.fft.rfft(np.sinc(lags) / 2 - np.sinc(lags / 2) ** 2 / 4).real
    spectra = scipy.fft.rfft(views.astype(np.float32), length)
    if smooth:
        power = np.mean(np.abs(spectra).astype(float) ** 2, axis=0) / scan.cells.size
        response *= (1 - white_level(scan.data) ** 2 / power.clip(1e-300)).clip(0)
    views = scipy.fft.irfft(spectra * response.astype(np.float32), length)[:, : offsets.size]
    A = ParallelSlices(side, degrees, offsets[0], scan.spacing, offsets.size)
    return A.back_project(views * _angular_weights(degrees)[:, None]).astype(float)


def _parallel_views(
    scan: Scan, data: np.ndarray, degrees: np.ndarray, offsets: np.ndarray, reach: float
) -> np.ndarray:
    """Return the parallel beam's rays: measured, or seen from the other side, or continued."""
    first, last = scan.offsets[[0, -1]]

    def read(angles: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        nearest = wanted.clip(first, last)
        tilts = np.arcsin(nearest / scan.source)
        places = nearest / np.cos(tilts) / scan.spacing + scan.center
        values = _between_cells(data, places)
        if angles is not degrees or tilts.any():
            columns = zip(values.T, np.rad2deg(tilts), strict=True)
            values = np.array([np.interp(angles + t, degrees, v, period=360) for v, t in columns]).T
        # Beyond the detector a view falls like the chords of a disc.
        room = (reach + scan.spacing) ** 2
        return values * np.sqrt(((room - wanted**2) / (room - nearest**2)).clip(0))

    views = read(degrees, offsets)
    if span(degrees) >= FULL_TURN and abs(first + last) > 2 * scan.spacing:
        # The detector's short side fades into the long side of the opposite view.
        short = min(-first, last)
        outwards = offsets * np.sign(-first - last)
        fade = (2 * outwards / max(short, 1e-9) - 1).clip(0, 1)
        views += fade * (read(degrees + 180, -offsets) - views)
    return views


def _between_cells(data: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate each view by Catmull and Rom's cubic, which blurs less than a line does."""
    below = np.floor(places).astype(int)
    a, b, c, d = (data.take(below + k, axis=1, mode="clip") for k in (-1, 0, 1, 2))
    t = places - below
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _angular_weights(degrees: np.ndarray) -> np.ndarray:
    """Return the radians of the half turn that each view stands for."""
    directions, index, repeats = np.unique(
        (degrees % 180).round(6), return_inverse=True, return_counts=True
    )
    gaps = np.diff(directions, append=directions[0] + 180)
    if gaps.size > 2:
        gaps = gaps.clip(max=_WEDGE * np.sort(gaps)[int(0.9 * (gaps.size - 2))])
    return np.deg2rad((gaps + np.roll(gaps, 1)) / 2 / repeats)[index]
