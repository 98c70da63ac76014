"""A generalized Krylov subspace: it grows by any direction, and restarts when it is full."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from lowrank._core import checks
from lowrank._core.step import Step
from lowrank._core.system import System
from lowrank._krylov.basis import GrowingQR, OrthonormalBasis
from lowrank._krylov.projected import ProjectedProblem
from lowrank._krylov.rules import Rule, chosen_regparam, make_rule
from lowrank._krylov.subspace import ImageMap, penalty_factor


class GeneralizedSubspace:
    """The iterates V y, where y minimises ‖b − A V y‖² + λ ‖L V y‖² and L may change each time.

    V is orthonormal, and A V = Q R. Each new direction costs one product with A. A full basis
    restarts from the span of its last iterates, which costs none.

    Parameters
    ----------
    system : System
    regparam : float, str or Rule
        λ or its rule.
    size : int
        The most vectors in V. A restart keeps half as many.

    Attributes
    ----------
    image, residual : ndarray
        The last iterate X, which is zero at first, and b − A vec(X).
    rule : Rule
        What chooses λ.
    steps : int
        How often `step` has been called.

    Examples
    --------
    This loop minimises ‖b − A x‖² + λ ‖x‖², by adding the residual of its normal equations::

        space = GeneralizedSubspace(system, regparam)
        space.start()
        while space.extend(space.descent() - regparam * space.image):
            yield space.step()
    """

    def __init__(self, system: System, regparam: float | str | Rule = 0.0, size: int = 16) -> None:
        self.system = system
        self.image, self.residual = system.zeros(), system.b
        self.rule = make_rule(regparam, system)
        self._size = checks.integer("size", size, low=2)
        self.steps = 0
        self._operator_norm = 0.0  # A lower bound, which sets the scale of rounding errors.
        self._iterates: deque[np.ndarray] = deque(maxlen=size // 2)
        self._begin([])

    def __len__(self) -> int:
        return len(self._V)

    def descent(self) -> np.ndarray:
        """Return Aᵀ(b − A x) as an image, at the cost of one product with Aᵀ."""
        return self.system.unvec(self.system.A.rmatvec(self.residual))

    def start(self) -> bool:
        """Make ``system.x0`` the first iterate, or else the best multiple of Aᵀb.

        Return False if both are zero.
        """
        x0 = self.system.x0
        if x0 is not None and self.extend(x0):
            self.move(self._V.dot(self.system.vec(x0)))
        elif self.extend(self.descent()):
            self.move(self.project().solve(0))
        return bool(self.image.any())

    def extend(self, direction: np.ndarray) -> bool:
        """Add the image `direction`, and tell whether it had a part outside the subspace."""
        if direction.shape != self.image.shape:
            raise ValueError(
                f"a direction needs the shape {self.image.shape}, not {direction.shape}."
            )
        if not np.isfinite(direction).all():
            raise ValueError("the direction holds NaN or infinity; check how it is computed.")
        if len(self) == self._size:
            self._restart()
        if is_new := self._absorb(self.system.vec(direction)):
            product = self.system.A.matvec(self._V[-1])
            self._operator_norm = max(self._operator_norm, float(np.linalg.norm(product)))
            self._AV.append(product, self._operator_norm)
        return is_new

    def step(self, L: ImageMap | None = None) -> Step:
        """Choose λ, solve the projected problem, and return the iterate.

        `L` is a linear function of an image, which returns an array of any shape. None is the
        identity.
        """
        if not len(self):
            raise RuntimeError("the subspace is empty; call GeneralizedSubspace.extend first.")
        problem = self.project(L)
        regparam = chosen_regparam(self.rule, problem, self._true_coefficients)
        self.move(problem.solve(regparam))
        self.steps += 1
        return Step(self.steps, self.image, np.linalg.norm(self.residual), regparam=regparam)

    def project(self, L: ImageMap | None = None) -> ProjectedProblem:
        """Return the small problem that `step` solves."""
        V, Q, b = self._V, self._AV.Q, self.system.b
        g = Q.dot(b)
        return ProjectedProblem(
            self._AV.R,
            np.pad(g, (0, len(V) - len(Q))),
            float(np.linalg.norm(b - Q.combine(g))),
            singular=len(Q) < len(V),
            penalty=None if L is None else penalty_factor(L, map(self.system.unvec, V)).view,
        )

    def move(self, y: np.ndarray) -> None:
        """Make V y the iterate."""
        self._iterates.append(y)
        self.image = self.system.unvec(self._V.combine(y))
        self.residual = self.system.b - self._product(y)

    def _product(self, y: np.ndarray) -> np.ndarray:
        """Return A V y."""
        return self._AV.Q.combine(self._AV.R[: len(self._AV.Q)] @ y)

    def _begin(self, pairs: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        """Start a basis from orthonormal vectors, each with its product."""
        self._V = OrthonormalBasis(self.system.A.shape[1])
        self._AV = GrowingQR(self.system.A.shape[0])
        for vector, product in pairs:
            self._absorb(vector)
            self._AV.append(product, self._operator_norm)

    def _absorb(self, vector: np.ndarray) -> bool:
        return bool(self._V.absorb(vector, float(np.linalg.norm(vector)))[-1])

    def _restart(self) -> None:
        Y = np.zeros((len(self), len(self._iterates)))
        for column, y in enumerate(reversed(self._iterates)):
            Y[: len(y), column] = y
        kept, coefficients = np.linalg.qr(Y)
        self._begin([(self._V.combine(c), self._product(c)) for c in kept.T])
        self._iterates.clear()
        self._iterates.extendleft(coefficients.T)

    def _true_coefficients(self) -> np.ndarray:
        assert self.system.x_true is not None
        return self._V.dot(self.system.vec(self.system.x_true))
