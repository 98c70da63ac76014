"""The candidate for a table with gaps: its models, blended and scored on entries held out."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from lowrank._auto import constants
from lowrank._auto.data import Data
from lowrank._auto.fit import Fit
from lowrank._auto.priors.base import is_rough, is_sparse
from lowrank._auto.priors.rank import has_few_pairs
from lowrank._auto.tables import gaps
from lowrank._auto.tables.models import Filled, Unfolded, by_covariances, by_seasons, period_of
from lowrank._core.step import Steps
from lowrank._core.system import System, make_system
from lowrank._linalg.filling import smooth_fill
from lowrank._linalg.randomness import own_random
from lowrank._noise.outliers import OUTLIER
from lowrank.operators import mask


class _Trial:
    """A table with some entries held out, on which its models are compared."""

    def __init__(self, table: np.ndarray, weights: np.ndarray, axis: int) -> None:
        known = weights > 0
        self._table, self._axis, self.held = table, axis, gaps.held_out(known, own_random())
        self.is_possible = 0 < self.held.sum() < known.sum()
        self.fewer = weights * ~self.held
        self.means, self.spreads = gaps.units(table, known, axis)
        self._at = np.nonzero(self.held)
        self._roots = np.sqrt(weights[self._at])

    def errors(self, filled: np.ndarray) -> np.ndarray:
        """Return by how much a table misses each entry that is held out, in that entry's units."""
        spreads = np.broadcast_to(self.spreads, filled.shape)[self._at]
        return (filled[self._at] - self._table[self._at]) * self._roots / spreads

    def error(self, filled: np.ndarray) -> float:
        """Return the mean square of those errors."""
        return float(np.mean(self.errors(filled) ** 2)) + constants.EXACT**2

    def models(self) -> list[Unfolded]:
        """Return the matrices whose factors may explain the table."""
        table, axis = self._table, self._axis
        if table.ndim == 2:  # Removing units distorts a matrix that has none, and raises its rank.
            return [Unfolded(table, axis), Unfolded(table, axis, self.means, self.spreads)]
        return [Unfolded(table, each, spreads=self.spreads) for each in range(table.ndim)]


def by_factors_alone(start: Fit) -> Fit | None:
    """Return the completed matrix, if no model that works on all its places could do better.

    That is so if its lines are in no order, and its factors are exact or its entries are few.
    """
    entries = _entries(start.data) if start.data.acts_as_mask else None
    if entries is None or entries[0].ndim > 2:
        return None
    table, weights = entries
    known = weights > 0
    if not gaps.is_unordered(table, known):
        return None
    axis = gaps.axis_of_units(table, known)
    means = np.broadcast_to(gaps.units(table, known, axis)[0], table.shape)
    filled = (model := Unfolded(table, axis)).refit(weights, means)
    if not model.is_exact:
        if known.mean() > constants.DENSE or not (test := _Trial(table, weights, axis)).is_possible:
            return None
        models = test.models()
        trials = [each.fit(test.fewer, means, test.error, test.error(means)) for each in models]
        parts = _best_blend(np.array([test.errors(trial.table) for trial in trials]))
        # Neighbours cannot predict what they do not share, which is half of their squared step.
        misses = (_blend(parts, trials).table - table)[test.held]
        unshared = min(gaps.squared_step(table, known, each) for each in range(2)) / 2
        if np.mean(misses**2) >= constants.FEW * unshared:
            return None
        filled, is_exact = _refitted(parts, models, trials, weights, [], means)
        if not is_exact:
            filled.table.clip(*_limits(table[known]), out=filled.table)
    for each in range(2):
        gaps.bridge(filled.table, known, each, 1.0)
    return _as_fit(start, filled, table, known, 0.0)


