"""Masks and point spread functions, which must agree with their image: in axes, and in spacing."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lowrank.files.images import Picture, read_picture
from lowrank.files.source import FileError, Index, PathLike, describe_shape


def read_mask(
    source: PathLike, *, stack: bool | None = None, axes: str | None = None
) -> np.ndarray:
    """Read a mask, in which anything but zero marks a pixel.

    Transparent pixels are not marked, and black strokes on a transparent layer are.

    Parameters
    ----------
    source : str or path
        As for `read_image`.
    stack : bool, optional
        Whether the mask is for a stack. If False, a mask with several frames is refused.
    axes : str, optional
        The image's letters. They hold for a file with as many axes that does not name its own.

    Returns
    -------
    ndarray of bool
        Rows × columns. A stack has its other axes in front, in the order of `read_image`.
    """
    return _mask(_read(source, stack, axes), source).pixels


def read_psf(source: PathLike, *, stack: bool | None = None, axes: str | None = None) -> np.ndarray:
    """Read a point spread function from an image, a stack, an array or a table in text.

    Parameters
    ----------
    source : str or path
        As for `read_image`.
    stack : bool, optional
        Whether the PSF is for a stack. If False, one with several frames is refused.
    axes : str, optional
        As for `read_mask`.

    Returns
    -------
    ndarray
        Not normalised. Rows × columns, with colours behind if they differ, or depth in front.
    """
    psf = _psf(_read(source, stack, axes))
    if len(psf.frame_axes) > 1:
        shape = describe_shape(psf.pixels.shape)
        raise FileError(f"{source} is a stack of {shape}; give one with at most three axes.")
    if "S" in psf.axes and stack:
        raise FileError(f"{source} is in colour; give a grey PSF, flat or depth x rows x columns.")
    return psf.pixels


def mask_for(image: Picture, source: PathLike, axes: str | None) -> np.ndarray:
    """Read a mask that is one frame, or has all the frames of `image`."""
    mask = _mask(_read(source, image.is_stack, axes, image), source)
    marks = _aligned(mask, image, source, "")
    if not mask.is_stack:
        return mask.pixels
    frames = image.pixels.shape[: len(image.frame_axes)]
    return np.broadcast_to(
        marks.max(-1) if "S" in image.axes else marks, frames + marks.shape[len(frames) :][:2]
    )


def psf_for(image: Picture, source: PathLike, axes: str | None) -> Callable[[Index], np.ndarray]:
    """Read a PSF, and return what gives the `psf` for a stack of three axes in `image`."""
    psf = _psf(_read(source, image.is_stack or None, axes, image))
    along = image.axes[image.stack_axis]
    is_timed = along == "T" and psf.length("T") == image.length("T")
    blurs_depth = not is_timed and along != "C" and bool(set(psf.frame_axes) - {"C"})
    kernels = _aligned(psf, image, source, along * (image.is_stack and blurs_depth))
    if blurs_depth and psf.frame_axes == "Q" and psf.length("Q") == image.length("C"):
        warnings.warn(
            f"{source} has as many frames as the image has channels, but they blur its depth. If "
            "each is a channel's PSF, save them in a TIFF with the axes CYX.",
            stacklevel=2,
        )
    ours, theirs = (each.attributes.get("calibration") for each in (psf, image))
    if ours and theirs and ours.differs_from(theirs, blurs_depth):
        warnings.warn(
            f"The PSF's spacing is {ours}, but that of the image is {theirs}. It is used pixel for "
            f"pixel, which is the wrong blur; resample {source} to the image's spacing.",
            stacklevel=2,
        )

    def of_part(index: Index) -> np.ndarray:
        if not image.is_stack:
            return kernels if "S" in image.axes and kernels.shape[-1] > 1 else psf.pixels
        shared = zip(index, kernels.shape, strict=True)
        part = kernels[tuple(i if isinstance(i, slice) or n > 1 else 0 for i, n in shared)]
        return part[0] if len(part) == 1 else part if blurs_depth else part[:, None]

    return of_part


def _aligned(other: Picture, image: Picture, source: PathLike, free: str) -> np.ndarray:
    """Give a companion the axes of its image, with a length of one along those that it lacks.

    Channels meet channels. An axis that the image does not name is the one that its stacks run
    along. Only the axis `free` may differ in length.
    """
    is_turned = {other.attributes.get("rows_run_up"), image.attributes.get("rows_run_up")}
    rows = other.axes.index("Y")
    if is_turned == {True, False} and (other.pixels != np.flip(other.pixels, rows)).any():
        warnings.warn(
            f"The first row of {source} is laid on the image's first row, but viewers show that "
            "at the bottom in FITS, and at the top otherwise. If they looked alike, flip one.",
            stacklevel=3,
        )
    places: list[int] = []
    is_parallel = len(other.frame_axes) == len(image.frame_axes) > 1
    for axis, (letter, length) in enumerate(zip(other.axes, other.pixels.shape, strict=True)):
        if is_parallel and axis < rows and {letter, image.axes[axis]} & set("QI"):
            place = axis
        elif letter in "CS":
            place = next((image.axes.index(a) for a in f"{letter}CSQI" if a in image.axes), -1)
        else:
            place = image.axes.index(letter) if letter in set(image.axes) - {"Q"} else -1
            place = image.stack_axis if place < 0 and image.is_stack else place
            place = image.axes.find("S") if place < 0 and letter in "QI" else place
        is_free = letter in "YX" or (place == image.stack_axis and free and letter not in "CS")
        if place < 0 or place in places or not (is_free or length == image.pixels.shape[place]):
            raise FileError(
                f"{source} is {describe_shape(other.pixels.shape)} with the axes {other.axes}, "
                f"but the image is {describe_shape(image.pixels.shape)} with {image.axes}. Give "
                "one frame, or as many channels and frames as the image has. If the names are "
                "wrong, save it with the right ones, or state `axes`."
            )
        places.append(place)
    lacking = tuple(set(range(image.pixels.ndim)) - set(places))
    return np.expand_dims(other.pixels.transpose(np.argsort(places)), lacking)


def _read(
    source: PathLike, stack: bool | None, axes: str | None, image: Picture | None = None
) -> Picture:
    """Read a mask or a PSF. On these, a TIFF's "zero is white" is meant for display only."""
    picture = read_picture(source, bool(stack), axes, is_image=False, image=image)
    if picture.is_stack and stack is False:
        shape = describe_shape(picture.pixels.shape)
        raise FileError(
            f"{source} is a stack of {shape}; give one with one frame, as the image has."
        )
    white = picture.attributes.get("white")
    return replace(picture, pixels=white - picture.pixels) if white else picture


def _mask(picture: Picture, source: PathLike) -> Picture:
    values = picture.pixels if "S" in picture.axes else picture.pixels[..., None]
    marked = (values != 0).max(axis=-1)
    if picture.attributes.get("lossy"):
        warnings.warn(
            f"{source} is compressed like a JPEG, so its black is not exactly zero: pixels over "
            "half brightness count as marked. Save masks as PNG.",
            stacklevel=3,
        )
        marked = values.max(axis=-1) > 127
    elif picture.alpha is not None and picture.alpha.any() and not picture.alpha.all():
        visible = picture.alpha != 0
        marked = marked & visible if (marked & visible).any() else visible
    return replace(picture, pixels=marked)


def _psf(picture: Picture) -> Picture:
    psf = picture.pixels.astype(float)
    if "S" in picture.axes and (psf == psf[..., :1]).all():
        psf = psf[..., 0]
    if picture.alpha is not None and np.ptp(picture.alpha.astype(float)) > 0:
        psf = (psf.T * picture.alpha.T).T
    return replace(picture, pixels=psf)
