"""Draw the images of one comparison: a row for each case, on the scale of its reference."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from contests.tables import figure_of
from lowrank import plot
from shared import cache, job
from shared.canvas import canvas


def main(png: Path, files: list[str], comparison: dict[str, Any]) -> None:
    """Draw the reference, the input, the peers and the first form of ours."""
    records = dict(
        zip([*comparison["ours"], *comparison["peers"]], map(cache.load, files), strict=True)
    )
    first = records[judged := next(iter(comparison["ours"]))]
    names = list(first["case"])
    shown = [names.index(name) for name in comparison["pictures"] if name in names] or [0]
    rows = []
    for index in shown:
        panels = {"Reference": first[f"truth_{index}"]} if comparison.get("has_truth", True) else {}
        if f"given_{index}" in first and {"use": "unrestored"} not in comparison["peers"].values():
            panels["Input"] = first[f"given_{index}"]
        for label in (*comparison["peers"], judged):
            name = textwrap.fill(label, 20 if len(comparison["peers"]) > 2 else 30)
            title = f"{name}\n{figure_of(records[label]['score'][index])}"
            panels[title] = records[label][f"image_{index}"]
        rows.append(panels)
    height, width = first[f"truth_{shown[0]}"].shape
    cuts = (round(comparison.get("margin", 0) * n) for n in (height, width))
    window = tuple(slice(cut, -cut or None) for cut in cuts)
    with canvas([png], 0.3 + len(rows) * (0.6 + 6.6 / len(rows[0]) * height / width)) as figure:
        figure.suptitle(f"{comparison['title']} ({comparison['measure']})")
        for axes, panels, index in zip(
            figure.subplots(len(rows), len(rows[0]), squeeze=False), rows, shown, strict=True
        ):
            for ax, (title, image) in zip(axes, panels.items(), strict=True):
                # A segmentation, or a stack without a truth, sets no scale for the images.
                scale = image if comparison.get("own_scales") else first[f"truth_{index}"]
                limits = (max(np.nanmin(scale), 0), np.nanpercentile(scale, 99.9))
                plot.image(image, ax, title=title, limits=limits, window=window)
                ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
                ax.title.set_fontsize(7.5)
            axes[0].set_ylabel(names[index] if len(rows) > 1 else "")


job.run(main, snakemake)
