"""What every method has, and the checks that several share."""

from typing import ClassVar

from lowrank._core.step import Steps
from lowrank._core.system import System


class Method:
    """An optional base class for methods; only `steps` is required of one.

    Attributes
    ----------
    stops_at_discrepancy : bool
        Whether the driver ends the solve at the first residual of θε or less.
    cycles_start_afresh : bool
        Whether an unfinished cycle is worse than the one before, which is then the result.
    """

    stops_at_discrepancy: ClassVar[bool] = True
    cycles_start_afresh: ClassVar[bool] = False

    @property
    def default_maxiter(self) -> int:
        """The limit on iterations where the caller gives none."""
        return 100

    def check(self, system: System) -> None:
        """Raise a `ValueError` or `TypeError`, before any work, if an option is unsuitable."""

    def steps(self, system: System) -> Steps:
        """Yield the iterates. The driver owns the limit, the history and the callback."""
        raise NotImplementedError(f"{type(self).__name__} must define steps(self, system).")


def require_square(system: System, mend: str) -> None:
    """Refuse an A that is not square."""
    rows, columns = system.A.shape
    if rows != columns:
        raise ValueError(f"GMRES methods need a square A, but A is {rows} x {columns}; {mend}.")


def require_adjoint(system: System) -> None:
    """Refuse an A without an adjoint."""
    if not system.A.has_adjoint():
        raise TypeError(
            "this method needs the adjoint of A; give the operator an rmatvec, or use a GMRES "
            "method if A is square."
        )
