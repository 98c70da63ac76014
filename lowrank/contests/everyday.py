"""Noise, mosaics, film and bands. `shrink` makes them that many times smaller."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse

from lowrank import datasets
from lowrank.contests._case import Case, clipped_psnr
from lowrank.problems import Problem

_PHOTOGRAPHS = ("house", "peppers", *(f"set12/0{number}" for number in (1, 4, 5, 6, 7)))


def denoising(shrink: int = 1) -> Iterator[Case]:
    """Yield seven test photographs with white noise of 15, 25 and 50 of 255."""
    from PIL import Image

    for level in (15, 25, 50):
        for name in _PHOTOGRAPHS:
            with Image.open(datasets.require(f"{name}.png")) as file:
                truth = np.asarray(file.convert("L").reduce(shrink)) / 255
            noisy = truth + level / 255 * np.random.default_rng(0).standard_normal(truth.shape)
            yield _case(f"{name}, noise {level}", f"noise {level}", truth, noisy, "denoise")


def mosaics(shrink: int = 1) -> Iterator[Case]:
    """Yield two of scikit-image's pictures behind a Bayer filter, scored without their borders."""
    import skimage.data

    for name, top, left in (("chelsea", 80, 120), ("astronaut", 30, 140)):
        side = 160 // shrink
        truth = getattr(skimage.data, name)()[top : top + side, left : left + side] / 255
        colours = np.tile([[0, 1], [1, 2]], (side // 2, side // 2))
        given = np.where(colours[..., None] == np.arange(3), truth, np.nan)
        yield replace(_case(name, "both pictures", truth, given, "inpaint"), score=_inner_psnr)


def snapshot(shrink: int = 1) -> Iterator[Case]:
    """Yield eight frames of traffic, of which only one sum through eight masks is known."""
    from scipy.io import loadmat

    file = loadmat(datasets.require("stacks/traffic.mat"))
    masks, frames = (
        np.moveaxis(file[key][::shrink, ::shrink, :8], 2, 0) * 1.0 for key in ("mask", "orig")
    )
    A = scipy.sparse.hstack([scipy.sparse.diags_array(mask.ravel()) for mask in masks], "csr")
    truth = frames / 255
    problem = Problem(A, A @ truth.ravel(), truth.shape, truth, 0.0)
    yield Case("traffic", ("traffic",), truth, _mean_psnr, None, problem, higher_is_better=True)


def bands(shrink: int = 1) -> Iterator[Case]:
    """Yield a hyperspectral scene with another noise in each band, and again with defects.

    Those are impulses in every band, and stripes or dead lines in a third of them each.
    """
    from scipy.io import loadmat

    cube = loadmat(datasets.require("stacks/jasper_ridge.mat"))["Y"].reshape(-1, 100, 100)
    cube = cube[:: 3 * shrink, ::shrink, ::shrink]
    truth = cube / cube.max(axis=(1, 2), keepdims=True)
    random, each_band, lines = np.random.default_rng(0), (len(truth), 1, 1), truth[:, :1].shape
    noisy = truth + 0.075 * random.random(each_band) * random.standard_normal(truth.shape)
    yield _case("uneven noise", "uneven noise", truth, noisy, "denoise", stack=True)

    spoilt, hits = noisy.copy(), random.random(truth.shape) < 0.15 * random.random(each_band)
    spoilt[hits] = random.integers(2, size=hits.sum())
    dead, striped = (
        (random.random(each_band) < 1 / 3) & (random.random(lines) < chance)
        for chance in (0.06, 0.2)
    )
    spoilt = (spoilt + striped * random.uniform(-0.25, 0.25, lines)) * ~dead
    yield _case("with defects", "with defects", truth, spoilt, "denoise", stack=True, outliers=True)


def _case(
    name: str, group: str, truth: np.ndarray, given: np.ndarray, task: str, **options: bool
) -> Case:
    score = _mean_psnr if options.get("stack") else clipped_psnr
    return Case(name, (group,), truth, score, given, None, task, {"image": given} | options, True)


def _inner_psnr(image: np.ndarray, truth: np.ndarray) -> float:
    return clipped_psnr(image[6:-6, 6:-6], truth[6:-6, 6:-6])


def _mean_psnr(frames: np.ndarray, truths: np.ndarray) -> float:
    return float(np.mean(list(map(clipped_psnr, frames, truths))))
