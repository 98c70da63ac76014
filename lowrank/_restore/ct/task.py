"""`ct` and `ct_volume`: from sinograms to the images of their slices."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowrank._core.threads import in_threads
from lowrank._restore.arrays import describe, plain
from lowrank._restore.ct.plan import Plan
from lowrank._restore.ct.sinograms import NothingToSee
from lowrank._restore.ct.volume import Readings, Volume
from lowrank._restore.findings import Findings, warn
from lowrank._restore.options import takes_shared_options
from lowrank._restore.restoration import Restoration, Summary, summarize


@takes_shared_options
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
    rings: bool = False,
    one_material: bool = False,
    support: ArrayLike | str | None = None,
    **options: Any,
) -> Restoration:
    """Reconstruct a slice, centred on the axis of rotation.

    At 0° the rays run up the image's columns and the detector from left to right; it turns
    anticlockwise. That is the orientation of scikit-image's ``radon``.

    Parameters
    ----------
    sinogram : array_like
        Angles × detectors: line integrals, or counts if `flat` or `dark` is given or the air is
        brightest. NaN and masked entries are left out.
    angles : array_like
        One for each row, in degrees unless `radians` is true.
    radians : bool
    center : float, optional
        The detector index, from 0, of the axis. The default is an estimate, or else the middle.
    size : int, optional
        The image's side. The default is the number of detectors, or more where a full turn
        about an axis near one end of the detector shows a wider object.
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
        Frames × detectors, taken without the object and without the beam. Without `flat`, the
        air at the ends of the detector serves for it.
    rings : bool
        Whether to solve for an offset in each detector cell.
    one_material : bool
        Whether the object is one material in air. Its density and its beam hardening are
        estimated, and each pixel is pushed towards air or that density.
    support : "disc" or array_like, optional
        A mask of the image that is true where the object may be, or "disc" to fit a disc to the
        object's shadow.
    **options
        The method's own options. `method` may also be "fbp", for filtered back-projection.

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
    with Findings() as findings:
        plan = Plan.of(
            angles, findings, radians=radians, center=center, size=size, circle=circle,
            pixel_size=pixel_size, detector_spacing=detector_spacing, rings=rings, support=support,
            source_distance=source_distance, detector_distance=detector_distance,
            one_material=one_material, **options,
        )  # fmt: skip
        scan, setup = plan.setup.read(sinogram, flat, dark, findings)
        return plan.reconstruct(scan, setup, plan.projector_of(scan), findings)


def ct_volume(
    sinograms: Any, angles: ArrayLike, **options: Any
) -> Generator[Restoration, None, None]:
    """Reconstruct the slices of a scan on all cores, with one axis, one layout and one grid.

    The slice with the most contrast settles what the options leave open. A slice without usable
    data is zero, with a warning.

    Parameters
    ----------
    sinograms : array_like or sequence
        Slices × angles × detectors, or what `lowrank.files.read_slices` returns. The latter is
        read a few slices at a time, and brings its reference frames and its geometry.
    angles : array_like
        As for `ct`.
    **options
        As for `ct`. `flat` and `dark` are numbers, or have one entry for each slice along their
        first axis.

    Returns
    -------
    iterator of Restoration
        One for each slice, in order. The work keeps only a few slices ahead of the caller.

    Examples
    --------
    >>> import lowrank
    >>> sinogram = lowrank.problems.limited_angle_ct(size=32).observed
    >>> slices = lowrank.ct_volume([sinogram, 2 * sinogram], range(91), size=32, method="fbp")
    >>> np.array([each.image for each in slices]).shape
    (2, 32, 32)
    """
    volume = Volume(sinograms, options.pop("flat", None), options.pop("dark", None))
    progress, best = options.pop("progress", False), volume.clearest()
    with Findings() as shared:
        plan = Plan.of(angles, shared, **best.geometry | options)
        scan, setup = plan.setup.read(best.sinogram, best.flat, best.dark, shared)
    plan, projector = replace(plan, options=plan.options.for_part()), plan.projector_of(scan)

    def reconstruct(readings: Readings) -> Restoration:
        findings = Findings(shared)
        if (shape := plain(readings.sinogram).shape) != plain(best.sinogram).shape:
            raise ValueError(
                f"slice {readings.number} is {describe(shape)}, unlike slice {best.number}; give "
                "sinograms of one shape."
            )
        try:
            own = setup.read(readings.sinogram, readings.flat, readings.dark, findings)
            return plan.reconstruct(*own, projector, findings)
        except NothingToSee as error:
            findings.add("empty_slice", f"Slice {readings.number} was set to zero: {error}")
            image, nothing = np.zeros((setup.size or 0,) * 2), np.zeros(scan.data.shape)
            summary = Summary("zero_data", str(error), np.zeros(0), 0.0)
            known: Any = {"center": setup.center, "pixel_size": setup.pixel_size}
            unknown = np.full(image.shape, np.nan) if plan.options.uncertainty else None
            return summarize(image, nothing, nothing, [summary], findings, unknown, **known)

    def in_order() -> Generator[Restoration, None, None]:
        with closing(in_threads(reconstruct, volume, "slice" if progress else None)) as slices:
            for each in slices:
                warn((own for own in each.findings if own not in shared), stacklevel=2)
                yield each

    return in_order()
