"""The methods by name."""

import dataclasses
import inspect
from typing import Any

from lowrank._auto.method import Auto
from lowrank._core import checks
from lowrank._core.method import Method, as_method, name_of, original
from lowrank._methods.flexible import FGMRESNNR, FGMRESNNRV, FLSQRNNR, FLSQRNNRV
from lowrank._methods.majorized import MMGKS, MMGKSNNR
from lowrank._methods.restarted import RSLRGMRES
from lowrank._methods.reweighted import IRNGMRESNNR, IRNLSQRNNR
from lowrank._methods.standard import GMRES, LSQR
from lowrank._methods.svt import SVT
from lowrank._methods.truncated import LRFGMRES, LRFLSQR

METHODS: dict[str, type[Method]] = {
    "gmres": GMRES,
    "lsqr": LSQR,
    "lr-fgmres": LRFGMRES,
    "lr-flsqr": LRFLSQR,
    "rs-lr-gmres": RSLRGMRES,
    "irn-gmres-nnr": IRNGMRESNNR,
    "irn-lsqr-nnr": IRNLSQRNNR,
    "fgmres-nnr": FGMRESNNR,
    "flsqr-nnr": FLSQRNNR,
    "fgmres-nnr-v": FGMRESNNRV,
    "flsqr-nnr-v": FLSQRNNRV,
    "svt": SVT,
    "mmgks-nnr": MMGKSNNR,
    "mmgks": MMGKS,
    "auto": Auto,
}


def make_method(method: Any, options: dict[str, Any]) -> Method:
    """Return the `Method` for a name, a class or an object, with `options` set."""
    if isinstance(method, str):
        name, method = method, METHODS[checks.choice("method", method, METHODS)]
    else:
        name, method = name_of(method), original(method)
    if not callable(getattr(method, "steps", None)):
        raise TypeError(
            f"method must be a name in lowrank.METHODS or have steps(system), not {method!r}."
        )
    if isinstance(method, type):
        _check_options(name, method, options)
        method = method(**options)
    elif options:
        if not dataclasses.is_dataclass(method):
            raise TypeError(f"set the options {', '.join(options)} on the {name} object itself.")
        _check_options(name, type(method), options)
        method = dataclasses.replace(method, **options)  # type: ignore[type-var]
    return as_method(method)


def _check_options(name: str, method: type, options: dict[str, Any]) -> None:
    known = inspect.signature(method).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values()):
        return
    for option in options:
        if option not in known:
            only_auto = " Only 'auto' takes it." if option == "nonnegative" else ""
            raise TypeError(
                f"{name} has no option {option!r}.{only_auto} {checks.suggestion(option, known)}"
            )
