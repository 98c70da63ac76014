"""Small problems that several test files share."""

import io

import numpy as np
import scipy.ndimage
import skimage.data
from PIL import Image

import lowrank
from lowrank.problems import simulate

TWELVE = [name for name in lowrank.METHODS if name not in ("auto", "mmgks-nnr", "mmgks")]
PICTURES = {name: getattr(skimage.data, name)()[:256, :256] / 255 for name in ("camera", "coins")}
PICTURES["astronaut"] = skimage.data.astronaut()[:256, 100:356, 1] / 255


def dense(operator):
    return np.column_stack([operator @ column for column in np.eye(operator.shape[1])])


def small_problem(shape=(9, 7), rows=None, seed=0, noise_level=1e-2):
    """A rank-2 image under a dense A that is not symmetric, and square unless `rows` is given."""
    random = np.random.default_rng(seed)
    pixels = shape[0] * shape[1]
    image = random.random((shape[0], 2)) @ random.random((2, shape[1])) / 2
    A = np.eye(rows or pixels, pixels) + random.standard_normal((rows or pixels, pixels)) / 12
    return simulate(A, image, noise_level, seed)


def scene(shape, seed=0):
    """A picture in [0, 1] with smooth parts, edges and no symmetry."""
    random = np.random.default_rng(seed)
    image = scipy.ndimage.gaussian_filter(random.random(shape), min(shape) / 12)
    image = 0.15 + 0.4 * (image - image.min()) / np.ptp(image)
    image[shape[0] // 5 : shape[0] // 2, shape[1] // 6 : shape[1] // 2] += 0.3
    image[2 * shape[0] // 3 :, 3 * shape[1] // 4 :] -= 0.1
    return image


def solve(problem, method, **options):
    return lowrank.solve(problem.A, problem.b, problem.shape, method, **options)


def images(problem, method, **options):
    steps = lowrank.iterate(problem.A, problem.b, problem.shape, method, **options)
    return np.array([step.image for step in steps])


def error(image, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


def photograph(picture, kernel, noise, quality=None):
    blurred = scipy.ndimage.convolve(picture, kernel)
    blurred += np.random.default_rng(0).normal(0, noise, picture.shape)
    if quality is None:
        return blurred[None]
    file = io.BytesIO()
    Image.fromarray(np.rint(255 * blurred.clip(0, 1)).astype("u1")).save(
        file, "JPEG", quality=quality
    )
    return np.asarray(Image.open(file))[None] / 255
