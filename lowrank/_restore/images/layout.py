"""From a user's picture to frames × rows × columns, and back."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowrank._core import checks
from lowrank._restore.arrays import describe, floats
from lowrank._restore.findings import Findings
from lowrank._restore.options import report_unused

logger = logging.getLogger(__name__)

_MOST_COLOURS = 4


@dataclass(frozen=True)
class Layout:
    """The shape in which a picture came, and whether its first axis counts frames."""

    shape: tuple[int, ...]
    is_stack: bool

    @classmethod
    def of(cls, pixels: np.ndarray, stack: bool) -> "Layout":
        """Check that the array is a picture or a stack."""
        shape, stack = pixels.shape, checks.flag("stack", stack)
        if stack and (pixels.size == 0 or pixels.ndim != 3):
            raise ValueError(
                f"the stack has shape {shape}; with `stack=True` give frames x rows x columns."
            )
        if pixels.size == 0 or pixels.ndim not in (2, 3):
            raise ValueError(f"the image has shape {shape}; give rows x columns (x channels).")
        if not stack and pixels.ndim == 3 and shape[2] > _MOST_COLOURS:
            raise ValueError(
                f"the image has shape {shape}; give rows x columns (x channels), or "
                "`stack=True` for frames x rows x columns."
            )
        return cls(shape, stack)

    @property
    def has_colours(self) -> bool:
        """Whether the last axis counts colours."""
        return len(self.shape) == 3 and not self.is_stack

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """The rows and the columns."""
        return self.shape[1:] if self.is_stack else self.shape[:2]

    def to_frames(self, name: str, array: np.ndarray) -> np.ndarray:
        """Return frames × rows × columns of an array like the picture, or like one frame of it."""
        if array.shape not in (self.shape, self.frame_shape):
            raise ValueError(
                f"{name} is {describe(array.shape)} but the image is {describe(self.shape)}; "
                "make it at the image's size."
            )
        if self.has_colours:
            return np.moveaxis(np.broadcast_to(np.atleast_3d(array), self.shape), 2, 0)
        return np.broadcast_to(array, self.shape).reshape(-1, *self.frame_shape)

    def from_frames(self, frames: np.ndarray) -> np.ndarray:
        """Undo `to_frames`."""
        if self.has_colours:
            return np.ascontiguousarray(np.moveaxis(frames, 0, 2))
        return frames.reshape(self.shape)


def frames_of(
    pixels: np.ndarray, layout: Layout, mask: Any, invert_mask: bool, findings: Findings
) -> np.ndarray:
    """Return a float copy of the picture as frames, with NaN for all that is missing."""
    values = floats("the image", pixels, finite=False)
    frames = np.array(layout.to_frames("the image", values), order="C")
    if mask is None and invert_mask:
        report_unused("invert_mask", "without a `mask`", findings)
    if mask is not None:
        marks = floats("the mask", mask, finite=False) != 0
        if marks.ndim == 3 and not layout.is_stack:
            marks = marks.max(axis=2)
        missing = layout.to_frames("the mask", marks != bool(invert_mask))
        if missing.all():
            raise ValueError("the mask hides every pixel; mark only what is missing, or invert it.")
        if missing.mean() > 0.5:
            _check_polarity(frames, missing, findings)
        frames[missing] = np.nan
    if count := np.count_nonzero(np.abs(frames) > np.finfo(float).max ** 0.5):
        raise ValueError(
            f"the image holds {count} infinite values, or values too large to square; set them to "
            "NaN, mask them, or rescale the image."
        )
    empty = np.isnan(frames).all(axis=(1, 2))
    if empty.all() or (layout.has_colours and empty.any()):
        raise ValueError("every pixel is masked or NaN; some must be known.")
    return frames


def _check_polarity(frames: np.ndarray, missing: np.ndarray, findings: Findings) -> None:
    """Speak of a mask that hides most pixels, and warn if only those hold a picture."""
    hidden, left = (frames[where & np.isfinite(frames)] for where in (missing, ~missing))
    said = f"The mask hides {missing.mean():.0%} of the pixels"
    advice = "If it marks the good ones, switch `invert_mask`."
    usual = np.median(left) if hidden.size and left.size else None
    if usual is not None and np.mean(left == usual) > 0.9 and np.mean(hidden == usual) < 0.5:
        text = f"{said}, and the others are nearly all alike. {advice}"
        findings.add("mask_polarity", text, "invert_mask")
    else:
        logger.info("%s. %s", said, advice)


def fill_lost_frames(image: np.ndarray, data: np.ndarray, findings: Findings) -> np.ndarray:
    """Interpolate each frame of `image` that has no data from the nearest frames that have."""
    is_lost = np.isnan(data).all(axis=(1, 2))
    lost, kept = np.flatnonzero(is_lost), np.flatnonzero(~is_lost)
    if not lost.size:
        return image
    findings.add(
        "lost_frames",
        f"{lost.size} of {len(data)} frames had no known pixel, and were filled from the frames "
        "next to them.",
    )
    image = image.copy()
    for frame, place in zip(lost, np.interp(lost, kept, np.arange(kept.size)), strict=True):
        before, after = image[kept[int(place)]], image[kept[int(np.ceil(place))]]
        image[frame] = before + place % 1 * (after - before)
    return image
