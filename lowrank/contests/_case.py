"""One set of data with its score, and what a contender makes of it."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lowrank.problems import Problem
from lowrank.scores import psnr

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Case:
    """Data to restore, and how the result is judged.

    Attributes
    ----------
    name : str
    groups : tuple of str
        The means that this case counts towards.
    truth : ndarray
        The reference. In a `problem` that reaches beyond the frame, it is the middle part.
    score : callable
        Of an image, and of `truth`.
    given : ndarray or None
        What one has without restoring: the input, with NaN where it is missing, or a plain
        back-projection.
    problem : Problem or None
        The data as A and b. A `noise_norm` of zero stands for one that is not known.
    task, arguments : str or None, and dict
        If set, the function that a user would call, such as "deblur", and its arguments.
    higher_is_better : bool
    """

    name: str
    groups: tuple[str, ...]
    truth: np.ndarray = field(repr=False)
    score: Callable[[np.ndarray, np.ndarray], float]
    given: np.ndarray | None = field(default=None, repr=False)
    problem: Problem | None = None
    task: str | None = None
    arguments: dict[str, Any] = field(default_factory=dict, repr=False)
    higher_is_better: bool = False

    def framed(self, image: np.ndarray) -> np.ndarray:
        """Return the middle of `image`, in the shape of the truth."""
        sides = zip(image.shape, self.truth.shape, strict=True)
        return image[tuple(slice((n - m) // 2, (n - m) // 2 + m) for n, m in sides)]

    def loss(self, image: np.ndarray) -> float:
        """Return the score, with a sign that makes lower better."""
        return self.score(image, self.truth) * (-1 if self.higher_is_better else 1)


class Entry(NamedTuple):
    """A contender's image, the parameter that the truth chose for it, and its warnings."""

    image: np.ndarray
    regparam: float = np.nan
    note: str = ""
    warnings: tuple[str, ...] = ()


def attempt(case: Case, contender: Callable[..., Entry], **options: Any) -> dict[str, Any]:
    """Return the score, the processor time and the `Entry` of one contender on one case."""
    start = time.process_time()
    entry = contender(case, **options)
    seconds = time.process_time() - start
    facts = {"case": case.name, "score": case.score(entry.image, case.truth), "seconds": seconds}
    return facts | entry._asdict() | {"warnings": " ".join(entry.warnings)}


def run(
    cases: Iterable[Case], contender: Callable[..., Entry], **options: Any
) -> "pandas.DataFrame":
    """Return a row of `attempt`, without the image, for each case."""
    import pandas

    rows = [attempt(case, contender, **options) | {"image": None} for case in cases]
    return pandas.DataFrame(rows).drop(columns="image")


def clipped_psnr(image: np.ndarray, truth: np.ndarray) -> float:
    """Return the PSNR of an image that is cut to [0, 1]."""
    return psnr(image.clip(0, 1), truth)


def middle_frame(image: np.ndarray) -> np.ndarray:
    """Return an image or a stack as a real picture."""
    picture = image[len(image) // 2] if image.ndim == 3 else image
    return np.abs(picture) if np.iscomplexobj(picture) else picture
