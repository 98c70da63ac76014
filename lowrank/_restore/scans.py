"""Reconstruction of one slice from a parallel-beam or fan-beam scan."""

import logging
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import diags_array
from scipy.sparse.linalg import aslinearoperator

from lowrank._core import checks
from lowrank._restore import sinograms
from lowrank._restore.restoration import Restoration, summarize
from lowrank._restore.settings import Settings
from lowrank.operators.masking import mask
from lowrank.operators.tomography import fan_beam, parallel_beam

logger = logging.getLogger(__name__)

# Rays beyond this share of the inscribed circle's radius count as its rim.
_RIM = 0.96


def ct(
    sinogram: ArrayLike,
    angles: ArrayLike,
    *,
    radians: bool = False,
    center: float | None = None,
    size: int | None = None,
    circle: bool | None = None,
    pixel_size: float | None = None,
    detector_spacing: float = 1.0,
    source_distance: float | None = None,
    detector_distance: float | None = None,
    flat: ArrayLike | None = None,
    dark: ArrayLike | None = None,
    method: Any = "auto",
    noise_level: float | None = None,
    nonnegative: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Restoration:
    """Reconstruct a slice, centred on the axis of rotation.

    At 0° the rays run up the image's columns and the detector from left to right; it turns
    anticlockwise. That is the orientation of scikit-image's ``radon``.

    Parameters
    ----------
    sinogram : array_like
        Angles × detectors: line integrals, or counts if `flat` is given. NaN is left out.
    angles : array_like
        One for each row, in degrees unless `radians` is true.
    radians : bool
    center : float, optional
        The detector index, from 0, of the axis. The default is an estimate, or else the middle.
    size : int, optional
        The image's side. The default is the number of detectors.
    circle : bool, optional
        Whether the object lies in the image's inscribed circle, which helps a limited-angle scan.
        The default is to assume so if the rays at that circle's rim and beyond meet only air.
    pixel_size : float, optional
        The default is a detector cell as seen at the axis. If the image's diagonal would then
        not span the detector, pixels grow until its side does.
    detector_spacing : float
        The width of a cell. All lengths are in its unit, and the image is per that unit.
    source_distance, detector_distance : float, optional
        From the axis, for a fan beam with a flat detector.
    flat, dark : array_like, optional
        Frames × detectors, taken without the object and without the beam.
    method, noise_level, nonnegative, maxiter, progress, **options
        As for `deblur`.

    Returns
    -------
    Restoration

    Examples
    --------
    >>> import lowrank
    >>> scan = lowrank.problems.limited_angle_ct(size=32)
    >>> lowrank.ct(scan.observed, range(91), size=32).image.shape
    (32, 32)
    """
    settings = Settings.checked(method, noise_level, nonnegative, maxiter, progress, options)
    degrees = sinograms.to_degrees(angles, radians)
    data = sinograms.line_integrals(sinograms.by_angle(sinogram, degrees.size), flat, dark)
    if np.isnan(data).all():
        raise ValueError(
            "the sinogram has no usable value; check it, and its flat and dark fields."
        )
    spacing = checks.positive("detector_spacing", detector_spacing)
    cell = spacing / _magnification(source_distance, detector_distance)
    detectors = data.shape[1]
    size = detectors if size is None else checks.integer("size", size)
    if pixel_size is None:
        pixel_size = cell if math.sqrt(2) * (size + 3) >= detectors else cell * detectors / size
        if pixel_size != cell:
            logger.info("A pixel is %.3g cells wide, to cover the whole scan.", pixel_size / cell)
    checks.positive("pixel_size", pixel_size)
    if center is None:
        center = sinograms.find_center(data, degrees, is_fan=source_distance is not None)
    elif not 0 <= checks.number("center", center) <= detectors - 1:
        raise ValueError(
            f"center must be a detector index from 0 to {detectors - 1}, not {center:g}."
        )

    if circle is None:
        distances = np.abs(np.arange(detectors) - center) * cell
        if source_distance is not None:
            distances *= source_distance / np.hypot(source_distance, distances)
        circle = sinograms.meets_only_air(data, distances > _RIM * pixel_size * size / 2)
        if circle:
            logger.info(
                "The object seems to lie in the image's circle; --no-circle overrules that."
            )
    radii = np.hypot(*(np.indices((size, size)) - (size - 1) / 2)).ravel()
    support = radii <= ((size + 1) / 2 if checks.flag("circle", circle) else size)

    # Several rays through one pixel would cost memory and add no detail.
    merged = min(max(int(pixel_size / cell + 1e-9), 1), detectors)
    data = _merge_cells(data, merged)
    layout: dict[str, Any] = {
        "detectors": data.shape[1],
        "spacing": merged * spacing / pixel_size,
        "center": (center - (merged - 1) / 2) / merged,
    }
    if source_distance is None or detector_distance is None:
        A = parallel_beam((size, size), degrees, **layout)
    else:
        layout["source_distance"] = source_distance / pixel_size
        layout["detector_distance"] = detector_distance / pixel_size
        A = fan_beam((size, size), degrees, **layout)
    known = ~np.isnan(data)
    seen = mask(known) @ A @ aslinearoperator(diags_array(support.astype(float)))
    per_pixel, course = settings.solve(seen, data[known], (size, size), settings.noise_rms(data))
    per_pixel *= support.reshape(size, size)
    residual = data - (A @ per_pixel.ravel()).reshape(data.shape)
    return summarize(per_pixel / pixel_size, data, residual, [course], center)


def _magnification(source_distance: float | None, detector_distance: float | None) -> float:
    if source_distance is None and detector_distance is None:
        return 1.0
    if source_distance is None or detector_distance is None:
        raise ValueError(
            "a fan beam needs the distances of the source and the detector; give both."
        )
    source = checks.positive("source_distance", source_distance)
    return 1 + checks.nonnegative("detector_distance", detector_distance) / source


def _merge_cells(data: np.ndarray, count: int) -> np.ndarray:
    groups = data[:, : data.shape[1] // count * count].reshape(len(data), -1, count)
    with np.errstate(invalid="ignore"):
        return np.nansum(groups, axis=2) / np.sum(~np.isnan(groups), axis=2)
