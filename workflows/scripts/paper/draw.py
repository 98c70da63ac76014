"""Draw one figure of the config from cached arrays."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator

from lowrank import plot
from shared import cache, job
from shared.canvas import WIDTH, canvas, label_of

Group = Item = dict[str, Any]

_ZOOM_RADIUS = 25
_TRUTH = {"color": "0.45", "marker": "o", "markersize": 11, "fillstyle": "none", "lw": 0}


def main(
    pictures: list[Path], problem_files: list[str], run_files: list[str], runs: Any, layout: Any
) -> None:
    """Lay the panels out on a grid."""
    problems = dict(zip(layout["problems"], map(cache.load, problem_files), strict=True))
    found = cache.load_runs(runs, run_files)
    groups, columns, by_column = layout["groups"], layout["columns"], layout["by_column"]
    for group in groups:
        group["items"] = [
            item | {"record": found.get(group["problem"], {}).get(item["name"])}
            for item in group["items"]
            if item["name"] != "data" or "observed" in problems[group["problem"]]
        ]
    count = sum(1 if g["kind"] in ("errors", "spectra") else len(g["items"]) for g in groups)
    rows = math.ceil(count / columns)
    kind = groups[0]["kind"]
    width = WIDTH if kind in ("errors", "spectra") or columns > 2 else 5.8
    row_height = {"errors": 3.0, "spectra": 3.9}.get(kind, (width - 1) / columns + 0.42)
    stand_in = any(problem["stand_in"] for problem in problems.values())
    with canvas(pictures, rows * row_height, width, stand_in) as figure:
        grid = figure.add_gridspec(rows, columns)
        cells = (grid[(i % rows, i // rows) if by_column else i] for i in range(count))
        for group in groups:
            draw = {"errors": draw_errors, "spectra": draw_spectra}.get(group["kind"], draw_images)
            draw(figure, cells, group, problems[group["problem"]])


def picture_of(item: Item, problem: cache.Record) -> tuple[np.ndarray, str, str]:
    """Return an item's image, its name, and its error and iteration."""
    if item["name"] == "exact":
        return problem["x_true"], "Exact", ""
    if item["name"] == "data":
        return problem["observed"], "Data", ""
    run = item["record"]
    image, name, iteration = run["best_image"], label_of(run.run), run["best_iteration"]
    if cycle := item["cycle"]:
        if cycle > len(run["cycle_images"]):
            return np.zeros_like(image), f"{name}, cycle {cycle}", "not reached"
        image, iteration = run["cycle_images"][cycle - 1], run["cycle_iterations"][cycle - 1]
        name = f"{name}, cycle {cycle}"
    return image, name, f"error {run['error'][iteration - 1]:.4f} at {iteration}"


def window_of(name: str | None, shape: tuple[int, ...]) -> tuple[slice, ...]:
    """Return the 51 × 51 pixels round the first star, the top left sixteenth, or everything."""
    if name == "centre":
        return tuple(slice(max(n // 2 - 1 - _ZOOM_RADIUS, 0), n // 2 + _ZOOM_RADIUS) for n in shape)
    return tuple(slice(0, n // 4 if name == "corner" else n) for n in shape)


def draw_errors(figure: Figure, cells: Iterator[Any], group: Group, problem: cache.Record) -> None:
    """Draw one panel of error curves."""
    curves, methods = {}, {}
    for item in group["items"]:
        record = item["record"]
        name = label_of(record.run)
        name += f" ({item['name']})" if name in curves else ""
        curves[name], methods[name] = record["error"], record.run["method"]
    plot.errors(curves, figure.add_subplot(next(cells)), styles=plot.styles(methods))


def draw_spectra(figure: Figure, cells: Iterator[Any], group: Group, problem: cache.Record) -> None:
    """Draw one panel of singular values, on an axis that spreads out the leading ones."""
    images, methods = {}, {}
    for item in group["items"]:
        image, name, score = picture_of(item, problem)
        label = f"{name}: {score.removeprefix('error ')}" if score else name
        images[label], methods[label] = image, item["record"].run["method"] if score else name
    styles = plot.styles(methods) | {"Exact": _TRUTH}
    ax = plot.singular_values(images, figure.add_subplot(next(cells)), styles=styles)
    for line in ax.lines:
        marked = (1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200)
        line.set_markevery([index - 1 for index in marked if index <= len(line.get_xdata())])
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")


def draw_images(figure: Figure, cells: Iterator[Any], group: Group, problem: cache.Record) -> None:
    """Draw images or surfaces on one scale."""
    pictures = [picture_of(item, problem) for item in group["items"]]
    truth = problem["x_true"]
    window = window_of(group["window"], truth.shape)
    is_surface = group["kind"] == "surfaces"
    colours = group["colours"] or ("viridis" if is_surface else "gray")
    # Grey photographs keep the truth's contrast; the others show over- and undershoot too.
    on_scale = [image for image, *_ in pictures if image.shape == truth.shape and colours != "gray"]
    shown = np.array([image[window] for image in (truth, *on_scale)])
    limits = (np.nanmin(shown), np.nanmax(shown))
    axes = []
    for image, name, score in pictures:
        ax = figure.add_subplot(next(cells), projection="3d" if is_surface else None)
        scale = {"limits": limits, "window": window} if image.shape == truth.shape else {}
        draw = plot.surface if is_surface else plot.image
        draw(image, ax, title=f"{name}\n{score}".strip(), cmap=colours, **scale)
        if not is_surface and len(pictures) > 2:
            ax.label_outer()
        axes.append(ax)
    if group["outline"]:
        rows, columns = window_of(group["outline"], truth.shape)
        size = columns.stop - columns.start, rows.stop - rows.start
        axes[0].add_patch(Rectangle((columns.start, rows.start), *size, fill=False, color="white"))
    if not is_surface:
        scale = ScalarMappable(Normalize(*limits), colours)
        figure.colorbar(scale, ax=axes, label="Intensity", shrink=0.7, aspect=30, pad=0.02)


job.run(main, snakemake)
