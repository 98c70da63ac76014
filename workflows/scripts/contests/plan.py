"""The comparisons that contests.yaml and the config ask for, and the files that they make."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from shared.validation import present

TARGETS = ("beyond", "real_data", "stacks")
SIDES = ("ours", "peers")
_CONVEX = ("total_variation", "nuclear_norm", "locally_low_rank", "tikhonov")


class Plan:
    """The config's choices, laid over contests.yaml. `has_data` is asked once per comparison."""

    def __init__(self, path: Path, config: dict[str, Any], has_data: Callable[[Any], bool]) -> None:
        stated = yaml.safe_load(path.read_text(encoding="utf-8"))
        self._config, self._problems = config, present(config["problems"])
        self._has_data = functools.cache(lambda name: has_data(self.comparisons[name]))
        self.equation = stated["equation"] | {"size": 128 // config["stacks"]["shrink"]}
        self.comparisons = {
            name: {"name": name, "target": target, "peers": {}} | comparison
            for target in TARGETS
            for name, comparison in stated[target].items()
        }

    def running(self, target: str) -> list[str]:
        """Return the comparisons that are asked for and have their data."""
        return list(filter(self._has_data, self._wanted(target)))

    def outline(self, target: str) -> dict[str, Any]:
        """Return what a report needs to know."""
        running = [self.comparisons[name] for name in self.running(target)]
        left = [self.comparisons[n]["title"] for n in self._wanted(target) if not self._has_data(n)]
        return {"target": target, "comparisons": running, "left_out": left}

    def files(self, *names: str) -> list[Path]:
        """Return the cached file of each contender, ours first."""
        return [
            Path(self._config["folders"]["results"], "contests", name, side, f"{_slug(label)}.npz")
            for name in names
            for side in SIDES
            for label in self.comparisons[name][side]
        ]

    def everything(self, target: str) -> list[Path]:
        """Return a target's cached files and pictures."""
        names, folder = self.running(target), Path(self._config["folders"]["figures"], target)
        drawn = [folder / f"{name}.png" for name in names if "pictures" in self.comparisons[name]]
        return self.files(*names) + drawn

    def problems(self, name: str) -> list[str]:
        """Return the config's problems that a comparison is held on."""
        varied = [problem for problem, entry in self._problems.items() if "vary" in entry]
        return {"paper": list(self._problems), "seeds": varied}.get(name, [])

    def cases(self, name: str, recipe: Callable[[str], dict[str, Any]]) -> dict[str, Any]:
        """Return all that determines the cases of a comparison."""
        comparison = self.comparisons[name]
        settings, make = self._config[comparison["target"]], comparison["make"]
        if make == "simulated.of_problems":
            draws = [
                self._draw(problem, seed) | {"recipe": recipe(problem)}
                for problem in self.problems(name)
                for seed in (settings["seeds"] if name == "seeds" else [None])
            ]
            return {"make": make, "draws": draws}
        own = {"part": name} if make == "suite" else {"shrink": settings["shrink"]}
        if name in settings.get("cases", {}):
            own["cases"] = settings["cases"][name]
        return {"make": make, "options": comparison.get("options", {}) | own}

    def options(self, wildcards: Any) -> dict[str, Any]:
        """Return a contender's options."""
        contenders = self.comparisons[wildcards.comparison][wildcards.side]
        options = {_slug(label): each for label, each in contenders.items()}[wildcards.contender]
        if options.get("use") in _CONVEX:
            return options | {"maxiter": self._config["beyond"]["peer_iterations"]}
        return options

    def _draw(self, problem: str, seed: int | None) -> dict[str, Any]:
        entry = self._problems[problem]
        return {
            "name": problem if seed is None else f"{problem}, seed {seed}",
            "title": entry.get("title", problem),
            "changes": {} if seed is None else {entry["vary"]: seed},
        }

    def _wanted(self, target: str) -> list[str]:
        settings = self._config[target]
        names = [
            name for name, comparison in self.comparisons.items() if comparison["target"] == target
        ]
        if unknown := set(settings.get("only") or ()) - set(names):
            raise ValueError(f"{target}.only: choose from {', '.join(names)}, not {unknown.pop()}.")
        return [
            name
            for name in names
            if name in (settings.get("only") or names)
            and settings.get("cases", {}).get(name, True)
            and (self.comparisons[name]["make"] != "simulated.of_problems" or self.problems(name))
        ]


def _slug(label: str) -> str:
    return re.sub(r"\W+", "-", label.lower())
