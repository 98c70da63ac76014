"""One picture by which to judge a restoration that has no ground truth."""

import textwrap
from collections.abc import Sequence
from typing import IO

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from lowrank import plot
from lowrank._restore.restoration import Restoration

_LARGEST_SIDE = 1000


def write_report(
    stream: IO[bytes],
    restoration: Restoration,
    file_format: str = "png",
    is_stack: bool = False,
    warnings: Sequence[str] = (),
) -> None:
    """Draw the data, the result, the residual, the convergence and the singular values.

    A stack is shown by its middle frame, and the warnings stand above.
    """
    is_scan = restoration.center is not None
    middle = len(restoration.image) // 2
    arrays = [restoration.data, restoration.image, restoration.residual]
    arrays = [array[middle] if is_stack else array for array in arrays]
    stride = -(-max(arrays[1].shape) // _LARGEST_SIDE)
    data, image, residual = (np.atleast_3d(a[::stride, ::stride]).mean(axis=2) for a in arrays)
    lines = [line for text in warnings for line in textwrap.wrap(f"Warning: {text}", 130)]
    low, high = np.nanpercentile(image, [0.1, 99.9])
    reach = np.nanpercentile(np.abs(residual), 99.5) or 1.0
    with mpl.rc_context(plot.RC):
        figure = Figure(figsize=(11, 6.5 + 0.2 * len(lines)))
        if lines:
            style = {"x": 0.01, "ha": "left", "color": "#A03000", "fontsize": 10}
            figure.suptitle("\n".join(lines), parse_math=False, **style)
        axes = figure.subplot_mosaic("ddiirr;cccsss", height_ratios=(3, 2))
        plot.image(data, axes["d"], title="Data", limits=None if is_scan else (low, high))
        plot.image(
            image,
            axes["i"],
            title=f"Result, frame {middle}" if is_stack else "Result",
            limits=(low, high),
        )
        title = "Residual: it should look like noise"
        plot.image(residual, axes["r"], title=title, limits=(-reach, reach), cmap="RdBu_r")
        for name in "dir":
            figure.colorbar(axes[name].images[0], shrink=0.7)
            if is_scan and name != "i":
                axes[name].set(aspect="auto", xlabel="Detector", ylabel="View")
            if stride > 1:
                axes[name].set_xlabel(f"{axes[name].get_xlabel()} / {stride}")
        last = [-1] if restoration.convergence.size else None
        steps = np.arange(1, restoration.convergence.size + 1)
        axes["c"].plot(steps, restoration.convergence, "ko-", markevery=last, label="Residual")
        axes["c"].locator_params(axis="x", integer=True, min_n_ticks=1)
        axes["c"].axhline(restoration.noise_level, linestyle="--", color="#D55E00", label="Noise")
        scale = "log" if restoration.convergence.any() else "linear"
        axes["c"].set(xlabel="Iteration", ylabel="Fraction of the data's norm", yscale=scale)
        axes["c"].set_title(f"Convergence (stop: {restoration.stop_reason})")
        axes["c"].legend()
        spectra = {"Result": image} | ({} if is_scan or np.isnan(data).any() else {"Data": data})
        styles = {"Result": plot.style("auto"), "Data": plot.style("lsqr", variant=1)}
        plot.singular_values(spectra, axes["s"], styles=styles, floor=1e-5)
        axes["s"].set_title("Singular values")
        axes["s"].legend()
        figure.savefig(stream, format=file_format, dpi=130)
