"""The runs that the config states or implies."""

import inspect
import re
from dataclasses import dataclass, replace
from typing import Any

from lowrank._registry import make_method
from support import references
from support.validation import ConfigError, look_up, unknown

RULES = ("none", "secant", "optimal", "fixed")
_DEFAULT_RUNS: dict[str, Any] = {"lsqr": {}, "irn-lsqr-nnr": {}, "flsqr-nnr-v": {}}
# YAML 1.1 takes 1e-3, without a point, for text.
_EXPONENT_FORM = re.compile(r"[-+]?[\d.]+[eE][-+]?\d+")


@dataclass(frozen=True)
class Run:
    """One solve, or with `search` one search for the best fixed λ."""

    problem: str
    name: str
    method: str
    options: dict[str, Any]
    maxiter: int
    label: str | None = None
    show: bool = True
    search: bool = False
    variant: int = 0

    @property
    def recipe(self) -> dict[str, Any]:
        """All that the result depends on, beside the problem."""
        return {key: getattr(self, key) for key in ("method", "options", "maxiter", "search")}

    @property
    def description(self) -> dict[str, Any]:
        """What a figure or a table needs to find and name the run."""
        return {
            key: getattr(self, key) for key in ("problem", "name", "method", "label", "variant")
        }


Runs = dict[str, dict[str, Run]]


def numbers(options: dict[str, Any]) -> dict[str, Any]:
    """Return `options` with text such as "1e-3" read as a number."""
    return {
        key: float(value) if isinstance(value, str) and _EXPONENT_FORM.fullmatch(value) else value
        for key, value in options.items()
    }


def expand(config: dict[str, Any]) -> Runs:
    """Return every run by problem and name, or raise a `ConfigError`."""
    return {name: _of_problem(name, entry) for name, entry in config["problems"].items()}


def lambda_name(base: str, rule: str) -> str:
    """Name the run that gives `base` a rule for λ."""
    return base if rule == "none" else f"{base}.{rule}"


def rank_name(base: Run, rank: int) -> str:
    """Name the run that gives `base` another rank, or `base` itself if it has that rank."""
    return base.name if base.options.get("rank") == rank else f"{base.name}.rank{rank}"


def _of_problem(problem: str, entry: dict[str, Any]) -> dict[str, Run]:
    where = f"problems.{problem}"
    _check_problem(where, entry.get("make", problem), entry.get("options", {}))
    runs: dict[str, Run] = {}
    for name, given in (entry.get("runs") or _DEFAULT_RUNS).items():
        if name in ("exact", "data"):
            raise ConfigError(f"{where}.runs: {name!r} names the problem's own image; rename it.")
        method = given.get("method", name)
        variant = sum(run.method == method and run.show for run in runs.values())
        runs[name] = Run(
            problem,
            name,
            method,
            numbers(given.get("options", {})),
            given.get("maxiter", entry.get("maxiter", 100)),
            given.get("label", name if variant else None),
            given.get("show", True),
            variant=variant,
        )
    for name in entry.get("lambda_study", {}).values():
        runs |= _lambda_runs(look_up(f"{where}.lambda_study", "run", name, runs))
    sweep = entry.get("rank_sweep", {})
    for name in sweep.get("runs", []):
        base = look_up(f"{where}.rank_sweep", "run", name, runs)
        for rank in sweep["ranks"]:
            ranked = replace(base, name=rank_name(base, rank), show=False)
            runs.setdefault(ranked.name, replace(ranked, options={**base.options, "rank": rank}))
    for run in runs.values():
        _method(run)
    return runs


def _lambda_runs(base: Run) -> dict[str, Run]:
    rules = [r for r in RULES[1:] if r != "optimal" or not getattr(_method(base), "flexible", True)]
    return {
        lambda_name(base.name, rule): replace(
            base,
            name=lambda_name(base.name, rule),
            options={**base.options, "regparam": 0 if rule == "fixed" else rule},
            show=False,
            search=rule == "fixed",
        )
        for rule in rules
    }


def _method(run: Run) -> Any:
    try:
        return make_method(references.method(run.method), run.options)
    except (LookupError, TypeError, ValueError) as error:
        raise ConfigError(f"problems.{run.problem}.runs.{run.name}: {error}") from None


def _check_problem(where: str, make: str, options: dict[str, Any]) -> None:
    try:
        known = inspect.signature(references.problem_maker(make)).parameters
    except (LookupError, ValueError) as error:
        raise ConfigError(f"{where}: {error}") from None
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    for option in options:
        if option not in known and not takes_any:
            raise unknown(f"{where}.options", "option", option, known)
