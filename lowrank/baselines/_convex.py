"""Total variation and nuclear norms: convex penalties, minimised by the same ADMM."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import count
from typing import Any, ClassVar

import numpy as np

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint
from lowrank._core.step import Step, Steps
from lowrank._core.stopping import BREAKDOWN, Stop
from lowrank._core.system import System
from lowrank._linalg import spectral
from lowrank._linalg.differences import adjoint_gradient, gradient
from lowrank.baselines._probe import Probe
from lowrank.baselines._splitting import Normal, Penalty, Splitting, inner

CONVERGED = Stop("converged", "The minimum has been reached, to within the tolerance.")
# λ and the threshold are revised at this interval, and then held so that ADMM converges.
_INTERVAL, _LAST_REVISION = 5, 300
# The least noise that λ allows for, as a share of the data.
_LEAST_NOISE = 1e-5


@dataclass(frozen=True, kw_only=True)
class _Convex(Method, Penalty):
    """min ½ ‖b − A x‖² + λ R(K X). A subclass gives the four operations of a `Penalty`.

    A missing λ solves λ R = c σ² d, where σ² is the noise's variance and d the fit's degrees of
    freedom. With c = 1 this is MacKay's rule, which regularizes too little. An unknown σ² is
    ‖b − A x‖² / (m − d) for m data.
    """

    regparam: float | None = None
    nonnegative: bool = False
    bounds: tuple[Any, Any] | None = None
    tolerance: float = 1e-3

    # c, and a last factor on λ. In c, that factor would inflate the estimate of the noise.
    _inflation: ClassVar[float]
    _margin: ClassVar[float]
    stops_at_discrepancy = False
    estimates_noise = takes_bounds = takes_stacks = takes_complex = True

    @property
    def default_maxiter(self) -> int:
        """Far more than convergence usually takes."""
        return 2000

    @property
    def uses_noise(self) -> bool:
        """The noise serves only to choose λ."""
        return self.regparam is None

    def check(self, system: System) -> None:
        """Check the options."""
        require_adjoint(system)
        if self.regparam is not None:
            checks.positive("regparam", self.regparam)
        checks.positive("tolerance", self.tolerance)
        self._limits(system)

    def steps(self, system: System) -> Steps:
        """Yield the iterates."""
        normal, limits = Normal(system), self._limits(system)
        X = normal.back(system.b)
        if not X.any():
            return BREAKDOWN
        X *= inner(X, X) / inner(product := normal.forward(X), product)
        threshold = self._first_threshold(X)
        regparam = self.regparam or 0.3 * threshold * float(normal.diagonal.max())
        start = X if system.x0 is None else system.x0
        fit = Splitting(normal, system.b, self, limits, start)
        probe = None if self.regparam else Probe(system)
        twin = probe and Splitting(normal, probe.data, self, limits, start)
        noise_norm, least_noise = system.noise_norm, _LEAST_NOISE * system.residual_norm(None)
        for iteration in count(1):
            fit.advance(regparam, threshold)
            norm = float(np.linalg.norm(system.residual(fit.image) if limits else fit.residual))
            step = Step(iteration, fit.image, norm, regparam=regparam, noise_norm=noise_norm)
            step.objective = norm**2 / 2 + regparam * self._penalty(fit.image)
            yield step
            if twin:
                twin.advance(regparam, threshold)
            elif system.early_stop and fit.has_converged(self.tolerance):
                break
            if iteration % _INTERVAL or iteration > _LAST_REVISION:
                continue
            threshold *= fit.rebalancing()
            if probe and twin:
                freedom = probe.freedom(fit.residual, twin.residual)
                if system.noise_norm is None:
                    noise_norm = norm / math.sqrt(1 - freedom / probe.count)
                variance = max(noise_norm or 0, least_noise) ** 2 / probe.count
                wanted = self._inflation * variance * freedom / (fit.value or np.inf)
                change = float(np.clip(wanted / regparam, 1 / 3, 3))
                regparam *= change if fit.keeps_up() else max(change, 1)
                is_found = abs(change - 1) < 0.03 and fit.has_converged(10 * self.tolerance)
                if is_found or iteration == _LAST_REVISION:
                    regparam, twin = self._margin * regparam, None
        return CONVERGED

    def _penalty(self, X: np.ndarray) -> float:
        """Return R(K X)."""
        raise NotImplementedError

    def _first_threshold(self, X: np.ndarray) -> float:
        raise NotImplementedError

    def _limits(self, system: System) -> tuple[Any, Any] | None:
        low, high = checks.bounds(self.bounds, self.nonnegative, system.shape)
        if low is None and high is None:
            return None
        if system.is_complex:
            raise ValueError("complex values have no order; leave out `nonnegative` and `bounds`.")
        return low, high


@dataclass(frozen=True, kw_only=True)
class TotalVariation(_Convex):
    """Minimise ½ ‖b − A x‖² + λ Σ ‖∇X‖, with differences along every axis of the image.

    Parameters
    ----------
    regparam : float, optional
        λ. By default it follows from the noise, which is estimated if it is not stated.
    frame_weight : float
        In a stack, the weight of the differences between frames against those within a frame.
    nonnegative : bool
        Whether the image has no negative pixel.
    bounds : tuple, optional
        The lowest and the highest value. Each is None, a number or an image.
    tolerance : float
        The relative primal residual at which ADMM has converged.
    """

    frame_weight: float = 1.0

    _inflation, _margin = 2.0, 1.0

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        checks.nonnegative("frame_weight", self.frame_weight)

    def analyse(self, X: np.ndarray) -> np.ndarray:
        """Return the forward differences along each axis, which are zero at its end."""
        return self._weighted(gradient(X))

    def synthesise(self, Z: np.ndarray) -> np.ndarray:
        """Return the negative divergence."""
        return adjoint_gradient(self._weighted(Z))

    def spectrum(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return the eigenvalues of the negative Laplacian."""
        axes = zip(shape, self._axis_weights(len(shape)), strict=True)
        sines = (2 * weight * np.sin(np.pi * np.arange(n) / (2 * n)) for n, weight in axes)
        return reduce(np.add.outer, (sine**2 for sine in sines))

    def shrink(self, Z: np.ndarray, threshold: float) -> np.ndarray:
        """Shorten each pixel's gradient by `threshold`."""
        return Z * (1 - threshold / np.maximum(self._lengths(Z), threshold))

    def _penalty(self, X: np.ndarray) -> float:
        return float(self._lengths(self.analyse(X)).sum())

    def _lengths(self, Z: np.ndarray) -> np.ndarray:
        return np.sqrt(np.einsum("a...,a...->...", Z.conj(), Z).real)

    def _weighted(self, Z: np.ndarray) -> np.ndarray:
        weights = self._axis_weights(len(Z))
        return Z if weights[0] == 1 else (Z.T * weights).T

    def _axis_weights(self, axes: int) -> tuple[float, ...]:
        return (self.frame_weight, 1.0, 1.0)[-axes:]

    def _first_threshold(self, X: np.ndarray) -> float:
        return 0.03 * float(np.abs(X).max())


