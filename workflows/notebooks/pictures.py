"""What the notebooks draw with. Importing it sets the style of their figures."""

import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, transform

from lowrank import plot

# scikit-image's loader asks for a progress widget, which its bundled pictures never need.
warnings.filterwarnings("ignore", "IProgress not found")
plt.rcParams.update(plot.RC | {"font.size": 9.5, "axes.titlesize": 9.5, "legend.fontsize": 9})
plt.rcParams["figure.figsize"] = (8, 3.4)


def photograph(size: int) -> np.ndarray:
    """Return a part of scikit-image's cameraman (CC0, by Lav Varshney), with values in [0, 1]."""
    return transform.resize(data.camera()[50:306, 130:386], (size, size))


def show(images: Mapping[str, np.ndarray], signed: bool = False, **options: Any) -> None:
    """Draw titled images in a row; `options` go to `lowrank.plot.image`.

    With `signed`, red is positive, blue is negative, and each image has its own scale.
    """
    width = min(2.4, 8.4 / len(images))
    _, axes = plt.subplots(1, len(images), figsize=(width * len(images), width + 0.3))
    for ax, (title, image) in zip(np.atleast_1d(axes), images.items(), strict=True):
        own = {"cmap": "RdBu_r", "limits": (-abs(image).max(), abs(image).max())} if signed else {}
        plot.image(image, ax, title=title, **own | options)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        ax.spines[:].set(visible=True, color="0.7")
