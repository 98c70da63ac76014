"""The error to expect in an image, from trials whose truth is known.

This follows the equivariant bootstrap of Tachella and Pereyra. A trial's features are not where the
image has them, so its errors cannot be used in place. They are split into what goes with the local
detail, which is carried over to the image's own detail, and what goes with the place, as in a hole.
"""

import copy
import math
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from lowrank._core.method import Method, options_of, original
from lowrank._core.threads import in_threads
from lowrank._registry import make_method
from lowrank._uncertainty.changes import Change, changes

# A truth, and what the method makes of its data.
Pair = tuple[np.ndarray, np.ndarray]
Trial = Callable[[Change, np.random.Generator], Pair]

# The trials of more pixels than this run one after another, within the memory of one solve.
_MOST_AT_ONCE = 400_000
# The windows, in pixels, for the detail and for the place.
_DETAIL_WINDOW, _PLACE_WINDOW = 1.0, 1.5
# The classes of detail end at these quantiles. They are narrow where the large errors are.
_CLASSES = 1 - np.linspace(1, 0, 17)[1:-1] ** 2
# A method that loses this fraction of its own result's contrast has lost an octave of the truth.
_OCTAVE_LOST = 0.15
# Carrying an error over may raise it by this factor at most. Beyond it the trial is no guide.
_MOST_RAISED = 1.5
# Part of what four trials show at a place is chance, so it counts with this power.
_TRUST_IN_PLACES = 0.75
_TINY = np.finfo(float).tiny


class Outcome(NamedTuple):
    """What one trial says. The arrays are squared errors over their mean.

    Attributes
    ----------
    errors, explained : ndarray
        The trial's own, and those that the detail in its result would lead one to expect.
    carried : ndarray
        Those to expect for the detail in the real image.
    mean_square : float
        The size of `carried`.
    lost : float
        The trial's error as a fraction of its truth's contrast.
    likeness : float
        One, or less if the trial's result is rougher than the real image.
    """

    errors: np.ndarray
    explained: np.ndarray
    carried: np.ndarray
    mean_square: float
    lost: float
    likeness: float


def error_variance(
    image: np.ndarray,
    trial: Trial,
    unfitted: np.ndarray,
    volume: bool = False,
    has_all_cores: bool = True,
    progress: bool = False,
) -> np.ndarray:
    """Return the squared error in each pixel of `image`, which is off by `unfitted` at least."""
    detail = _detail(image)

    def attempt(numbered: tuple[int, Change]) -> Outcome:
        # The stream is its own, since a user's mask or noise may come from a plain seed.
        random = np.random.default_rng([numbered[0], *b"trial"])
        return _outcome(*trial(numbered[1], random), detail)

    plan = list(enumerate(changes(volume)))
    if has_all_cores and image.size <= _MOST_AT_ONCE:
        with closing(in_threads(attempt, plan, "trial" if progress else None)) as answers:
            outcomes = list(answers)
    else:
        outcomes = list(map(attempt, plan))
    least = _smoothed(np.abs(unfitted) ** 2, _DETAIL_WINDOW)
    mean_square = _mean_square(*outcomes)
    return np.maximum(mean_square * _pattern(outcomes, mean_square), least)


def for_trials(method: Method) -> Method:
    """Return a copy for one thread, with less effort if the method has that option."""
    effort = {"quick": True} if "quick" in options_of(method) else {}
    return make_method(copy.copy(original(method)), effort)


def relative_size(error_map: np.ndarray, image: np.ndarray) -> float:
    """Return the norm of the map over that of the image, or the plain norm if that is zero."""
    return float(np.linalg.norm(error_map) / (np.linalg.norm(image) or 1))


def _outcome(truth: np.ndarray, result: np.ndarray, real_detail: np.ndarray) -> Outcome:
    errors, detail = np.abs(result - truth) ** 2, _detail(result)
    size = float(errors.mean())
    errors = _over_mean(errors)
    floor = 1e-12 * real_detail.mean() + _TINY
    levels = np.log(detail + floor)
    classes = np.searchsorted(np.quantile(levels, _CLASSES), levels.ravel())
    counts = np.bincount(classes)
    typical, mean_errors = (
        np.bincount(classes, each.ravel())[counts > 0] / counts[counts > 0]
        for each in (levels, errors)
    )
    explained, carried = (
        np.exp(np.interp(each, typical, np.log(mean_errors + _TINY)))
        for each in (levels, np.log(real_detail + floor))
    )
    return Outcome(
        errors.astype(np.float32),
        explained.astype(np.float32),
        _over_mean(carried).astype(np.float32),
        mean_square=size * min(float(carried.mean()), _MOST_RAISED**2),
        lost=math.sqrt(size / (float(truth.var()) or math.inf)),
        likeness=min(float((real_detail.mean() + floor) / (detail.mean() + floor)), 1.0),
    )


def _mean_square(shift: Outcome, turn: Outcome, halve: Outcome, zigzag: Outcome) -> float:
    """Return the mean squared error: between those for the result's own detail and for finer.

    A result that the method gets back well is like the truth, as for stars and smooth scenes.
    The more the method loses of it, the more it has lost of the truth, which was finer.
    """
    weights = [each.likeness**2 + _TINY for each in (shift, turn)]
    as_it_is = float(np.average([shift.mean_square, turn.mean_square], weights=weights))
    finer = max((halve.mean_square + zigzag.mean_square) / 2, as_it_is)
    octaves = min(shift.lost / _OCTAVE_LOST, 1.0)
    return as_it_is ** (1 - octaves) * finer**octaves


def _pattern(outcomes: list[Outcome], mean_square: float) -> np.ndarray:
    """Return where the squared errors lie, with a mean of one."""
    # A trial with too small an error has missed its cause, so it counts for less.
    weights = np.minimum([each.mean_square / (mean_square or 1) for each in outcomes], 1)
    errors, explained, carried = (
        np.tensordot(weights, [each[field] for each in outcomes], 1) for field in range(3)
    )
    nearby = _smoothed(errors, _PLACE_WINDOW)
    place = nearby / (_smoothed(explained, _PLACE_WINDOW) + 1e-12)
    # Single pixels stand out as far as the trials agree on them, as they do for scattered gaps.
    pixel = (errors / (nearby + _TINY)) ** _agreement([each.errors for each in outcomes])
    pixel /= _smoothed(pixel, _PLACE_WINDOW) + _TINY
    return _over_mean(carried * place**_TRUST_IN_PLACES * pixel)


def _agreement(errors: list[np.ndarray]) -> float:
    """Return the fraction of the variance, in the trials' mean from pixel to pixel, that is shared.

    This is Cronbach's alpha.
    """
    total, separate = np.zeros(errors[0].shape), 0.0
    for each in errors:
        standing_out = np.sqrt(each / (_smoothed(each, _PLACE_WINDOW) + 1e-12))
        total += standing_out
        separate += float(standing_out.var())
    alpha = len(errors) / (len(errors) - 1) * (1 - separate / (total.var() or 1))
    return float(np.clip(alpha, 0, 1))


def _detail(image: np.ndarray) -> np.ndarray:
    """Return the local energy of the finest scale."""
    return _smoothed(np.abs(image - _smoothed(image, _DETAIL_WINDOW)) ** 2, _DETAIL_WINDOW)


def _smoothed(frames: np.ndarray, width: float) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(frames, width, axes=(-2, -1))


def _over_mean(values: np.ndarray) -> np.ndarray:
    return values / (values.mean() or 1)
