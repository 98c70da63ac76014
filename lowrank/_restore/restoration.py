"""What `deblur`, `inpaint` and `ct` return."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Course(NamedTuple):
    """How the solve of one channel or tile went. Norms are per datum, in the data's units."""

    stop_reason: str
    message: str
    residual_rms: np.ndarray
    noise_rms: float


@dataclass(frozen=True, eq=False)
class Restoration:
    """A restored image. NumPy takes it for the array `image`.

    Attributes
    ----------
    image : ndarray
        In float64, in the units of the input.
    stop_reason, message : str
        As in `Result`; of several channels or tiles, the most common.
    iterations : int
        The most that any channel or tile took.
    noise_level : float
        The noise that was used, stated or estimated, as a share of the data's norm.
    data, residual : ndarray
        What was fitted and what is left of it, with NaN where data are missing.
    convergence : ndarray
        The residual's share of the data's norm at each iteration.
    center : float or None
        For a scan, the detector index of the axis of rotation.
    """

    image: np.ndarray = field(repr=False)
    stop_reason: str
    message: str
    iterations: int
    noise_level: float
    data: np.ndarray = field(repr=False)
    residual: np.ndarray = field(repr=False)
    convergence: np.ndarray = field(repr=False)
    center: float | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.image, dtype=dtype, copy=copy)


def summarize(
    image: np.ndarray,
    data: np.ndarray,
    residual: np.ndarray,
    courses: Sequence[Course],
    center: float | None = None,
) -> Restoration:
    """Merge the courses of all channels and tiles."""
    data_rms = float(np.sqrt(np.nanmean(data**2))) or 1.0
    solved = [course for course in courses if course.residual_rms.size] or courses
    reason = Counter(course.stop_reason for course in solved).most_common(1)[0][0]
    message = next(course.message for course in solved if course.stop_reason == reason)
    steps = max(course.residual_rms.size for course in solved)
    curves = [np.pad(c.residual_rms, (0, steps - c.residual_rms.size), "edge") for c in solved]
    convergence = np.sqrt(np.sum(np.square(curves), axis=0) / len(courses)) / data_rms
    noise = float(np.sqrt(np.mean([course.noise_rms**2 for course in courses]))) / data_rms
    return Restoration(image, reason, message, steps, noise, data, residual, convergence, center)
