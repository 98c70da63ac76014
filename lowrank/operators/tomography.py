"""X-ray transforms whose entries are the exact lengths of rays in pixels.

The image is centred on the axis of rotation, with x to the right, y upwards and pixels of side
one. At angle φ the detector runs along (cos φ, sin φ) and the rays along (−sin φ, cos φ).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core import checks
from lowrank.operators.projectors import Projector, SymmetricProjector
from lowrank.operators.rays import ray_matrix


def parallel_beam(
    shape: tuple[int, int],
    angles: ArrayLike,
    *,
    detectors: int | None = None,
    spacing: float = 1.0,
    center: float | None = None,
) -> Projector:
    """Return the operator of a parallel-beam scan.

    At 0° the rays run up the columns and the detector from left to right; it turns
    anticlockwise. This is the orientation of `skimage.transform.radon`.

    Parameters
    ----------
    shape : tuple of int
        The image's (rows, columns).
    angles : array_like
        In degrees.
    detectors : int, optional
        Rays per angle. The default covers the image's diagonal.
    spacing : float
        The distance between rays, in pixels.
    center : float, optional
        The detector index, from 0, of the axis of rotation. The default is the middle.

    Returns
    -------
    LinearOperator
        Its rows are ordered by angle, then by ray. Its ``tocsr()`` gives the matrix.

    Raises
    ------
    MemoryError
        At once, if the matrix cannot fit.

    Examples
    --------
    >>> parallel_beam((2, 2), [0, 90], detectors=2) @ np.array([1.0, 2.0, 3.0, 4.0])
    array([4., 6., 7., 3.])
    """
    shape = checks.image_shape(shape)
    if detectors is None:
        detectors = max(round(math.hypot(*shape) / checks.positive("spacing", spacing)), 1)
    offsets = _detector_offsets(detectors, spacing, center)
    degrees = _degrees(angles)
    if SymmetricProjector.pays(shape, degrees, offsets):
        return SymmetricProjector(shape[0], degrees, offsets)
    return Projector(ray_matrix(shape, degrees, offsets))


def fan_beam(
    shape: tuple[int, int],
    angles: ArrayLike,
    *,
    detectors: int,
    source_distance: float,
    detector_distance: float,
    spacing: float = 1.0,
    center: float | None = None,
) -> Projector:
    """Return the operator of a fan-beam scan with a flat detector.

    At 0° the source is below the image. A distant source gives `parallel_beam`.

    Parameters
    ----------
    shape : tuple of int
        The image's (rows, columns).
    angles : array_like
        In degrees.
    detectors : int
        Rays per angle.
    source_distance, detector_distance : float
        From the axis of rotation, in pixels.
    spacing : float
        The width of a detector cell, in pixels.
    center : float, optional
        The detector index, from 0, of the ray through the axis. The default is the middle.

    Returns
    -------
    LinearOperator
        Its rows are ordered by angle, then by ray. Its ``tocsr()`` gives the matrix.

    Raises
    ------
    MemoryError
        At once, if the matrix cannot fit.
    """
    shape = checks.image_shape(shape)
    if checks.number("source_distance", source_distance) <= math.hypot(*shape) / 2:
        raise ValueError(
            f"source_distance puts the source inside the image; it must exceed "
            f"{math.hypot(*shape) / 2:.1f} pixels, not be {source_distance:g}."
        )
    span = source_distance + checks.nonnegative("detector_distance", detector_distance)
    offsets = _detector_offsets(detectors, spacing, center)
    return Projector(ray_matrix(shape, _degrees(angles), offsets, detector_distance, span))


def _detector_offsets(detectors: int, spacing: float, center: float | None) -> np.ndarray:
    count = checks.integer("detectors", detectors)
    middle = (count - 1) / 2 if center is None else checks.number("center", center)
    return (np.arange(count) - middle) * checks.positive("spacing", spacing)


def _degrees(angles: ArrayLike) -> np.ndarray:
    degrees = np.atleast_1d(checks.real_array("angles", angles))
    if degrees.ndim != 1 or degrees.size == 0:
        raise ValueError(f"angles must be a list of degrees, not of shape {degrees.shape}.")
    return degrees
