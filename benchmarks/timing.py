"""Timing that is fair on a noisy machine, and the workflow's problems and runs."""

import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from shared import references, runs

ROOT = Path(__file__).parents[1]


class Setting(NamedTuple):
    """Whether sizes are tiny, how often short work is repeated, and where pictures go."""

    quick: bool
    repeats: int
    folder: Path


def interleaved(contenders: Sequence[Callable[[], Any]], repeats: int) -> list[tuple[float, Any]]:
    """Run the contenders in turn, and return their median processor times and values."""
    seconds: list[list[float]] = [[] for _ in contenders]
    values: list[Any] = [None] * len(contenders)
    for _ in range(repeats):
        for index, contender in enumerate(contenders):
            start = time.process_time()
            values[index] = contender()
            seconds[index].append(time.process_time() - start)
    return list(zip(map(statistics.median, seconds), values, strict=True))


def experiments(quick: bool) -> dict[str, tuple[Any, dict[str, runs.Run]]]:
    """Return each problem of the workflow's config, with its runs by name."""
    from snakemake.utils import update_config

    config: dict[str, Any] = {}
    for name in ("config", "quick")[: 1 + quick]:
        text = (ROOT / "workflows" / "config" / f"{name}.yaml").read_text(encoding="utf-8")
        update_config(config, yaml.safe_load(text))
    found = {}
    for name, entries in runs.expand(config).items():
        options = config["problems"][name]["options"]
        may_stand_in = {"stand_in": True} if name in ("house", "peppers") else {}
        found[name] = references.problem_maker(name)(**options, **may_stand_in), entries
    return found
