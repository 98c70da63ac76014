"""A figure in the project's style, saved so that equal drawings give equal files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from lowrank import plot

WIDTH = 7.0


def label_of(run: dict[str, Any]) -> str:
    """Return what a run is called in a figure or a table."""
    label = run["label"] or plot.label(run["method"])
    return f"{label} ({run['change']})" if run["change"] else label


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
