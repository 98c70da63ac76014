"""A Krylov space of images and the regularised iterate in it: the loop that most methods share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator

from lowrank._core import checks
from lowrank._core.step import Step
from lowrank._core.system import System
from lowrank._krylov.basis import GrowingQR
from lowrank._krylov.processes import Process
from lowrank._krylov.projected import ProjectedProblem, solve_nested
from lowrank._krylov.rules import Rule, chosen_regparam, make_rule
from lowrank._linalg.spectral import Weights

PENALTIES = ("coefficients", "solution")

ImageMap = Callable[[np.ndarray], np.ndarray]

_EPS = np.finfo(float).eps
# Norms from small matrices are replaced by direct ones if they could be less accurate than this.
_ACCURACY = 1e-8


class Subspace:
    """The iterates x₀ + P Z y, where y solves a small Tikhonov problem.

    Parameters
    ----------
    system : System
    process : {Arnoldi, GolubKahan}
    regparam : float, str or Rule
        λ or its rule. Pass the same `Rule` to carry λ from one subspace to the next.
    penalty : {"coefficients", "solution"}
        λ ‖y‖² or λ ‖Z y‖².
    weights : Weights, optional
        A fixed symmetric P; the process then runs on A P.
    warm : bool
        Whether to start from ``system.x0``, if there is one, or from zero.

    Examples
    --------
    LSQR is this loop, and a flexible method passes `extend` a reshaped v::

        space = Subspace(system, GolubKahan)
        for v in space.new_vectors():
            space.extend()
            yield space.step()
    """

    def __init__(
        self,
        system: System,
        process: type[Process],
        regparam: float | str | Rule = 0.0,
        penalty: str = "coefficients",
        *,
        weights: Weights | None = None,
        warm: bool = True,
    ) -> None:
        self.system = system
        self._weights = weights
        self._start = system.x0 if warm else None
        operator = system.A if weights is None else weighted_operator(system, weights)
        self.process = process(operator, system.residual(self._start))
        self._rule = make_rule(regparam, system)
        self._penalty = checks.choice("penalty", penalty, PENALTIES)
        self._z_factors: GrowingQR | None = None
        self._truth: np.ndarray | None = None
        self._truth_products: list[float] = []

    def new_vectors(self) -> Iterator[np.ndarray]:
        """Yield each new basis vector v as an image, until the space is exhausted."""
        while (v := self.process.next_vector()) is not None:
            steps = self.process.steps
            image = self.system.unvec(v).view()
            image.flags.writeable = False
            yield image
            if self.process.steps != steps + 1:
                raise RuntimeError("call Subspace.extend once for each new vector.")

    @property
    def exhausted(self) -> bool:
        """Whether there is no further vector."""
        return self.process.next_vector() is None

    def extend(self, z: np.ndarray | None = None) -> None:
        """Add the image `z` to the search directions, or else the new vector as it is."""
        self.process.extend(None if z is None else self.system.vec(z))

    def step(self, L: ImageMap | None = None) -> "ProjectedStep":
        """Choose λ, solve the projected problem, and return the iterate.

        `L` is a linear function of an image. It makes this step's penalty λ ‖L Z y‖².
        """
        process = self.process
        k = process.steps
        data = process.beta * process.qr.Qt[:, 0]
        plain = self._penalty == "coefficients" or process.Z is process.V
        penalty: Callable[[], np.ndarray] | None
        penalty = None if plain else partial(self._solution_penalty, k)
        if L is not None:
            penalty = penalty_factor(L, map(self.system.unvec, islice(process.Z, k))).view
        problem = ProjectedProblem(process.qr.R, data[:k], abs(data[k]), process.singular, penalty)
        regparam = chosen_regparam(self._rule, problem, self._true_coefficients)
        return ProjectedStep(self, problem, regparam, problem.solve(regparam))

    def image(self, y: np.ndarray) -> np.ndarray:
        """Return the iterate with the coefficients `y`."""
        image = self.system.unvec(self.process.Z.combine(y))
        if self._weights is not None:
            image = self._weights(image)
        return image if self._start is None else self._start + image

    def distance_to_truth(self, y: np.ndarray) -> float | None:
        """Return ‖image(y) − x_true‖ from small matrices, or None if they cannot give it."""
        if self._weights is not None:
            return None
        products = self._true_coefficients()[: len(y)]
        gram = self.process.Z.gram(len(y))
        assert self._truth is not None
        truth = self._truth @ self._truth
        square = y @ gram @ y - 2 * y @ products + truth
        rounding = 1e3 * _EPS * (truth + (np.abs(y) @ np.sqrt(gram.diagonal())) ** 2)
        return float(np.sqrt(square)) if rounding < _ACCURACY * square else None

    def _true_coefficients(self) -> np.ndarray:
        """Return Zᵀ P⁻¹ (x_true − x₀)."""
        if self._truth is None:
            truth = self.system.x_true
            assert truth is not None
            truth = truth if self._start is None else truth - self._start
            truth = truth if self._weights is None else self._weights.inverse()(truth)
            self._truth = self.system.vec(truth)
        for index in range(len(self._truth_products), self.process.steps):
            self._truth_products.append(self.process.Z[index] @ self._truth)
        return np.array(self._truth_products)

    def _solution_penalty(self, k: int) -> np.ndarray:
        """Return the triangular L with ‖L y‖ = ‖Z y‖."""
        factors = self._z_factors = self._z_factors or GrowingQR(self.process.Z.size)
        for index in range(len(factors.R), k):
            z = self.process.Z[index]
            factors.append(z, float(np.linalg.norm(z)))
        return factors.R[:k, :k]


class ProjectedStep(Step):
    """A step whose norms come from small matrices, so that its image need not be formed."""

    def __init__(
        self, space: Subspace, problem: ProjectedProblem, regparam: float, y: np.ndarray
    ) -> None:
        self._space = space
        self._problem = problem
        self.coefficients = y
        residual_norm = problem.residual_norm(y)
        super().__init__(len(y), partial(space.image, y), residual_norm, regparam=regparam)
        rounding = _EPS * (np.linalg.norm(problem.R, axis=0) @ np.abs(y) + space.process.beta)
        if rounding > _ACCURACY * residual_norm:
            self.residual_norm = space.system.residual_norm(self.image)

    def with_regparam(self, regparam: float) -> "ProjectedStep":
        """Return the iterate in the same space for another λ."""
        return ProjectedStep(self._space, self._problem, regparam, self._problem.solve(regparam))

    def distance_to(self, image: np.ndarray) -> float:
        """Return ‖self.image − image‖."""
        if callable(self._image) and image is self._space.system.x_true:
            distance = self._space.distance_to_truth(self.coefficients)
            if distance is not None:
                return distance
        return super().distance_to(image)


def all_with_regparam(steps: Sequence[ProjectedStep], regparam: float) -> Iterator[ProjectedStep]:
    """Yield the steps for another λ, at the cost of one factorisation for each subspace."""
    for space, own in groupby(steps, lambda step: step._space):
        problems = [step._problem for step in own]
        for problem, y in zip(problems, solve_nested(problems, regparam), strict=True):
            yield ProjectedStep(space, problem, regparam, y)


def penalty_factor(L: ImageMap, images: Iterable[np.ndarray]) -> np.ndarray:
    """Return the regular triangle T with ‖T y‖ = ‖L(Σ yᵢ imageᵢ)‖, up to rounding."""
    rows = np.array([np.ravel(L(image)) for image in images])
    k = len(rows)
    T = np.zeros((k, k))
    columns = rows.view(rows.real.dtype).T.astype(float, copy=False)
    found = np.triu(lapack.dgeqrt(min(columns.shape), columns, overwrite_a=1)[0][:k])
    T[: len(found)] = found
    # The rules divide by T, so an image in the null space of L gets the penalty of rounding.
    least = _EPS * (np.abs(T).max() or 1)
    T[np.diag_indices(k)] = np.where(np.abs(T.diagonal()) < least, least, T.diagonal())
    return T


def weighted_operator(system: System, weights: ImageMap) -> LinearOperator:
    """Return A P for a symmetric P that acts on images."""

    def weigh(vector: np.ndarray) -> np.ndarray:
        return system.vec(weights(system.unvec(vector)))

    return LinearOperator(
        system.A.shape,
        matvec=lambda x: system.A.matvec(weigh(x)),
        rmatvec=lambda y: weigh(system.A.rmatvec(y)),
        dtype=float,
    )
