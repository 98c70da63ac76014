"""Draw three restorations by the default method, which is told neither the truth nor the noise."""

from pathlib import Path

import numpy as np
import scipy.signal
from skimage import data, transform

import lowrank
from lowrank import problems
from shared import job
from shared.canvas import canvas

# The data as a picture, the result, and the relative errors of both.
Pair = tuple[np.ndarray, np.ndarray, list[float]]


def star() -> Pair:
    """Deblur the paper's binary star, and keep its central pixels."""
    problem = problems.binary_star()
    images = problem.observed, lowrank.solve(problem.A, problem.b, problem.shape).image
    before, after = (image[112:144, 116:148] / image.max() for image in images)
    return before, after, _errors(images, problem.x_true)


def photograph() -> Pair:
    """Shake and deblur scikit-image's astronaut, which NASA put in the public domain."""
    scene = transform.resize(data.astronaut()[:320, 64:384], (240, 240))
    psf = problems.shake_kernel(7, problems.MatlabRandom(0))
    blurred = scipy.signal.convolve(scene, psf[..., None], mode="valid")
    blurred = np.random.default_rng(0).normal(blurred, 0.01)
    images = blurred, lowrank.deblur(blurred, psf).image
    margin = len(psf) // 2
    return *images, _errors(images, scene[margin:-margin, margin:-margin])


def stack() -> Pair:
    """Restore an MRI series from a sixth of its k-space, and keep the middle of one frame."""
    problem = problems.dynamic_mri()
    zero_filled = problem.A.rmatvec(problem.b).reshape(problem.shape)
    images = zero_filled, lowrank.solve(problem.A, problem.b, problem.shape).image
    shown = np.s_[len(zero_filled) // 2, 21:133]
    white = np.quantile(abs(problem.x_true[shown]), 0.995)
    before, after = (abs(image[shown]) / white for image in images)
    return before, after, _errors(images, problem.x_true)


def _errors(images: tuple[np.ndarray, ...], truth: np.ndarray) -> list[float]:
    return [lowrank.scores.relative_error(image, truth) for image in images]


def main(png: Path) -> None:
    """Draw each pair in a column."""
    # The stack comes first here, since its download can fail.
    series = stack()
    pairs = {
        "The paper's binary star": (star(), "inferno"),
        "A shaken photograph": (photograph(), None),
        "MRI from a sixth of the data": (series, "gray"),
    }
    with canvas([png], height=4.9) as figure:
        columns = figure.subplots(2, 3).T
        for axes, (title, ((*images, errors), colours)) in zip(columns, pairs.items(), strict=True):
            axes[0].set_title(title)
            for ax, image, error in zip(axes, images, errors, strict=True):
                ax.imshow(image.clip(0, 1), cmap=colours, vmin=0, vmax=1)
                ax.set(xticks=[], yticks=[], xlabel=f"Error {error:.1%}", frame_on=False)
        for ax, name in zip(columns[0], ("Before", "After"), strict=True):
            ax.set_ylabel(name, fontsize=11)


job.run(main, snakemake)
