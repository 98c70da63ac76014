"""Photographs and stacks."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowrank.files.opening import open_file
from lowrank.files.source import FileError, PathLike, StoredArray, describe_shape

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Picture:
    """An image or a stack of images, as its file holds it.

    Attributes
    ----------
    pixels : ndarray
        Rows × columns, or rows × columns × 3, in the file's units and type. A stack has one or
        more axes in front of these.
    alpha : ndarray or None
        The opacity, kept apart from the pixels.
    attributes : mapping
        What a restored copy should carry on, such as the calibration or a FITS header.
    frame_axes : str
        A letter for each axis in front of the rows: Z for depth, T for time, C for channels, and
        Q where the file does not say.
    """

    pixels: np.ndarray
    alpha: np.ndarray | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    frame_axes: str = ""

    @property
    def axes(self) -> str:
        """A letter for each axis of `pixels`: Y for rows, X for columns and S for colours."""
        return (self.frame_axes + "YXS")[: self.pixels.ndim]

    @property
    def is_stack(self) -> bool:
        """Whether there are several frames."""
        return bool(self.frame_axes)

    @property
    def stack_axis(self) -> int:
        """The axis along which a stack runs: depth, or else time, or else the last of frames."""
        return next((self.axes.index(a) for a in "ZT" if a in self.axes), len(self.frame_axes) - 1)

    def length(self, letter: str) -> int:
        """Return the length of an axis, or zero if there is none of that name."""
        return self.pixels.shape[self.axes.index(letter)] if letter in self.axes else 0

    @property
    def ceiling(self) -> int | None:
        """The top of an integer file's range, such as 4095 for 12 bits."""
        if self.pixels.dtype.kind not in "ui":
            return None
        return int(self.attributes.get("ceiling", np.iinfo(self.pixels.dtype).max))

    @property
    def erased(self) -> np.ndarray | None:
        """Where the picture is wholly transparent, if its colours there were wiped out too."""
        if self.alpha is None or self.alpha.all() or not self.alpha.any():
            return None
        under = self.pixels[self.alpha == 0]
        return self.alpha == 0 if (under == under[0]).all() else None


def read_image(source: PathLike, *, stack: bool = False, axes: str | None = None) -> Picture:
    """Read a grey or colour image, or a stack.

    Parameters
    ----------
    source : str or path
        ``FILE``, or ``FILE:variable`` where the file holds several arrays.
    stack : bool
        Whether 3 × rows × columns is three frames, and not colour, if the file does not say.
    axes : str, optional
        A letter for each axis of the stored array, as in `Picture`, in place of the file's own.

    Returns
    -------
    Picture
        Upright, with any scale and offset that the file states. What it marks as missing is NaN.

    Raises
    ------
    FileError
        If the file is missing, damaged or too large, or holds no single image or stack.
    """
    return read_picture(source, stack, axes, is_image=True)


def read_picture(
    source: PathLike, stack: bool, axes: str | None, is_image: bool, image: Picture | None = None
) -> Picture:
    """Read an image, or else a mask or a PSF, which may take the names of its axes from `image`."""
    with open_file(source, gaps=is_image) as file:
        stored = file.arrays[name := file.chosen_name()]
        values, stated = np.atleast_2d(stored.load(str(source))), file.stated(name)
    # What overrules the axes that the image's file names also overrules the same names here.
    overruled = (None, image and image.attributes.get("stated_axes"))
    if not is_image and (stored.axes not in overruled or len(axes or "") != values.ndim):
        axes = None
    if axes is not None:
        axes = _checked_axes(axes, values.shape, str(source))
    letters = axes or stored.axes or _guessed_axes(stored, values.shape, stack)
    shape = values.shape
    # Unless told otherwise, tifffile stores four frames as planes of colour and opacity.
    is_guess = not axes and (not stored.axes or stored.attributes.get("planar"))
    if (
        is_guess
        and image
        and "S" in letters
        and image.length("C") == shape[letters.index("S")] != 3
    ):
        letters = letters.replace("S", "C")
    kept = [i for i, letter in enumerate(letters) if shape[i] > 1 or letter in "YX"]
    values, letters = values.reshape([shape[i] for i in kept]), "".join(letters[i] for i in kept)
    order = sorted(range(values.ndim), key=lambda axis: "YXS".find(letters[axis]))
    pixels = np.ascontiguousarray(values.transpose(order))
    frame_axes = "".join(letter for letter in letters if letter not in "YXS")
    attributes = {key: value for key, value in stored.attributes.items() if key != "identity"}
    attributes |= {"layout": (shape, order), "stated_axes": stored.axes, "given_axes": axes}
    if frame_axes and not (axes or stored.axes):
        size = describe_shape(pixels.shape[len(frame_axes) :][:2])
        count = describe_shape(pixels.shape[: len(frame_axes)])
        logger.info("Took %s as %s frames of %s pixels. If not, give `axes`.", source, count, size)
    alpha = None
    if "S" in letters and pixels.shape[-1] != 3:
        if pixels.shape[-1] > 4:
            raise FileError(f"{source} has {pixels.shape[-1]} colours; call that axis C in `axes`.")
        if is_guess:
            logger.info("Took the last channel of %s as its opacity. If not, give `axes`.", source)
        pixels, alpha = (
            pixels[..., :3] if pixels.shape[-1] == 4 else pixels[..., 0],
            pixels[..., -1],
        )
    values = stated.values(pixels, zero_may_be_missing=is_image)
    if values is not pixels and is_image and (count := np.isnan(values).sum()):
        logger.info("%s marks %d values as missing, so they are filled in.", source, count)
    return Picture(values, alpha, attributes, frame_axes)


def _checked_axes(axes: str, shape: tuple[int, ...], name: str) -> str:
    letters = axes.upper()
    if (
        len(letters) != len(shape)
        or not {"Y", "X"} <= set(letters) <= set("TZCQYXS")
        or len(set(letters)) < len(letters)
    ):
        raise FileError(
            f"{name} is {describe_shape(shape)}, so `axes` needs {len(shape)} different letters: "
            "Y and X, and others from Z, T, C (channels) and S (colours)."
        )
    return letters


def _guessed_axes(stored: StoredArray, shape: tuple[int, ...], stack: bool) -> str:
    """Name the axes of a bare array: frames come first, but last in MATLAB."""
    long = [n for n in shape if n > 1]
    if len(long) < 2:
        return (
            "YX".rjust(len(shape), "Q")
            if len(shape) == 2 or shape[-1] > 1
            else "YX".ljust(len(shape), "Q")
        )
    if len(long) == 3 and long[-1] <= 4:
        letters = "YXS"
    elif len(long) == 3 and long[0] == 3:
        letters = "QYX" if stack else "SYX"
    elif stored.attributes.get("frames_last"):
        letters = ("YXS" if long[2:3] == [3] else "YX").ljust(len(long), "Q")
    else:
        letters = ("YXS" if len(long) > 3 and long[-1] <= 4 else "YX").rjust(len(long), "Q")
    remaining = iter(letters)
    return "".join(next(remaining) if n > 1 else "Q" for n in shape)