def complete(initial: Fit, as_image: Callable[[System], Steps], outliers: bool) -> Fit | None:
    """Return the completed table, if it predicts entries better than the method `as_image`.

    If it does not, return `initial`. If the problem is no table with gaps, return None.
    """
    entries = _entries(initial.data) if initial.data.acts_as_mask else None
    if entries is None or not (is_rough(initial) or has_few_pairs(initial)):
        return None
    table, weights = entries
    axis = gaps.axis_of_units(table, weights > 0)
    given = weights
    if outliers or is_sparse(initial):
        kept, missed = _without_outliers(table, weights, axis)
        # A few entries that hold most of the contrast would have the factors to themselves.
        weights = weights * kept if outliers or missed > constants.FEW else weights
    known, test = weights > 0, _Trial(table, weights, axis)
    if not test.is_possible:
        return None
    fewer, spreads, errors, error = test.fewer, test.spreads, test.errors, test.error

    images = _images(table, fewer, as_image)
    image = next(images)
    fillers: list[Callable[..., Filled]] = [by_covariances]
    trials = [by_covariances(table, fewer, axis)]
    if table.ndim == 2 and (period := period_of(trials[0].table)):
        trials.append(by_seasons(table, fewer, axis, period))
        fillers.append(partial(by_seasons, period=period))
    models = test.models()
    trials += [model.fit(fewer, trials[0].table, error, error(image)) for model in models]
    parts = _best_blend(np.array([errors(trial.table) for trial in trials]))
    trial = _blend(parts, trials).table
    # A model that predicts no better than a flat ground, as among stars, has found nothing.
    flat = constants.NEARLY_ALL * error(np.full(table.shape, np.median(table[known])))
    if error(trial) >= min(error(image), flat):
        return initial
    gain = math.log(error(trial) / error(image))
    ours, theirs = errors(trial), errors([image, *images][-1])
    # Where neighbours mislead about most entries, as across units, a draw goes to the table.
    misleads = np.median(np.abs(errors(image))) > 2 * np.median(np.abs(ours))
    leads = not _leads(theirs, ours) if misleads else _leads(ours, theirs)

    finals = [fill(table, weights, axis) for fill in fillers]
    filled, is_exact = _refitted(parts, models, trials, weights, finals, finals[0].table)
    if is_exact:
        gain, leads = 2 * math.log(constants.EXACT), True
    else:
        filled.table.clip(*_limits(table[known]), out=filled.table)
    # Regular gaps can leave a model free to do anything in them, which no entry shows. The
    # initial estimate is a witness to that, if it predicts better than a slice's mean.
    apart = np.abs(filled.table - initial.image.reshape(table.shape)) / spreads
    usual = np.sqrt(np.mean(((image - table) / spreads)[test.held] ** 2))
    if not leads or (usual < 1 and np.median(apart[~known]) > 2 * usual):
        return initial
    # What no model predicts need not be noise. It may be a star.
    stars = _stands_out(table, filled.table, weights if outliers else given, axis)
    np.copyto(filled.table, table, where=stars)
    return _as_fit(initial, filled, table, known, gain)


def _refitted(
    parts: np.ndarray,
    models: list[Unfolded],
    trials: list[Filled],
    weights: np.ndarray,
    others: list[Filled],
    fallback: np.ndarray,
) -> tuple[Filled, bool]:
    """Fit the models to all entries. Return one that is exact, or else the blend with `others`."""
    finals = list(others)
    for part, model, last in zip(parts[len(others) :], models, trials[len(others) :], strict=True):
        # With all the entries, the first model may be exact however it did with fewer.
        is_wanted = part > 0 or model is models[0]
        finals.append(model.refit(weights, fallback) if is_wanted else last)
        if is_wanted and model.is_exact:
            return finals[-1], True
    return _blend(parts, finals), False


def _entries(data: Data) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the table and its entries' weights, if A only picks entries and leaves some out."""
    weights = data.adjoint(data.forward(np.ones(data.shape)))
    X = own_random().standard_normal(data.shape)
    if weights.all() or not np.allclose(data.adjoint(data.forward(X)), weights * X):
        return None
    table = (data.adjoint(data.b) / np.where(weights > 0, weights, 1)).squeeze()
    return (table, weights.squeeze() / weights.max()) if table.ndim > 1 else None


