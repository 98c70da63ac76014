"""The one contract between a method and all the code that runs it."""

import dataclasses
from typing import Any, ClassVar

from lowrank._core.step import Step, Steps
from lowrank._core.system import System


class Method:
    """An optional base class for methods; only `steps` is required of one.

    The attributes declare what a method needs and what it can do. An object that does not derive
    from this class may set any of them too, and gets these defaults for the rest.

    Attributes
    ----------
    default_maxiter : int
        The limit on iterations where the caller gives none.
    needs_square : bool
        Whether A must be square, as for GMRES.
    uses_noise : bool
        Whether the size of the noise has any effect on its result.
    stops_at_discrepancy : bool
        Whether the driver ends the solve at the first residual of θε or less.
    cycles_start_afresh : bool
        Whether an unfinished cycle is worse than the one before, which is then the result.
    estimates_noise : bool
        Whether the method finds the size of the noise by itself, and reports it in its steps.
    takes_bounds : bool
        Whether it has the options `nonnegative` and `bounds`, and solves within them.
    never_negative : bool
        Whether its images are non-negative by construction, so that zero must mean no light.
    takes_stacks : bool
        Whether it works on arrays of (frames, rows, columns). If not, it is shown a stack as the
        matrix frames × pixels, and the driver folds its steps back.
    takes_complex : bool
        Whether its images may be complex. If not, a complex problem is refused.
    takes_any_units : bool
        Whether `deblur`, `inpaint` and `ct` may give it their problem unscaled.
    basis_ignores_regparam : bool
        Whether its steps come from one `Subspace` that does not depend on λ, so that one run
        serves every λ.
    """

    stops_at_discrepancy: ClassVar[bool] = True
    cycles_start_afresh: ClassVar[bool] = False
    estimates_noise: ClassVar[bool] = False
    takes_bounds: ClassVar[bool] = False
    never_negative: ClassVar[bool] = False
    takes_stacks: ClassVar[bool] = False
    takes_complex: ClassVar[bool] = False
    takes_any_units: ClassVar[bool] = False
    basis_ignores_regparam: ClassVar[bool] = False

    @property
    def default_maxiter(self) -> int:
        """The limit on iterations where the caller gives none."""
        return 100

    @property
    def needs_square(self) -> bool:
        """Whether A must be square. By default that follows from `process`, if there is one."""
        return not getattr(getattr(self, "process", None), "needs_adjoint", True)

    @property
    def uses_noise(self) -> bool:
        """Whether the size of the noise has any effect on the result."""
        return True

    def check(self, system: System) -> None:
        """Raise a `ValueError` or `TypeError`, before any work, if an option is unsuitable."""

    def steps(self, system: System) -> Steps:
        """Yield the iterates. The driver owns the limit, the history and the callback."""
        raise NotImplementedError(f"{type(self).__name__} must define steps(self, system).")

    def ends_last_cycle(self, step: Step) -> bool:
        """Tell whether `step` completes the option `cycles`, if there is one."""
        return step.ends_cycle and step.cycle == getattr(self, "cycles", None)


class Adopted(Method):
    """An object with `steps`, completed by the defaults of `Method`."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattribute__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(self._original, name):
            return getattr(self._original, name)
        return super().__getattribute__(name)


def as_method(method: Any) -> Method:
    """Return any object with `steps` as one that keeps the whole contract."""
    return method if isinstance(method, Method) else Adopted(method)


def original(method: Any) -> Any:
    """Undo `as_method`."""
    return method._original if isinstance(method, Adopted) else method


def name_of(method: Any) -> str:
    """Return the name of a method's class, for messages."""
    method = original(method)
    return (method if isinstance(method, type) else type(method)).__name__


def options_of(method: Any) -> dict[str, Any]:
    """Return the options that can be set anew on a method, with their values."""
    method = original(method)
    fields = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
    return {field.name: getattr(method, field.name) for field in fields if field.init}


def require_square(system: System, fix: str) -> None:
    """Refuse an A that is not square."""
    rows, columns = system.A.given_shape
    if rows != columns:
        raise ValueError(f"GMRES methods need a square A, but A is {rows} x {columns}; {fix}.")


def require_adjoint(system: System) -> None:
    """Refuse an A without an adjoint."""
    if not system.A.has_adjoint():
        raise TypeError(
            "this method needs the adjoint of A; give the operator an rmatvec, or use a GMRES "
            "method if A is square."
        )
