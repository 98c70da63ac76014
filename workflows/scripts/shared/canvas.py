"""A figure in the project's style, saved so that equal drawings give equal files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from lowrank import plot
from shared.cache import Record, Records
from shared.text import STAND_IN, Math, escape

WIDTH = 7.0


def label_of(run: dict[str, Any]) -> str:
    """Return what a run is called in a figure or a table."""
    label = run["label"] or plot.label(run["method"])
    return f"{label} ({run['change']})" if run["change"] else label


def title_of(record: Record) -> str:
    """Return what the problem of a run is called, with a note if it is a stand-in."""
    return record.run["title"] + f" ({STAND_IN})" * bool(np.any(record["stand_in"]))


def for_matplotlib(label: str) -> str:
    """Keep Matplotlib from reading a label as mathematics, unless it is a `Math`."""
    return escape(label, lambda part: part.replace("$", r"\$"))


def for_people(records: dict[str, Records], has_math: bool = False) -> dict[str, Records]:
    """Return the records by title and by label, in place of their names."""
    table: dict[str, Records] = {}
    for record in (record for found in records.values() for record in found.values()):
        rows, label = table.setdefault(title_of(record), {}), label_of(record.run)
        label += f" ({record.run['name']})" * (label in rows)
        rows[Math(label) if has_math else label] = record
    return table


@contextmanager
def canvas(
    paths: Sequence[Path], height: float, width: float = WIDTH, stand_in: bool = False
) -> Iterator[Figure]:
    """Yield a figure, and then save it under each path."""
    with mpl.rc_context(plot.RC):
        figure = Figure(figsize=(width, height))
        if stand_in:
            figure.suptitle("Stand-in photograph: not the paper's image", color="#B00020")
        yield figure
        # Laid out once, and not again for each format.
        figure.set_dpi(mpl.rcParams["savefig.dpi"])
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine("none")
        box = figure.get_tightbbox(renderer).padded(0.08)
        for path in paths:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else {}
            figure.savefig(path, metadata=undated, bbox_inches=box)


def draw_rows(figure: Figure, panels: dict[str, Records], measures: dict[str, str]) -> list[Axes]:
    """Draw a panel for each title and a row for each label, with the ranges of two measures."""
    heights = [len(rows) + 1 for rows in panels.values()]
    axes = figure.subplots(len(panels), height_ratios=heights, squeeze=False)[:, 0]
    looks = ((0, "o", "#0072B2"), (0.3, "s", "#E69F00"))
    for ax, (title, records) in zip(axes, panels.items(), strict=True):
        rows = np.arange(len(records))
        for (key, name), (shift, marker, colour) in zip(measures.items(), looks, strict=True):
            spans = [np.quantile(record[key], [0, 0.5, 1]) for record in records.values()]
            low, middle, high = np.transpose(spans)
            look = {"fmt": marker, "color": colour, "ms": 3, "label": f"{name}: median and range"}
            ax.errorbar(middle, rows + shift, xerr=[middle - low, high - middle], lw=1.2, **look)
        for row in rows[::2]:
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", lw=0, zorder=0)
        ax.set_yticks(rows, [*map(for_matplotlib, records)])
        ax.set_title(title, loc="left", parse_math=False)
        ax.set(xscale="log", ylim=(len(rows) - 0.5, -0.5))
        if (span := ax.get_xlim()[1] / ax.get_xlim()[0]) < 3:
            ax.set_xscale("linear")
        elif span < 100:
            plot.plain_log_ticks(ax.xaxis)
        ax.grid(axis="x", alpha=0.25, lw=0.5)
    axes[-1].set_xlabel("Relative error")
    return list(axes)


def legend_above(figure: Figure) -> None:
    """Give all panels the legend of the first."""
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
