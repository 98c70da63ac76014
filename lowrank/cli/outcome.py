"""What a task hands back to be written."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lowrank._restore.arrays import describe
from lowrank._restore.restoration import Restoration

if TYPE_CHECKING:
    from lowrank.files import Calibration, Picture

# The flags that name an image to write, each with the attribute of `Restoration` that it takes.
IMAGES = {"output": "image", "error_map": "error_map"}


@dataclass(frozen=True)
class Outcome:
    """One restoration, or `count` of them that are computed as they are asked for.

    With `like`, they are the `parts` of that picture. Without it, they are a volume's slices.
    """

    result: Restoration | Generator[Restoration, None, None]
    count: int = 1
    like: Picture | None = None
    calibration: Calibration | Callable[[Restoration], Calibration] | None = None


def restored(
    picture: Picture,
    restore: Callable[..., Restoration],
    ceiling: float | None = None,
    mask: np.ndarray | None = None,
    psf: Callable[[tuple[int | slice, ...]], np.ndarray] | None = None,
) -> Outcome:
    """Apply `deblur` or `inpaint`, with its options bound, to a picture or a stack."""
    options: dict[str, Any] = {"stack": True} if picture.is_stack else {}
    if ceiling is not None:
        options["ceiling"] = ceiling
    elif picture.ceiling is not None and picture.ceiling != np.iinfo(picture.pixels.dtype).max:
        options["ceiling"] = picture.ceiling
    indices = parts(picture)
    pixels = picture.pixels
    if (erased := picture.erased) is not None:
        pixels = np.ma.array(pixels, mask=np.broadcast_to(erased.T, pixels.T.shape).T)
    if mask is not None and mask.ndim > 3 and mask.shape != pixels.shape[: mask.ndim]:
        raise ValueError(
            f"the mask is {describe(mask.shape)} but the image is {describe(pixels.shape)}; make "
            "it at the image's size, or at that of one stack or one frame."
        )

    def restore_part(index: tuple[int | slice, ...]) -> Restoration:
        if mask is not None:
            options["mask"] = mask[index[: mask.ndim]] if mask.ndim > 3 else mask
        if psf is not None:
            options["psf"] = psf(index)
        return restore(pixels[index], **options)

    return Outcome((restore_part(index) for index in indices), len(indices), picture)


def parts(picture: Picture) -> list[tuple[int | slice, ...]]:
    """Index each stack of three axes in a hyperstack: along depth if it has that, or else time."""
    if not picture.is_stack:
        return [()]
    whole = [i == picture.stack_axis or axis in "YX" for i, axis in enumerate(picture.axes)]
    counts = np.where(whole, 1, picture.pixels.shape)
    return [
        tuple(slice(None) if kept else i for i, kept in zip(index, whole, strict=True))
        for index in np.ndindex(*counts)
    ]


def percent(fraction: float) -> str:
    """Spell a rough estimate, with two digits."""
    return np.format_float_positional(100 * fraction, 2, fractional=False, trim="-") + "%"
