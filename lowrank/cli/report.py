"""One picture by which to judge a restoration that has no ground truth."""

import textwrap
from collections.abc import Sequence
from typing import IO

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from lowrank import plot
from lowrank._restore.restoration import Restoration
from lowrank.cli.outcome import percent

_LARGEST_SIDE = 1000


def write_report(
    stream: IO[bytes],
    restoration: Restoration,
    file_format: str = "png",
    is_stack: bool = False,
    warnings: Sequence[str] = (),
) -> None:
    """Draw the data, the result, the residual, the convergence and the singular values.

    The error map follows if there is one. A stack is shown by its middle frame, and the
    warnings stand above.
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
        mosaic = "ddiirr;cccsss" if restoration.error_map is None else "ddiirr;ccssee"
        axes = figure.subplot_mosaic(mosaic, height_ratios=(3, 2 + mosaic.endswith("e")))
        plot.image(data, axes["d"], title="Data", limits=None if is_scan else (low, high))
        plot.image(
            image,
            axes["i"],
            title=f"Result, frame {middle}" if is_stack else "Result",
            limits=(low, high),
        )
        title = "Residual: it should look like noise"
        plot.image(residual, axes["r"], title=title, limits=(-reach, reach), cmap="RdBu_r")
        if (errors := restoration.error_map) is not None:
            errors = np.atleast_3d((errors[middle] if is_stack else errors)[::stride, ::stride])
            errors = np.sqrt(np.mean(errors**2, axis=2))
            title = f"Error to expect: {percent(restoration.relative_error or 0)} in all"
            limits = (0, np.percentile(np.nan_to_num(errors), 99.9) or 1.0)
            plot.image(errors, axes["e"], title=title, limits=limits, cmap="inferno")
        for name in (name for name in "dire" if name in axes):
            figure.colorbar(axes[name].images[0], shrink=0.7)
            if is_scan and name in "dr":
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
