"""Draw the course and the result of each run, for the first seed."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lowrank import plot
from lowrank.contests import middle_frame
from shared import cache, job
from shared.cache import Records
from shared.canvas import WIDTH, canvas, for_matplotlib, for_people

_COLUMNS = 5
_OLD_CACHE = "This cache has no histories or images. Delete it, and run snakemake again."


def main(
    curves: list[Path], images: list[Path], run_files: list[str], runs: list[Any], has_math: bool
) -> None:
    """Give each problem a row of curves, and a block of images."""
    table = for_people(cache.load_runs(runs, run_files), has_math)
    with canvas(curves, 2.7 * len(table), 1.3 * WIDTH) as figure:
        grid = figure.subplots(len(table), 2, sharey="row", squeeze=False)
        for axes, (title, records) in zip(grid, table.items(), strict=True):
            axes[0].set_title(title, loc="left", parse_math=False)
            draw_curves(axes, drawable(records))
    heights = [math.ceil((len(records) + 1) / _COLUMNS) for records in table.values()]
    with canvas(images, 1.9 * sum(heights) + 0.2 * len(table), 1.3 * WIDTH) as figure:
        blocks = figure.subfigures(len(table), squeeze=False, height_ratios=heights)[:, 0]
        for block, rows, (title, records) in zip(blocks, heights, table.items(), strict=True):
            block.suptitle(title, parse_math=False)
            draw_images(block, rows, drawable(records))


def drawable(records: Records) -> Records:
    """Return the runs that hold a history and an image."""
    return {label: record for label, record in records.items() if "image" in record}


def draw_curves(axes: list[Axes], records: Records) -> None:
    """Draw the error against iterations and against products, with a marker at each own stop."""
    if not records:
        axes[0].text(0, 0.5, _OLD_CACHE)
        return
    styles = plot.styles({label: record.run["method"] for label, record in records.items()})
    for label, record in records.items():
        errors, stop = record["error_history"], record["iterations"][0] - 1
        look = styles[label] | {"markersize": 6, "markevery": [min(stop, errors.size - 1)]}
        axes[0].plot(1 + np.arange(errors.size), errors, **look)
        axes[1].plot(record["products_history"], errors, **look)
    errors = np.concatenate([record["error_history"] for record in records.values()])
    axes[0].set(xlabel="Iteration", ylabel="Relative error", xscale="log", yscale="log")
    axes[1].set(xlabel="Products with A and its transpose", xscale="log")
    if 0 < (lowest := errors.min()) < 1:
        axes[0].set_ylim(0.9 * lowest, 1.1 * min(errors.max(), 1))
        if lowest > 0.01:
            plot.plain_log_ticks(axes[0].yaxis)
    for ax in axes:
        ax.grid(alpha=0.25, lw=0.5)
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "title": "A marker shows the own stop"}
    axes[1].legend(axes[1].lines, [*map(for_matplotlib, records)], **place)


def draw_images(block: Any, rows: int, records: Records) -> None:
    """Draw the truth and each image at its own stop, on the truth's scale."""
    if not records:
        block.text(0, 0.5, _OLD_CACHE)
        return
    truth = middle_frame(next(iter(records.values()))["x_true"])
    shown = [("Exact", truth)] + [
        (f"{for_matplotlib(label)}\nerror {record['error'][0]:.3g}", middle_frame(record["image"]))
        for label, record in records.items()
    ]
    axes = [block.add_subplot(rows, _COLUMNS, 1 + index) for index in range(len(shown))]
    for ax, (title, image) in zip(axes, shown, strict=True):
        plot.image(image, ax, limits=(truth.min(), truth.max()))
        ax.set_title(title)
        ax.set_axis_off()
    block.colorbar(axes[0].images[0], ax=axes, label="Intensity", shrink=0.8 / rows, pad=0.02)


job.run(main, snakemake)
