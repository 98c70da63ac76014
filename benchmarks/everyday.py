"""The everyday tasks. Each function yields the lines of one row: ours first, and then its peer."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import scipy.ndimage
import tifffile

import lowrank
from benchmarks import experts, scenes
from benchmarks.processes import Call, Measured, measure, python
from benchmarks.timing import ROOT, Setting
from lowrank import datasets, scores
from lowrank.contests import Case, Entry, everyday, measured, peers, restore, simulated

Lines = Iterator[tuple[str, Measured]]


def tooth(setting: Setting) -> Lines:
    """`ct` of the tooth."""
    small, case = (next(measured.tooth([180], shrink)) for shrink in _shrinks(setting))
    yield "`ct`", _on([case], small, restore)
    yield "filtered back-projection", _on([case], small, restore, method="fbp")


def helsinki(setting: Setting) -> Lines:
    """`ct` of the disc tb over 90°."""
    small, case = (next(measured.helsinki([90], "b", shrink)) for shrink in _shrinks(setting))
    yield "`ct`", _on([case], small, restore)
    yield "filtered back-projection", _on([case], small, restore, method="fbp")


def synchrotron(setting: Setting) -> Lines:
    """`ct` of a large slice."""
    large, truth = scenes.scan(*((64, 48) if setting.quick else (2048, 1500)))
    for label, options in (("`ct`", {}), ("filtered back-projection", {"method": "fbp"})):
        call, small = (partial(each, **options) for each in (large, scenes.scan(48, 36)[0]))
        yield label, measure([call], [small], _error(truth), cores=2)


def standard(setting: Setting) -> Lines:
    """`auto` on the standard set."""
    small, cases = _standard_set(setting)
    yield "`auto`", _on(cases, small, restore)
    yield "total variation", _tuned(cases, small, peers.total_variation)


def quick(setting: Setting) -> Lines:
    """`auto` with `quick=True` on the standard set."""
    small, cases = _standard_set(setting)
    yield "`auto`", _on(cases, small, restore, quick=True)
    yield "Wiener filter", _tuned(cases, small, partial(peers.wiener, periodic=True))


def denoise(setting: Setting) -> Lines:
    """`denoise` of one photograph."""
    small, case = (
        next(case for case in everyday.denoising(shrink) if "noise 25" in case.groups)
        for shrink in _shrinks(setting)
    )
    yield "`denoise`", _on([case], small, restore)
    yield "non-local means", _tuned([case], small, peers.nonlocal_means)


def photographs(setting: Setting) -> Lines:
    """`deblur` of a large grey photograph."""
    psf = scipy.ndimage.gaussian_filter(np.pad([[1.0]], 8), 2, mode="constant")

    def made(*shape: int) -> Case:
        call, truth = scenes.photograph(*shape)
        given, score = call.keywords["image"], partial(scores.psnr, peak=255)
        return Case("", (), truth, score, given, None, "deblur", {"image": given, "psf": psf}, True)

    small, case = made(40, 40), made(*((40, 50) if setting.quick else (3000, 4000)))
    yield "`deblur`", _on([case], small, restore)
    yield "Wiener filter", _tuned([case], small, peers.wiener)


def snapshot(setting: Setting) -> Lines:
    """`auto` on eight frames from one snapshot."""
    small, case = (next(everyday.snapshot(shrink)) for shrink in _shrinks(setting))
    yield "`auto`", _on([case], small, restore)
    yield "GAP-TV", _tuned([case], small, peers.gap_total_variation)


def volume(setting: Setting) -> Lines:
    """`deblur` of a simulated volume."""
    call, truth = scenes.volume((20, 24, 24) if setting.quick else (32, 96, 96))
    given = {key: call.keywords[key] for key in ("image", "psf")}
    iterates = islice(experts.richardson_lucy_iterates(**given), 300)
    steps = 1 + int(np.argmin([scores.relative_error(each, truth) for each in iterates]))
    yield "`deblur`", measure([call], [scenes.volume((20, 24, 24))[0]], _error(truth))
    peer = partial(experts.richardson_lucy, **given, steps=steps)
    yield f"Richardson-Lucy, {steps} steps", measure([peer], [], _error(truth))


def bead(setting: Setting) -> Lines:
    """`deblur` of a measured volume, under a PSF of its own size."""
    every = (slice(None, None, 4 if setting.quick else 1),) * 3
    image, psf = (
        tifffile.imread(datasets.require(f"microscopy/bead{end}.tif"))[every]
        for end in ("", "_psf")
    )
    call = partial(lowrank.deblur, image, psf, stack=True, nonnegative=True)
    yield "`deblur`", measure([call], [scenes.volume((20, 24, 24))[0]])
    peer = partial(experts.richardson_lucy, image, psf, steps=100)
    yield "Richardson-Lucy, 100 steps", measure([peer], [])


def table(setting: Setting) -> Lines:
    """`inpaint` of a large matrix of rank 5."""
    call, truth = scenes.table(100 if setting.quick else 1000, 5)
    yield "`inpaint`", measure([call], [scenes.table(40, 2)[0]], _error(truth))
    peer = partial(experts.alternating_least_squares, **call.keywords, rank=5)
    yield "alternating least squares, told the rank", measure([peer], [], _error(truth))


def tiles(setting: Setting) -> Lines:
    """`deblur` of one photograph of many tiles, on two cores and on one."""
    call = scenes.photograph(*((40, 50) if setting.quick else (1400, 1400)))[0]
    return _commands({"in.npy": call.keywords["image"]}, "deblur in.npy --gaussian 2 -o out.npy")


def slices(setting: Setting) -> Lines:
    """`ct` of a volume, on two cores and on one."""
    count, size, views = (2, 32, 20) if setting.quick else (16, 256, 180)
    scans = [scenes.scan(size, views, seed)[0].keywords["sinogram"] for seed in range(count)]
    command = f"ct in.npy --angles 0:180:{180 / views} --slice all -o out.npy"
    return _commands({"in.npy": np.stack(scans, 1)}, command)


def files(setting: Setting) -> Lines:
    """`deblur` of several files, on two cores and on one."""
    count, side = (2, 32) if setting.quick else (12, 300)
    image = scenes.photograph(side, count * side)[0].keywords["image"]
    inputs = {f"{index}.npy": part for index, part in enumerate(np.hsplit(image, count))}
    return _commands(inputs, f"deblur {' '.join(inputs)} --gaussian 2 -o out/")


def rebuild(setting: Setting) -> Lines:
    """`snakemake --cores 2` from nothing."""
    words = ["-m", "snakemake", "--cores", "2"]
    words += ["--configfile", "workflows/config/quick.yaml"] * setting.quick
    with tempfile.TemporaryDirectory() as folder:
        for name in ("lowrank", "workflows"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "Snakefile", folder)
        yield "`snakemake`", python(words, 2, folder, Path(folder))


def _shrinks(setting: Setting) -> tuple[int, int]:
    """Return by how much the case that warms up is shrunk, and the case that is timed."""
    return 8, 8 if setting.quick else 1


def _standard_set(setting: Setting) -> tuple[Case, list[Case]]:
    small, cases = (list(simulated.standard(shrink)) for shrink in _shrinks(setting))
    return small[0], cases[: 2 if setting.quick else None]


def _on(
    cases: Sequence[Case], small: Case, contender: Callable[..., Entry], **options: Any
) -> Measured:
    # A case's own score may not pickle, and is needed only here.
    sent = (replace(case, score=scores.relative_error) for case in (small, *cases))
    calls = [partial(contender, case, **options) for case in sent]
    return measure(calls[1:], calls[:1], _mean_score(cases))


def _tuned(cases: Sequence[Case], small: Case, peer: Callable[..., Entry]) -> Measured:
    """Time a peer at the parameter that the truth chose for each case, without that search."""
    calls: list[Call] = [
        partial(peer, case, regparam=peer(case).regparam, tuned=False) for case in (small, *cases)
    ]
    return measure(calls[1:], calls[:1], _mean_score(cases))


def _mean_score(cases: Sequence[Case]) -> Callable[[list[np.ndarray]], float]:
    return lambda images: np.mean(
        [case.score(image, case.truth) for image, case in zip(images, cases, strict=True)]
    )


def _error(truth: np.ndarray) -> Callable[[list[np.ndarray]], float]:
    return lambda images: scores.relative_error(images[0], truth)


def _commands(inputs: dict[str, np.ndarray], command: str) -> Lines:
    # Two cores go first, so that any compiling counts against the gain.
    for label, cores in (("two cores", 2), ("one core", 1)):
        with tempfile.TemporaryDirectory() as folder:
            for name, array in inputs.items():
                np.save(Path(folder, name), array)
            yield label, python(["-m", "lowrank", *command.split()], cores, folder)