@dataclass(frozen=True, kw_only=True)
class NuclearNorm(_Convex):
    """Minimise ½ ‖b − A x‖² + λ ‖X‖_*, where a stack is the matrix frames × pixels.

    This is the minimum that nuclear-norm FISTA approaches. On a strong blur FISTA needs thousands
    of steps for it, and ADMM far fewer.

    Parameters
    ----------
    regparam, nonnegative, bounds, tolerance
        As for `TotalVariation`.
    """

    _inflation, _margin = 3.0, 2.5

    def analyse(self, X: np.ndarray) -> np.ndarray:
        """Return the image itself."""
        return X

    def synthesise(self, Z: np.ndarray) -> np.ndarray:
        """Return the image itself."""
        return Z

    def spectrum(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return ones."""
        return np.ones(shape)

    def shrink(self, Z: np.ndarray, threshold: float) -> np.ndarray:
        """Lower each singular value by `threshold`."""
        return spectral.shrink(Z.reshape(len(Z), -1), threshold).reshape(Z.shape)

    def _penalty(self, X: np.ndarray) -> float:
        return spectral.nuclear_norm(X.reshape(len(X), -1))

    def _first_threshold(self, X: np.ndarray) -> float:
        return 0.01 * float(np.linalg.norm(X))


@dataclass(frozen=True, kw_only=True)
class LocallyLowRank(_Convex):
    """Minimise ½ ‖b − A x‖² + λ Σ ‖block‖_*, after Trzasko and Manduca.

    A block of a stack is the matrix frames × pixels of one square, and a block of an image is the
    square itself. The sum is the mean over two tilings, half a block apart along the diagonal, so
    that the blocks' edges do not show. The first tiling starts at the top left corner.

    Parameters
    ----------
    block : int
        The side of a square, in pixels.
    regparam, nonnegative, bounds, tolerance
        As for `TotalVariation`.
    """

    block: int = 8

    _inflation, _margin = 3.0, 2.5

    def check(self, system: System) -> None:
        """Check the options."""
        super().check(system)
        checks.integer("block", self.block, low=2)

    def analyse(self, X: np.ndarray) -> np.ndarray:
        """Return half of the image for each tiling."""
        return np.stack([X / 2, X / 2])

    def synthesise(self, Z: np.ndarray) -> np.ndarray:
        """Return the mean of the two parts."""
        return Z.mean(axis=0)

    def spectrum(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return halves."""
        return np.full(shape, 0.5)

    def shrink(self, Z: np.ndarray, threshold: float) -> np.ndarray:
        """Lower each singular value of each block by `threshold`."""
        return np.stack(
            [self._shrink_tiling(Z[0], threshold, 0), self._shrink_tiling(Z[1], threshold, 1)]
        )

    def _penalty(self, X: np.ndarray) -> float:
        return sum(spectral.nuclear_norm(self._tile(X, tiling)) for tiling in (0, 1)) / 2

    def _tile(self, X: np.ndarray, tiling: int) -> np.ndarray:
        """Return the matrix of each block, in the last two axes."""
        side, (height, width) = self.block, X.shape[-2:]
        shift = tiling * (side // 2)
        # Zeros fill the blocks at the border, and change none of their singular values.
        margins = [(shift, -(shift + n) % side) for n in (height, width)]
        padded = np.pad(X.reshape(-1, height, width), [(0, 0), *margins])
        blocks = padded.reshape(len(padded), padded.shape[1] // side, side, -1, side)
        blocks = blocks.transpose(1, 3, 0, 2, 4)
        return blocks.reshape(*blocks.shape[:2], len(X) if X.ndim == 3 else side, -1)

    def _shrink_tiling(self, X: np.ndarray, threshold: float, tiling: int) -> np.ndarray:
        side, (height, width) = self.block, X.shape[-2:]
        shift = tiling * (side // 2)
        shrunk = spectral.shrink_each(self._tile(X, tiling), threshold)
        rows, columns = shrunk.shape[:2]
        blocks = shrunk.reshape(rows, columns, -1, side, side)
        padded = blocks.transpose(2, 0, 3, 1, 4).reshape(-1, rows * side, columns * side)
        return padded[:, shift : shift + height, shift : shift + width].reshape(X.shape)

    def _first_threshold(self, X: np.ndarray) -> float:
        return 0.01 * float(np.linalg.norm(X)) * self.block / math.sqrt(math.prod(X.shape[-2:]))
