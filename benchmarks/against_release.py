"""The everyday tasks, beside the release. Each function yields the lines of one row."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import scenes
from benchmarks.processes import Call, Measured, measure, python, release
from benchmarks.timing import ROOT, Setting
from lowrank import problems, scores
from lowrank.contests import Case, measured

Lines = Iterator[tuple[str, Measured]]


def tooth(setting: Setting) -> Lines:
    """`ct` of the tooth."""
    return _scan(
        *(next(measured.tooth([180], shrink)) for shrink in (8, 8 if setting.quick else 1))
    )


def helsinki(setting: Setting) -> Lines:
    """`ct` of the disc tb over 90°."""
    shrinks = (8, 8 if setting.quick else 1)
    return _scan(*(next(measured.helsinki([90], "b", shrink)) for shrink in shrinks))


def synchrotron(setting: Setting) -> Lines:
    """`ct` of a large slice, which the release cannot hold in memory."""
    (task, arguments), truth = scenes.scan(*((64, 48) if setting.quick else (2048, 1500)))
    for label, options in (("now", {}), ("now, `method='fbp'`", {"method": "fbp"})):
        small = task, scenes.scan(48, 36)[0][1] | options
        yield (
            label,
            measure(
                [(task, arguments | options)],
                [small],
                lambda found: scores.relative_error(found[0], truth),
                cores=2,
            ),
        )


def standard(setting: Setting, **options: Any) -> Lines:
    """`auto` on the standard set."""
    cases = problems.standard_set(size=32 if setting.quick else 256)
    kernels = {number: problems.levin_kernel(number) for number in (2, 4)}
    calls = [
        ("periodic", {"image": case.observed, "psf": kernels[2 if "kernel 2" in name else 4]})
        for name, case in cases.items()
    ][: 2 if setting.quick else None]

    def score(images: list[np.ndarray]) -> float:
        pairs = zip(images, cases.values(), strict=False)
        return np.mean([scores.psnr(image.clip(0, 1), case.x_true) for image, case in pairs])

    small = "periodic", {"image": problems.shaken(size=32).observed, "psf": kernels[2]}
    return _both(calls, small, score, options)


def quick(setting: Setting) -> Lines:
    """`auto` with `quick=True` on the standard set."""
    return standard(setting, quick=True)


def photographs(setting: Setting) -> Lines:
    """`deblur` of a large grey photograph."""
    call, truth = scenes.photograph(*((40, 50) if setting.quick else (3000, 4000)))
    return _both(
        [call], scenes.photograph(40, 40)[0], lambda found: scores.psnr(found[0], truth, 255), {}
    )


def tiles(setting: Setting) -> Lines:
    """`deblur` of one photograph of many tiles, on one core and on two."""
    call = scenes.photograph(*((40, 50) if setting.quick else (1400, 1400)))[0]
    return _commands({"in.npy": call[1]["image"]}, "deblur in.npy --gaussian 2 -o out.npy")


def slices(setting: Setting) -> Lines:
    """`ct` of a volume, on one core and on two."""
    count, size, views = (2, 32, 20) if setting.quick else (16, 256, 180)
    stack = np.stack([scenes.scan(size, views, seed)[0][1]["sinogram"] for seed in range(count)], 1)
    return _commands(
        {"in.npy": stack}, f"ct in.npy --angles 0:180:{180 / views} --slice all -o out.npy"
    )


def files(setting: Setting) -> Lines:
    """`deblur` of several files, on one core and on two."""
    count, side = (2, 32) if setting.quick else (12, 300)
    image = scenes.photograph(side, count * side)[0][1]["image"]
    inputs = {f"{index}.npy": part for index, part in enumerate(np.hsplit(image, count))}
    return _commands(inputs, f"deblur {' '.join(inputs)} --gaussian 2 -o out/")


def rebuild(setting: Setting) -> Lines:
    """`snakemake --cores 2` from nothing."""
    words = ["-m", "snakemake", "--cores", "2"]
    words += ["--configfile", "workflows/config/quick.yaml"] * setting.quick
    with release() as tree:
        shutil.rmtree(tree / "figures")
        yield "release", python(words, tree, 2, tree)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("lowrank", "workflows"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "Snakefile", folder)
        yield "now", python(words, Path(folder), 2, folder)


def _scan(small: Case, case: Case) -> Lines:
    return _both(
        [("ct", case.arguments)],
        ("ct", small.arguments),
        lambda found: case.score(found[0], case.truth),
        {},
    )


def _both(
    calls: list[Call], small: Call, score: Callable[..., float], options: dict[str, Any]
) -> Lines:
    with release() as tree:
        yield "release", measure(calls, [small], score, tree)
    warm_up, *calls = ((task, arguments | options) for task, arguments in (small, *calls))
    yield "now", measure(calls, [warm_up], score)


def _commands(inputs: dict[str, np.ndarray], command: str) -> Lines:
    # Two cores go first, so that any compiling counts against the gain.
    found = {}
    for label, cores in (("two cores", 2), ("one core", 1)):
        with tempfile.TemporaryDirectory() as folder:
            for name, array in inputs.items():
                np.save(Path(folder, name), array)
            found[label] = python(["-m", "lowrank", *command.split()], ROOT, cores, folder)
    return reversed(found.items())
