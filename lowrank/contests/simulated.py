"""Cases with a known truth and simulated damage. `shrink` makes them that many times smaller."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.ndimage

from lowrank import operators, problems
from lowrank.contests._case import Case, clipped_psnr
from lowrank.contests._scenes import scene
from lowrank.problems import Problem
from lowrank.scores import relative_error

_INPAINTING_NOISE = {"clean": 0.0, "noisy": 0.05, "blurred": 0.01}


def of_problems(made: Mapping[str, tuple[str, Problem]]) -> Iterator[Case]:
    """Yield a case, scored by the relative error, for each name with its group and problem."""
    for name, (group, problem) in made.items():
        truth = problem.x_true.reshape(problem.shape)
        given = problem.observed if np.shape(problem.observed) == truth.shape else None  # type: ignore[arg-type]
        yield Case(name, (group,), truth, relative_error, given, problem)


def standard(shrink: int = 1) -> Iterator[Case]:
    """Yield `problems.standard_set`."""
    for name, problem in problems.standard_set(size=256 // shrink).items():
        yield _in_decibels(name, ("all twelve", name.split(", ")[-1]), problem)


def scattered(shrink: int = 1) -> Iterator[Case]:
    """Yield the house from a fifth of its pixels."""
    yield _in_decibels("house", ("house",), problems.scattered(size=256 // shrink))


def completion(shrink: int = 1) -> Iterator[Case]:
    """Yield a well and a badly conditioned matrix of rank 5."""
    for name, condition in (("Gaussian factors", None), ("condition 1000", 1000)):
        made = problems.matrix_completion(200 // shrink, share=0.15 * shrink, condition=condition)
        yield from of_problems({name: (name, made)})


def few_entries(shrink: int = 1) -> Iterator[Case]:
    """Yield matrices of rank 5 from few more entries than they have degrees of freedom."""
    side, rank = 200 // shrink, 5
    for name, condition, times in (("condition 10", 10, 1.6), ("condition 100,000", 1e5, 2)):
        random, known = np.random.default_rng(0), np.zeros((side, side), bool)
        U, V = (np.linalg.qr(random.standard_normal((side, rank)))[0] for _ in "UV")
        truth = U * np.geomspace(condition, 1, rank) @ V.T
        # No method can complete a line that has fewer entries than the rank.
        while min(known.sum(axis=0).min(), known.sum(axis=1).min()) < rank:
            known = random.permutation(side**2).reshape(side, side) < times * rank * (
                2 * side - rank
            )
        yield from of_problems({name: (name, problems.simulate(operators.mask(known), truth, 0))})


def stack(make: str, shrink: int = 1) -> Iterator[Case]:
    """Yield the stack that this function of `problems` makes."""
    yield from of_problems({make: ("whole stack", getattr(problems, make)(shrink=shrink))})


def poisson(shrink: int = 1) -> Iterator[Case]:
    """Yield photon counts with a gain of 2.5 and read noise, on a faint sky."""
    random, shape = np.random.default_rng(0), (192 // shrink,) * 2
    psf = operators.gaussian_kernel(1.8)
    for name, peak in (("stars", 2e4), ("hubble_deep_field", 300), ("cell", 100)):
        truth = 2.5 * (2 + peak * scene(name, shape, random))
        counts = random.poisson(scipy.ndimage.convolve(truth, psf) / 2.5)
        title = name.replace("_", " ").capitalize()
        yield _blurred(title, truth, 2.5 * counts + random.normal(0, 2, shape), psf)


def hot_pixels(shrink: int = 1) -> Iterator[Case]:
    """Yield a blurred photograph with 1% noise, without and with 1% of white pixels."""
    random = np.random.default_rng(0)
    truth, psf = scene("camera", (256 // shrink,) * 2, random), operators.gaussian_kernel(1.5)
    clean = scipy.ndimage.convolve(truth, psf) + random.normal(0, 0.01, truth.shape)
    hot = np.where(random.random(truth.shape) < 0.01, 1.0, clean)
    for name, data in (("no hot pixels", clean), ("1% of hot pixels", hot)):
        yield replace(_blurred(name, truth, data, psf), score=clipped_psnr, higher_is_better=True)


def volume(shrink: int = 1, shape: Sequence[int] = (64, 64, 64)) -> Iterator[Case]:
    """Yield shells and threads, under a blur that is long in depth, with photon noise."""
    random, sides = np.random.default_rng(0), np.array(shape) // shrink
    voxels, truth, side = np.indices(sides), np.zeros(sides), np.median(sides)
    for _ in range(6):
        offsets = voxels - (sides * random.uniform(0.25, 0.75, 3)).reshape(3, 1, 1, 1)
        distance, radius = np.linalg.norm(offsets, axis=0), side * random.uniform(0.08, 0.2)
        truth += random.uniform(0.4, 1) * np.exp(-((distance - radius) ** 2) / 2)
        direction = random.standard_normal(3)
        along = np.tensordot(direction / np.linalg.norm(direction), offsets, 1)
        truth += random.uniform(0.4, 1) * np.exp(-(distance**2 - along**2) / 2)
    truth, point = 2 + 200 * truth, np.pad([[[1.0]]], ((9, 9), (5, 5), (5, 5)))
    psf = scipy.ndimage.gaussian_filter(point, (3, 1.3, 1.3), mode="constant")
    psf /= psf.sum()
    counts = random.poisson(operators.blur(psf, truth.shape) @ truth.ravel())
    yield _blurred("shells and threads", truth, counts.reshape(truth.shape) * 1.0, psf)


def inpainting(cases: Sequence[str], shrink: int = 1) -> Iterator[Case]:
    """Yield scikit-image's camera with damage such as "holes-noisy"."""
    for name in cases:
        pattern, condition = name.split("-")
        side, random = 256 // shrink, np.random.default_rng(0)
        truth, sigma = scene("camera", (side, side), random), 1.5 * (condition == "blurred")
        data = scipy.ndimage.gaussian_filter(truth, sigma)
        noise = _INPAINTING_NOISE[condition] * np.sqrt(np.mean(data**2))
        data += noise * random.standard_normal(data.shape)
        keep = ~_missing(pattern, side, random)
        A: Any = operators.mask(keep)
        A = A @ operators.gaussian_blur(sigma, truth.shape) if sigma else A
        given = np.where(keep, data, np.nan)
        problem = Problem(A, data[keep], truth.shape, truth, noise * np.sqrt(keep.sum()), given)
        case = _in_decibels(name, (name.replace("-", ", "),), problem)
        yield replace(case, task="inpaint", arguments={"image": given, "gaussian": sigma or None})


def _missing(pattern: str, side: int, random: np.random.Generator) -> np.ndarray:
    import skimage.draw

    if pattern == "scattered":
        return random.random((side, side)) < 0.5
    missing = np.zeros((side, side), dtype=bool)
    for _ in range(side // 16):
        if pattern == "holes":
            centre, radius = random.integers(side, size=2), random.uniform(3, 9)
            missing[skimage.draw.disk(centre, radius, shape=missing.shape)] = True
        else:
            missing[skimage.draw.line(*random.integers(side, size=4))] = True
    return scipy.ndimage.binary_dilation(missing)


def _blurred(name: str, truth: np.ndarray, data: np.ndarray, psf: np.ndarray) -> Case:
    problem = Problem(operators.blur(psf, truth.shape), data.ravel(), truth.shape, truth, 0.0)
    arguments = {"image": data, "psf": psf} | ({"stack": True} if data.ndim == 3 else {})
    return Case(name, (name,), truth, relative_error, data, problem, "deblur", arguments)


def _in_decibels(name: str, groups: tuple[str, ...], problem: Problem) -> Case:
    return Case(
        name,
        groups,
        problem.x_true,
        clipped_psnr,
        problem.observed,
        problem,
        higher_is_better=True,
    )
