"""The options that all tasks share. The signatures, the docstrings and the flags come from here."""

import inspect
import logging
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lowrank._auto.constants import MINOR
from lowrank._core import checks
from lowrank._core.method import Method, options_of
from lowrank._noise import NoiseModel, white_level
from lowrank._noise.white import finest_scale
from lowrank._registry import make_method
from lowrank._restore.bounds import Bounds
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# So few steps cannot amplify much noise, and so many differences tell its level to about a tenth.
_SHORT_RUN, _ENOUGH_SAMPLES = 10, 200

Task = TypeVar("Task", bound=Callable[..., Any])


class Option(NamedTuple):
    """An option's default, its type as a docstring gives it, and what it means."""

    default: Any
    kind: str
    meaning: str


SHARED = {
    "method": Option("auto", "str, class or object", "The method that solves the problem."),
    "noise_level": Option(
        None,
        "float, optional",
        "The noise's norm over the data's, so 0.01 is 1%. It is estimated if absent.",
    ),
    "noise_model": Option(
        "gaussian", '{"gaussian", "poisson"}', "Whether the noise is even, or grows with the light."
    ),
    "outliers": Option(
        False, "bool", "Allow for a few values that are far off, as hot pixels are."
    ),
    "nonnegative": Option(False, "bool", "Allow no negative pixel."),
    "bounds": Option(
        None,
        "(low, high), each None, a number or an image",
        "Keep the result in this range, in its own units. One side may be left open.",
    ),
    "patches": Option(True, "bool", 'Let "auto" use groups of similar patches.'),
    "quick": Option(False, "bool", "Take less effort, for a preview or a large job."),
    "maxiter": Option(None, "int, optional", "The limit on iterations."),
    "uncertainty": Option(False, "bool", "Estimate the error in each pixel, by four more solves."),
    "progress": Option(False, "bool", "Show a progress bar."),
}
# These are handed on to the method, unless they are at their default: then a method object keeps
# what it was made with.
_OF_THE_METHOD = ("patches", "noise_model", "outliers", "quick")


def takes_shared_options(task: Task) -> Task:
    """Name the shared options in the signature and the docstring of a task with ``**options``."""
    signature = inspect.signature(task)
    *own, rest = signature.parameters.values()
    shared = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=option.default)
        for name, option in SHARED.items()
    ]
    task.__signature__ = signature.replace(parameters=[*own, *shared, rest])  # type: ignore[attr-defined]
    entries = "".join(
        f"{name} : {each.kind}\n    {each.meaning}\n" for name, each in SHARED.items()
    )
    task.__doc__ = inspect.cleandoc(task.__doc__ or "").replace(
        "**options\n", f"{entries}**options\n"
    )
    return task


