"""What several of the paper's methods share."""

import inspect
from typing import ClassVar, TypeVar

from lowrank._core import checks
from lowrank._core.method import Method, require_adjoint, require_square
from lowrank._core.system import System
from lowrank._krylov.processes import Process
from lowrank._krylov.rules import make_rule

DEFAULT_RANK = 30

Family = TypeVar("Family", bound=type)


class KrylovMethod(Method):
    """A method that comes in a GMRES and an LSQR form.

    Attributes
    ----------
    process : {Arnoldi, GolubKahan}
    lsqr_sibling : str
        The method to suggest where Arnoldi meets an A that is not square.
    flexible : bool
        Whether the basis vectors are reshaped, which rules out the optimal λ.
    """

    process: ClassVar[type[Process]]
    lsqr_sibling: ClassVar[str] = "lsqr"
    flexible: ClassVar[bool] = True

    takes_complex = True

    def check(self, system: System) -> None:
        """Check A against the process, and the option `regparam`."""
        if self.needs_square:
            require_square(system, f"use {self.lsqr_sibling!r}")
        else:
            require_adjoint(system)
        regparam = getattr(self, "regparam", 0.0)
        if self.flexible and isinstance(regparam, str) and regparam == "optimal":
            raise ValueError(
                'regparam="optimal" is not defined for flexible methods; use another rule.'
            )
        make_rule(regparam, system)


def with_family_docstring(method: Family) -> Family:
    """Put the description and the options of a method's parent before its own examples."""
    own, family = (inspect.cleandoc(cls.__doc__ or "") for cls in method.__mro__[:2])
    _, _, shared = family.partition("\n\n")
    method.__doc__ = own.replace("\nExamples\n", f"\n{shared}\n\nExamples\n")
    return method


def check_schatten_p(p: float) -> None:
    """Refuse a p for which the weights do not favour low rank."""
    if not 0 < checks.number("p", p) <= 2:
        raise ValueError(f"p must be in (0, 2], not {p}; the usual choice is 1.")


def ranks(rank: int | None, basis_rank: int | None, shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the checked ranks of the iterate and of the basis vectors, defaults filled in."""
    rank = min(DEFAULT_RANK, *shape) if rank is None else rank
    basis_rank = rank if basis_rank is None else basis_rank
    for name, value in (("rank", rank), ("basis_rank", basis_rank)):
        if checks.integer(name, value) > min(shape):
            raise ValueError(
                f"{name} must be at most {min(shape)} for a matrix of shape {shape}, not {value}."
            )
    return rank, basis_rank
