"""A broad, seeded family of cases, on which `deblur`, `inpaint` and `ct` are developed and judged.

Each part has seeds of its own. No default was chosen on the held-out part; once its cases have led
to a change they are spent, and it moves on to further ones. The spent ones share its photographs.
"""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.ndimage

from lowrank import operators
from lowrank._core import checks
from lowrank.contests._case import Case
from lowrank.contests._scenes import scene
from lowrank.contests.measured import parallel_back_projection
from lowrank.problems import MatlabRandom, shake_kernel
from lowrank.scores import relative_error

_LATER = ("rocket", "retina", "logo", "checkerboard", "colorwheel", "clock", "microaneurysms")
# The seed of each part's first case, and its photographs.
_PARTS = {
    "development": (
        0,
        ("camera", "coins", "brick", "text", "chelsea", "shepp_logan_phantom", "astronaut"),
    ),
    "validation": (1000, ("moon", "grass", "page", "coffee", "horse", "hubble_deep_field", "cell")),
    "spent": (5000, _LATER),
    "held_out": (5070, _LATER),
}
# The three lists have 11, 7 and 5 entries, so that any 35 cases in a row differ in the last two.
_DRAWN = ("stars", "print", "table", "bumps")
_DAMAGE = (
    "blur",
    "scattered gaps",
    "few angles",
    "shake",
    "holes",
    "limited angles",
    "blur and gaps",
)
_CONDITIONS = ("noisy", "clean", "pedestal", "JPEG", "early stop")

Posed = tuple[str, dict[str, Any], np.ndarray]


def suite(part: str = "development", cases: int = 35) -> Iterator[Case]:
    """Yield the first `cases` of a part: "development", "validation", "spent" or "held_out".

    A score is the error divided by that of doing next to nothing: of the input, with each gap
    filled by its nearest pixel, or of scikit-image's `iradon`. So it should be below one.
    """
    first, photographs = _PARTS[checks.choice("part", part, _PARTS)]
    for number in range(first, first + cases):
        yield _case(number, (photographs + _DRAWN)[number % 11])


def _case(number: int, name: str) -> Case:
    random = np.random.default_rng(number)
    damage, condition = _DAMAGE[number % 7], _CONDITIONS[number % 5]
    shape = [(96, 96), (128, 128), (80, 128), (112, 72)][random.integers(4)]
    level = 0.0 if condition == "clean" else 10 ** random.uniform(-3, -1.2)
    if "angles" in damage:  # A scan has no pedestal and is never a JPEG.
        condition = condition if condition in ("clean", "early stop") else "noisy"
        truth = scene(name, (shape[1], shape[1]), random)
        truth *= np.hypot(*(np.indices(truth.shape) - (shape[1] - 1) / 2)) < 0.47 * shape[1]
        task, arguments, given = _scan(truth, damage, level, random)
    else:
        truth = scene(name, shape, random) + 1000 * (condition == "pedestal")
        task, arguments, given = _photograph(truth, damage, condition, level, random)
    if condition == "early stop":
        arguments["maxiter"] = int(random.integers(3, 30))
    unrestored = relative_error(given, truth)

    def score(image: np.ndarray, truth: np.ndarray) -> float:
        return relative_error(image, truth) / max(unrestored, 1e-12)

    title = f"{number}: {name}, {damage}, {condition}, noise {level:.1%}"
    return Case(title, ("all", task, condition), truth, score, given, None, task, arguments)


def _scan(truth: np.ndarray, damage: str, level: float, random: np.random.Generator) -> Posed:
    if damage == "few angles":
        angles, fraction = np.linspace(3, 183, random.integers(12, 50))[:-1], 1.0
    else:
        angles = np.arange(0, random.uniform(60, 140), 1.5)
        fraction = len(angles) / 120
    # Each cell averages two rays through a finer grid, which is not the model that `ct` has.
    size = len(truth)
    A = operators.parallel_beam((2 * size, 2 * size), angles, detectors=2 * size)
    sinogram = (A @ np.kron(truth, np.ones((2, 2))).ravel()).reshape(-1, size, 2).mean(axis=2) / 2
    sinogram += random.normal(0, level * np.sqrt(np.mean(sinogram**2)), sinogram.shape)
    image = parallel_back_projection(sinogram, angles, (size - 1) / 2)
    given = min(image, fraction * image, key=lambda each: relative_error(each, truth))
    return "ct", {"sinogram": sinogram, "angles": angles}, given


def _photograph(
    truth: np.ndarray, damage: str, condition: str, level: float, random: np.random.Generator
) -> Posed:
    arguments: dict[str, Any] = {}
    data = truth
    if damage == "blur":
        arguments["gaussian"] = random.uniform(0.8, 3.5)
        data = scipy.ndimage.gaussian_filter(truth, arguments["gaussian"])
    elif damage in ("shake", "blur and gaps"):
        shaker = MatlabRandom(int(random.integers(1, 10**6)))
        arguments["psf"] = shake_kernel(random.uniform(2, 5), shaker)
        data = scipy.ndimage.convolve(truth, arguments["psf"])
    light = data - 1000 * (condition == "pedestal")
    data = data + random.normal(0, level * np.sqrt(np.mean(light**2)), data.shape)
    if condition == "JPEG":
        data = _as_jpeg(data, int(random.integers(75, 96)))
    if damage in ("blur", "shake"):
        return "deblur", arguments | {"image": data}, data
    missing = random.random(data.shape) < (damage != "holes") * random.uniform(0.2, 0.75)
    if damage == "holes":
        missing[random.integers(len(data))] = True
        for top, left in random.integers(data.shape, size=(8, 2)):
            missing[top : top + random.integers(2, 14), left : left + random.integers(2, 14)] = True
    nearest = scipy.ndimage.distance_transform_edt(missing, return_indices=True)[1]
    return "inpaint", arguments | {"image": np.where(missing, np.nan, data)}, data[tuple(nearest)]


def _as_jpeg(image: np.ndarray, quality: int) -> np.ndarray:
    from PIL import Image

    file, peak = io.BytesIO(), max(image.max(), 1e-12)
    Image.fromarray(np.rint(255 * image.clip(0) / peak).astype(np.uint8)).save(
        file, "JPEG", quality=quality
    )
    return np.asarray(Image.open(file)) * (peak / 255)
