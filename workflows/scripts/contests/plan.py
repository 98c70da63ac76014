"""The contests that contests.yaml and the config ask for, and the files that they make."""

import re
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml

from lowrank import datasets

TARGETS = ("beyond", "real_data", "stacks")
SIDES = ("ours", "peers")
_CONVEX = ("total_variation", "nuclear_norm")


class Plan:
    """The config's choices, laid over contests.yaml."""

    def __init__(
        self,
        path: str,
        config: dict[str, Any],
        problems: dict[str, Any],
        recipe: Callable[[Any], dict[str, Any]],
        may_download: Callable[[], bool],
        warn: Callable[[str], None],
    ) -> None:
        stated = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
        self._config, self._problems, self._recipe = config, problems, recipe
        self._may_download, self._warn, self._found = may_download, warn, {}
        self.equation = stated["equation"] | {"size": 128 // config["stacks"]["shrink"]}
        self.contests = {
            name: {"name": name, "target": target, "peers": {}} | contest
            for target in TARGETS
            for name, contest in stated[target].items()
        }

    def running(self, target: str) -> list[str]:
        """Return the contests that are asked for and have their data."""
        return [name for name in self._wanted(target) if self._has_data(name)]

    def outline(self, target: str) -> dict[str, Any]:
        """Return what a report needs to know."""
        running = self.running(target)
        return {
            "target": target,
            "contests": [self.contests[name] for name in running],
            "left_out": [
                self.contests[n]["title"] for n in self._wanted(target) if n not in running
            ],
        }

    def files(self, results: Path, *names: str) -> list[Path]:
        """Return the cached file of each contender, ours first."""
        return [
            results / "contests" / name / side / f"{_slug(label)}.npz"
            for name in names
            for side in SIDES
            for label in self.contests[name][side]
        ]

    def everything(self, target: str, results: Path, figures: Path) -> list[Path]:
        """Return a target's cached files and pictures."""
        names = self.running(target)
        drawn = [name for name in names if "pictures" in self.contests[name]]
        return self.files(results, *names) + [figures / target / f"{name}.png" for name in drawn]

    def problems(self, wildcards: Any) -> list[str]:
        """Return the config's problems that a contest is held on."""
        varied = [name for name, entry in self._problems.items() if "vary" in entry]
        return {"paper": list(self._problems), "seeds": varied}.get(wildcards.contest, [])

    def cases(self, wildcards: Any) -> dict[str, Any]:
        """Return all that determines the cases of a contest."""
        name, contest = wildcards.contest, self.contests[wildcards.contest]
        settings = self._config[contest["target"]]
        if contest["make"] == "simulated.of_problems":
            seeds = settings["seeds"] if name == "seeds" else [None]
            draws = [self._draw(each, seed) for each in self.problems(wildcards) for seed in seeds]
            return {"make": contest["make"], "draws": draws}
        options = contest.get("options", {})
        options = options | (
            {"part": name} if contest["make"] == "suite" else {"shrink": settings["shrink"]}
        )
        if name in settings.get("cases", {}):
            options["cases"] = settings["cases"][name]
        return {"make": contest["make"], "options": options}

    def options(self, wildcards: Any, side: str) -> dict[str, Any]:
        """Return a contender's options."""
        contest = self.contests[wildcards.contest]
        options = {_slug(label): each for label, each in contest[side].items()}[wildcards.contender]
        if options.get("use") in _CONVEX:
            return options | {"maxiter": self._config["beyond"]["peer_iterations"]}
        return options

    def _draw(self, problem: str, seed: int | None) -> dict[str, Any]:
        entry = self._problems[problem]
        return {
            "name": problem if seed is None else f"{problem}, seed {seed}",
            "title": entry.get("title", problem),
            "recipe": self._recipe(SimpleNamespace(problem=problem)),
            "changes": {} if seed is None else {entry["vary"]: seed},
        }

    def _wanted(self, target: str) -> list[str]:
        settings = self._config[target]
        names = [name for name, contest in self.contests.items() if contest["target"] == target]
        if unknown := set(settings.get("only") or ()) - set(names):
            raise ValueError(f"{target}.only: choose from {', '.join(names)}, not {unknown.pop()}.")
        return [
            name
            for name in names
            if name in (settings.get("only") or names)
            and settings.get("cases", {}).get(name, True)
            and (
                self.contests[name]["make"] != "simulated.of_problems"
                or self.problems(SimpleNamespace(contest=name))
            )
        ]

    def _has_data(self, name: str) -> bool:
        if name not in self._found:
            starts = tuple(self.contests[name].get("needs", ()))
            needed = (file for file in datasets.FILES if file.startswith(starts))
            missing = next(
                (f for f in needed if not datasets.find(f, download=self._may_download())), None
            )
            if missing:
                self._warn(
                    f"{missing} cannot be had, so the comparison {name} is left out. Put it in the "
                    "folder that LOWRANK_DATA names, or let a real run download it."
                )
            self._found[name] = not missing
        return self._found[name]


def _slug(label: str) -> str:
    return re.sub(r"\W+", "-", label.lower())
