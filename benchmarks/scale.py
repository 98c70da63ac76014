"""How time and peak memory grow over ten times the pixels."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import scenes
from benchmarks.processes import Call, measure
from benchmarks.timing import Setting
from shared.text import markdown_table


def _irn(make: str, method: str, size: int) -> Call:
    # Two cycles, so that half of the steps carry weights.
    return partial(scenes.solved, make, size, method=method, cycles=2, cycle_length=25)


# Each work, as a function of the image's side, with the smaller side.
WORKS: dict[str, tuple[Callable[[int], Call], int]] = {
    "IRN-GMRES-NNR on the star, 50 steps": (partial(_irn, "binary_star", "irn-gmres-nnr"), 256),
    "IRN-LSQR-NNR on the paper's CT, 50 steps": (
        partial(_irn, "limited_angle_ct", "irn-lsqr-nnr"),
        160,
    ),
    "auto on the star": (lambda size: partial(scenes.solved, "binary_star", size), 160),
    "deblur": (lambda size: scenes.photograph(size, size)[0], 256),
    "ct, with half as many views as cells": (lambda size: scenes.scan(size, size // 2)[0], 200),
    "deblur of a volume of 32 planes": (lambda size: scenes.volume((32, size, size))[0], 96),
}


def scale(setting: Setting) -> Iterator[str]:
    """Yield the section on growth."""
    rows = []
    for title, (make, side) in list(WORKS.items())[:: 4 if setting.quick else 1]:
        side = 20 if setting.quick else side
        sides = side, round(side * 10**0.5)
        small, large = (measure([make(each)], [make(24)]) for each in sides)
        rows.append(
            [
                title,
                f"{sides[0]}² to {sides[1]}²",
                f"{small.processor:.2f} to {large.processor:.2f}",
                f"{large.processor / small.processor:.1f}",
                f"{small.megabytes:.0f} to {large.megabytes:.0f}",
            ]
        )
    yield "## Ten times the pixels"
    yield markdown_table(["Work", "Pixels", "Processor seconds", "Factor", "Peak MB"], rows)