@dataclass(frozen=True, eq=False)
class Options:
    """The checked options of one call.

    `bounds` and `ceiling` are in the user's units, whether they came as arguments or in a method
    object. `stated` names what the user has set to anything but its default. `has_all_cores` is
    false for a tile or a slice, beside which others are solved.
    """

    method: Method
    noise_level: float | None = None
    bounds: Bounds = Bounds()  # noqa: RUF009
    ceiling: float | None = None
    maxiter: int | None = None
    progress: bool = False
    stated: tuple[str, ...] = ()
    uncertainty: bool = False
    has_all_cores: bool = True

    @classmethod
    def of(cls, findings: Findings, /, **given: Any) -> "Options":
        """Check the shared options, and the method's own, before any work."""
        shared = {name: given.pop(name, option.default) for name, option in SHARED.items()}
        checks.choice("noise_model", shared["noise_model"], ("gaussian", "poisson"))
        for name in ("patches", "outliers", "quick", "uncertainty"):
            checks.flag(name, shared[name])
        level, maxiter = shared["noise_level"], shared["maxiter"]
        if level is not None and checks.nonnegative("noise_level", level) >= 1:
            raise ValueError(f"the noise level must be below 1, not {level:g}; for 1% give 0.01.")
        if maxiter is not None:
            checks.integer("maxiter", maxiter)
        bounds = Bounds.of(shared["bounds"], shared["nonnegative"])
        stated = [name for name, value in shared.items() if _differs(value, SHARED[name].default)]
        method = make_method(shared["method"], given)
        handed_on = {name: shared[name] for name in _OF_THE_METHOD if name in stated}
        for name in handed_on.keys() - options_of(method).keys():
            raise ValueError(f"this method does not take `{name}`; leave it out, or use auto.")
        method = make_method(method, handed_on)
        if level and not method.uses_noise:
            report_unused("noise_level", "with this method and its options", findings)
        own = options_of(method)
        bounds &= Bounds.of(own.get("bounds"), own.get("nonnegative", False))
        if bounds and not own.keys() & {"bounds", "nonnegative"}:
            logger.info("This method cannot solve with a constraint, so its result is clipped.")
        ceiling = None if own.get("ceiling") is None else checks.number("ceiling", own["ceiling"])
        return cls(
            method, level, bounds, ceiling, maxiter, shared["progress"], (*stated, *given),
            shared["uncertainty"],
        )  # fmt: skip

    def of_method(self, name: str) -> Any:
        """Return the method's option of that name, or None if it has none."""
        return options_of(self.method).get(name)

    def method_takes(self, name: str) -> bool:
        """Tell whether the method has an option of that name."""
        return name in options_of(self.method)

    @property
    def noise_model(self) -> NoiseModel:
        """What the user has said of the kind of noise."""
        return NoiseModel(poisson=self.of_method("noise_model") == "poisson")

    def stated_noise(self, data: np.ndarray) -> float | None:
        """Return `noise_level` as the noise of one datum."""
        if self.noise_level is None:
            return None
        return self.noise_level * float(np.sqrt(np.nanmean(data**2)))

    def rough_noise(self, data: np.ndarray) -> float | None:
        """Return the noise at the data's finest scale, for a run too short to need a solve's."""
        if self.method.estimates_noise or (self.maxiter or math.inf) > _SHORT_RUN:
            return None
        if np.isfinite(finest_scale(data)).sum() < _ENOUGH_SAMPLES:
            return None
        level = white_level(data)  # In rough data, such as a table, it is mostly signal.
        return level if 0 < level**2 < MINOR * np.nanvar(data) else None

    def with_method_options(self, **options: Any) -> "Options":
        """Return options whose method has those of `options` that it takes."""
        taken = {name: value for name, value in options.items() if self.method_takes(name)}
        return replace(self, method=make_method(self.method, taken))

    def for_noise(self) -> "Options":
        """Return options for a short solve whose only use is its estimate of the noise."""
        options = (
            self if self.method.estimates_noise else Options.of(Findings(), progress=self.progress)
        )
        options = replace(options, maxiter=None, uncertainty=False)
        # The patches only take over the noise that the priors before them have found.
        return options.with_method_options(quick=True, patches=False)

    def for_part(self) -> "Options":
        """Return options for one of several tiles or slices that are solved at once."""
        return replace(self, progress=False, has_all_cores=False)

    def only(self, used: Collection[str], user: str, findings: Findings) -> "Options":
        """Return the options for a solver that has only those in `used`, and report the others."""
        for name in self.stated:
            if name not in (*used, "nonnegative", "bounds", "uncertainty", "progress"):
                report_unused(name, f"with {user}", findings)
        dropped: Any = {name: None for name in ("noise_level", "maxiter") if name not in used}
        return replace(self, **dropped)


def _differs(value: Any, default: Any) -> bool:
    return value is not None if default is None else bool(value != default)


def report_unused(name: str, reason: str, findings: Findings) -> None:
    """Say that an option has no effect."""
    findings.add("unused_option", f"`{name}` has no effect {reason}; leave it out.", name)
