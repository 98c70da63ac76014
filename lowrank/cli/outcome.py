"""What a task hands back to be written."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lowrank._restore import Restoration

if TYPE_CHECKING:
    from lowrank.files import Calibration, Picture


@dataclass(frozen=True)
class Outcome:
    """One restoration, or `count` of them that are computed as they are asked for.

    With `like`, they are the `parts` of that picture. Without it, they are a volume's slices.
    """

    result: Restoration | Iterable[Restoration]
    count: int = 1
    like: Picture | None = None
    calibration: Calibration | Callable[[Restoration], Calibration] | None = None


def restored(
    picture: Picture, restore: Callable[..., Restoration], ceiling: float | None = None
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
    results = (restore(pixels[index], **options) for index in indices)
    return Outcome(results, len(indices), picture)


def parts(picture: Picture) -> list[tuple[int | slice, ...]]:
    """Index each stack of three axes in a hyperstack: along depth if it has that, or else time."""
    if not picture.is_stack:
        return [()]
    axes = picture.axes
    along = next((axes.index(a) for a in "ZT" if a in axes), len(picture.frame_axes) - 1)
    whole = [i == along or axis in "YX" for i, axis in enumerate(axes)]
    counts = np.where(whole, 1, picture.pixels.shape)
    return [
        tuple(slice(None) if kept else i for i, kept in zip(index, whole, strict=True))
        for index in np.ndindex(*counts)
    ]
