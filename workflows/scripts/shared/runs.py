"""The runs that the config states or implies."""

import inspect
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from lowrank import iterate
from lowrank.reproduction import has_own_end
from shared import references
from shared.validation import at, check_options, look_up, present

OWN_IMAGES = ("exact", "data")
_DEFAULT_RUNS: dict[str, Any] = {"lsqr": {}, "irn-lsqr-nnr": {}, "flsqr-nnr-v": {}}
_DESCRIBED = ("problem", "title", "name", "method", "label", "base", "change", "rule", "search")


@dataclass(frozen=True)
class Run:
    """One solve, or with `search` one search for the best fixed λ.

    A run that the λ study or a sweep derives from another names it as its `base`, and says in
    `change` how it differs. `sweeps` holds, for each swept option, (value, name of a run) pairs.
    """

    problem: str
    title: str
    name: str
    method: str
    options: dict[str, Any]
    maxiter: int | None
    label: str | None = None
    show: bool = True
    base: str | None = None
    change: str = ""
    rule: str = "none"
    search: bool = False
    sweeps: dict[str, list[tuple[Any, str]]] = field(default_factory=dict)

    @property
    def recipe(self) -> dict[str, Any]:
        """All that the result depends on, beside the problem."""
        return {key: getattr(self, key) for key in ("method", "options", "maxiter", "search")}

    @property
    def description(self) -> dict[str, Any]:
        """What a figure or a table needs to name and place the run."""
        return {key: getattr(self, key) for key in _DESCRIBED}

    def derive(self, suffix: str, change: str, options: dict[str, Any], **facts: Any) -> "Run":
        """Return this run with other options."""
        facts |= {"base": self.name, "change": change, "show": False, "sweeps": {}}
        return replace(self, name=f"{self.name}.{suffix}", options=self.options | options, **facts)


Runs = dict[str, dict[str, Run]]


def expand(config: dict[str, Any]) -> Runs:
    """Return every run by problem and name, or raise a `ValueError`."""
    problems = present(config["problems"])
    titles = {name: entry.get("title", name) for name, entry in problems.items()}
    repeated = {title for title, count in Counter(titles.values()).items() if count > 1}
    # A run that needs its own name on one problem keeps it on all, so that it fills one row.
    named = {name for entry in problems.values() for name in _sharing_a_method(entry)}
    return {
        name: _of_problem(name, title + f" ({name})" * (title in repeated), problems[name], named)
        for name, title in titles.items()
    }


def _sharing_a_method(entry: dict[str, Any]) -> set[str]:
    methods = {
        name: run.get("method", name) for name, run in present(entry.get("runs") or {}).items()
    }
    counts = Counter(methods.values())
    return {name for name, method in methods.items() if name != method and counts[method] > 1}


def _of_problem(problem: str, title: str, entry: dict[str, Any], named: set[str]) -> dict[str, Run]:
    stated = entry.get("runs") or _DEFAULT_RUNS
    studied, ranked = present(entry.get("lambda_study") or {}), entry.get("rank_sweep") or {}
    with at(f"problems.{problem}"):
        maker = references.problem_maker(entry.get("make", problem))
        seed = {entry["vary"]: 1} if "vary" in entry else {}
        for options in (entry.get("options", {}), seed, *entry.get("family", [])):
            check_options(maker, options)
        for name in (*studied.values(), *ranked.get("runs", [])):
            look_up("run", name, stated)
    runs: dict[str, Run] = {}
    for name, given in present(stated).items():
        with at(f"problems.{problem}.runs.{name}"):
            sweep = {"rank": ranked["ranks"]} if name in ranked.get("runs", []) else {}
            sweep = present(sweep | (given.get("sweep") or {}))
            bare = Run(problem, title, name, given.get("method", name), {}, entry.get("maxiter"))
            run = _stated(replace(bare, label=name if name in named else None), given, sweep)
            derived = [*_lambda_runs(run)] if name in studied.values() else []
            for option, values in sweep.items():
                members = [_swept(run, option, value) for value in values]
                run.sweeps[option] = [(v, m.name) for v, m in zip(values, members, strict=True)]
                derived += members
            for each in (run, *derived):
                _checked(each.method, each.options)
                runs[each.name] = each
    return dict(sorted(runs.items(), key=lambda item: item[1].base is not None))


def _stated(run: Run, given: dict[str, Any], sweep: dict[str, list[Any]]) -> Run:
    if run.name in OWN_IMAGES:
        raise ValueError(f"{run.name!r} names the problem's own image; rename the run.")
    options = dict(given.get("options", {}))
    for option, parameter in inspect.signature(_class_of(run.method)).parameters.items():
        if option in sweep and parameter.default is parameter.empty:
            options.setdefault(option, sweep[option][0])
    limit = None if has_own_end(_checked(run.method, options)) else run.maxiter
    own = {key: given[key] for key in ("maxiter", "label", "show") if key in given}
    return replace(run, **{"options": options, "maxiter": limit} | own)


def _lambda_runs(run: Run) -> Iterator[Run]:
    yield run.derive("secant", "secant", {"regparam": "secant"}, rule="secant")
    if not getattr(references.method(run.method), "flexible", True):
        yield run.derive("optimal", "optimal", {"regparam": "optimal"}, rule="optimal")
    yield run.derive("fixed", "fixed", {"regparam": 0}, rule="fixed", search=True)


def _swept(run: Run, option: str, value: Any) -> Run:
    if option in run.options and run.options[option] == value:
        return run
    text = str(value)
    in_name = text if re.fullmatch(r"[\w.-]{1,30}", text) else f"-{zlib.crc32(text.encode()):08x}"
    return run.derive(f"{option}{in_name}", f"{option} = {text}", {option: value})


def _class_of(method: str) -> type:
    found = references.method(method)
    if not hasattr(found, "steps"):
        raise TypeError(f"{method} is no method: it needs steps(self, system).")
    return found if isinstance(found, type) else type(found)


def _checked(method: str, options: dict[str, Any]) -> Any:
    check_options(_class_of(method), options)
    made = references.make_method(method, options)
    # The package's methods check their options' values at once, on any image that has the rank.
    if type(made).__module__.startswith("lowrank."):
        image = np.ones(2 * [max(16, options.get("rank") or 0)])
        iterate(eye_array(image.size), image, image.shape, made, noise_norm=1, x_true=image)
    return made
