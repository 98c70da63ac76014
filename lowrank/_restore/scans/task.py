"""`ct`: from a sinogram to the image of one slice."""

from typing import Any

from numpy.typing import ArrayLike

from lowrank._restore.doubts import keeps_warnings
from lowrank._restore.restoration import Restoration
from lowrank._restore.scans.approach import Approach
from lowrank._restore.scans.setup import Setup
from lowrank._restore.scans.sinograms import to_degrees
from lowrank._restore.settings import Bounds, Settings


@keeps_warnings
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
    method: Any = "auto",
    noise_level: float | None = None,
    nonnegative: bool = False,
    maxiter: int | None = None,
    progress: bool = False,
    patches: bool = True,
    noise_model: str = "gaussian",
    outliers: bool = False,
    bounds: Bounds | None = None,
    quick: bool = False,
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
    method : str, class or object
        As for `deblur`, or "fbp" for filtered back-projection.
    noise_level, nonnegative, maxiter, progress, patches, noise_model, outliers, bounds, quick
        As for `deblur`. Counts are always weighted by their Poisson noise.
    **options
        The method's options.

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
    approach, setup = plan(
        angles, radians=radians, center=center, size=size, circle=circle, pixel_size=pixel_size,
        detector_spacing=detector_spacing, source_distance=source_distance,
        detector_distance=detector_distance, rings=rings, one_material=one_material,
        support=support, method=method, noise_level=noise_level, nonnegative=nonnegative,
        maxiter=maxiter, progress=progress, patches=patches, noise_model=noise_model,
        outliers=outliers, bounds=bounds, quick=quick, **options,
    )  # fmt: skip
    return approach.reconstruct(*setup.read(sinogram, flat, dark))


def plan(angles: ArrayLike, *, radians: bool = False, **given: Any) -> tuple[Approach, Setup]:
    """Check the arguments of `ct` that are not data, and sort them by what they describe."""

    def take(names: str) -> dict[str, Any]:
        return {name: given.pop(name) for name in names.split() if name in given}

    scanner = take("center size pixel_size detector_spacing source_distance detector_distance")
    knowledge = take("rings one_material circle support")
    choices: dict[str, Any] = {"method": "auto", "nonnegative": False, "progress": False}
    choices |= {"noise_level": None, "maxiter": None}
    choices |= take("method noise_level nonnegative maxiter progress")
    choices |= take("patches noise_model outliers bounds quick")
    if is_fbp := isinstance(choices["method"], str) and choices["method"] == "fbp":
        choices["method"] = "auto"
    settings = Settings.checked(options=given, **choices)
    return Approach(settings, is_fbp, **knowledge), Setup(to_degrees(angles, radians), **scanner)