def _without_outliers(
    table: np.ndarray, weights: np.ndarray, axis: int
) -> tuple[np.ndarray, float]:
    """Tell which entries a few factors fit, and what fraction of the variance those leave."""
    others = gaps.other_axes(table, axis)
    middles = np.ma.median(np.ma.array(table, mask=weights == 0), others, keepdims=True).filled(0)
    kept = (weights > 0) & ~_stands_out(table, middles, weights, axis)
    for _ in range(constants.ROUNDS):
        means, spreads = gaps.units(table, kept, axis)
        fitted = Unfolded(table, axis, means, spreads).refit(weights * kept, means).table
        last, kept = kept, (weights > 0) & ~_stands_out(table, fitted, weights, axis)
        if np.mean(last != kept) < constants.STALLED / 2:
            break
    known = weights > 0
    return kept, float(np.var((table - fitted)[known]) / (np.var(table[known]) or 1))


def _stands_out(
    table: np.ndarray, fitted: np.ndarray, weights: np.ndarray, axis: int
) -> np.ndarray:
    """Tell which entries are missed by far more than most in their slice."""
    from scipy.special import ndtri

    others = gaps.other_axes(table, axis)
    rounding = math.sqrt(constants.EXACT) * gaps.units(table, weights > 0, axis)[1]
    misses = np.ma.array(np.abs(table - fitted) * np.sqrt(weights), mask=weights == 0)
    usual = np.ma.median(misses, others, keepdims=True) + rounding
    return (misses > OUTLIER * usual / ndtri(0.75)).filled(False)


def _images(
    table: np.ndarray, weights: np.ndarray, as_image: Callable[[System], Steps]
) -> Iterator[np.ndarray]:
    """Yield what each prior of images makes of the entries, and last what the data choose."""
    known = weights > 0
    start = smooth_fill(np.where(known, table, np.nan).reshape(-1, *table.shape[-2:]))
    roots, x0 = np.sqrt(weights[known]), start.reshape(table.shape)
    system = make_system(mask(known), table[known], table.shape, weights=roots, x0=x0)
    image = None
    for _, steps in groupby(as_image(system), lambda step: (step.details or {})["shares"]):
        yield (image := deque(steps, maxlen=1)[0].image)
    if image is None:
        yield x0


def _leads(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Tell whether our errors are the smaller ones by two standard errors of the comparison."""
    lead = (np.abs(theirs) - np.abs(ours)) / (np.abs(theirs) + np.abs(ours) + constants.EXACT)
    is_sure = lead.mean() > 2 * lead.std() / math.sqrt(lead.size)
    return bool(is_sure and ours @ ours < theirs @ theirs)


def _best_blend(errors: np.ndarray) -> np.ndarray:
    """Return the parts, none negative and of sum one, that give these rows the least norm."""
    from scipy.optimize import nnls

    rows = np.r_[errors.T / (np.linalg.norm(errors, axis=1).min() or 1), np.ones((1, len(errors)))]
    parts = nnls(rows, np.r_[np.zeros(errors.shape[1]), 1])[0]
    return parts / parts.sum()


def _blend(parts: np.ndarray, members: list[Filled]) -> Filled:
    tables, freedoms = zip(*members, strict=True)
    return Filled(np.tensordot(parts, tables, 1), float(parts @ freedoms))


def _limits(values: np.ndarray) -> tuple[float, float]:
    """Return the ends of the range that several entries reach, as zero is reached by counts."""
    low, high = values.min(), values.max()
    return (
        low if np.count_nonzero(values == low) > 1 else -np.inf,
        high if np.count_nonzero(values == high) > 1 else np.inf,
    )


def _as_fit(initial: Fit, filled: Filled, table: np.ndarray, known: np.ndarray, gain: float) -> Fit:
    fit, shape = initial.branch(), initial.image.shape
    fit.settle_at(filled.table.reshape(shape), filled.freedom, initial.score + gain)
    stated = initial.data.stated_noise
    if stated is not None and stated < fit.own_noise:  # Keep what the user says is no noise.
        kept = filled.table + known * (table - filled.table) * (1 - stated / fit.own_noise)
        fit.settle_at(kept.reshape(shape), filled.freedom, fit.score)
    return fit
