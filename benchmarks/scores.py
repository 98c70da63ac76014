"""Hold the scores against the recorded ones: ``python -m benchmarks.scores [FAMILY ...]``."""

import csv
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

# Before NumPy loads. Other numbers of threads would round differently.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})

from lowrank import contests, problems
from lowrank.contests import Case, measured, simulated

RECORD = Path(__file__).parents[1] / "tests" / "release" / "scores.csv"
_MOST_DECIBELS, _MOST_FRACTION = 0.1, 0.05
_PHOTONS = {"noise_model": "poisson", "nonnegative": True}


def _paper() -> Iterable[Case]:
    names = ("binary_star", "limited_angle_ct", "house", "peppers")
    return simulated.of_problems({name: (name, getattr(problems, name)()) for name in names})


def _inpainting() -> Iterable[Case]:
    patterns, conditions = ("scattered", "scratches", "holes"), ("clean", "noisy", "blurred")
    return simulated.inpainting([f"{each}-{kind}" for each in patterns for kind in conditions])


def _stacks() -> Iterable[Case]:
    for name in ("jasper_ridge", "beating_phantom", "dynamic_mri"):
        yield from simulated.stack(name)


# The cases of each family, the options that restore them, and whether the score is in decibels.
FAMILIES: dict[str, tuple[Callable[[], Iterable[Case]], dict[str, Any], bool]] = {
    "development": (lambda: contests.suite("development"), {}, False),
    "validation": (lambda: contests.suite("validation"), {}, False),
    "spent": (lambda: contests.suite("spent", 70), {}, False),
    "paper": (_paper, {}, False),
    "standard": (simulated.standard, {}, True),
    "scattered": (simulated.scattered, {}, True),
    "completion": (simulated.completion, {}, False),
    "poisson": (simulated.poisson, _PHOTONS, False),
    "hot_pixels": (simulated.hot_pixels, {"outliers": True}, True),
    "inpainting": (_inpainting, {}, True),
    "shake": (lambda: measured.shake(["im01", "im02", "im03", "im04"]), {}, True),
    "astronomy": (measured.astronomy, {"nonnegative": True}, False),
    "helsinki": (
        lambda: measured.helsinki([90, 60, 30]),
        {"one_material": True, "support": "disc"},
        False,
    ),
    "tooth": (lambda: measured.tooth([180, 120]), {}, False),
    "stacks": (_stacks, {}, False),
    "volume": (simulated.volume, _PHOTONS, False),
}


def is_worse(score: float, recorded: float, higher_is_better: bool, in_decibels: bool) -> bool:
    """Tell whether a score has lost more than is allowed. An exact result may move by rounding."""
    loss = recorded - score if higher_is_better else score - recorded
    return not loss <= (_MOST_DECIBELS if in_decibels else _MOST_FRACTION * recorded + 1e-9)


@click.command()
@click.argument("families", nargs=-1, type=click.Choice(list(FAMILIES)))
@click.option("--write", type=click.File("w", "utf-8"), help="Also write the scores to this file.")
def main(families: tuple[str, ...], write: Any) -> None:
    """Print each case's score beside the recorded one, and fail if any has got worse."""
    with RECORD.open(encoding="utf-8") as file:
        record = {(row["family"], row["case"]): float(row["score"]) for row in csv.DictReader(file)}
    rows, worse = [("family", "case", "score")], 0
    for family in families or FAMILIES:
        cases, options, in_decibels = FAMILIES[family]
        for case in cases():
            found = contests.attempt(case, contests.restore, **options)
            score = found["score"]
            recorded = record.get((family, case.name), math.nan)
            worse += (has_lost := is_worse(score, recorded, case.higher_is_better, in_decibels))
            click.echo(
                f"{'WORSE' if has_lost else 'ok':5} {family}, {case.name}: {score:.6g}, recorded "
                f"{recorded:.6g}, {found['seconds']:.1f} s. {found['warnings']}".rstrip()
            )
            rows.append((family, case.name, f"{score:.6g}"))
    if write:
        csv.writer(write, lineterminator="\n").writerows(rows)
    if worse:
        raise click.ClickException(f"{worse} of {len(rows) - 1} scores have got worse.")


if __name__ == "__main__":
    main()
