"""Draw and tabulate how each method approaches the minimum."""

from pathlib import Path
from typing import Any

import numpy as np

from lowrank import plot
from shared import cache, job
from shared.canvas import canvas, title_of
from shared.text import markdown_table, write_csv, write_markdown

CLOSE, LOWEST_DRAWN = 1e-4, 1e-6

INTRODUCTION = """\
Written by `snakemake convergence`; do not edit. Each method gets the same λ, and is measured by the
objective ‖b − A x‖² + 2λ ‖X‖\\_\\*. The *excess* is its distance from the lowest value that any
method found, as a fraction of that value. [objective.csv](objective.csv) has the curves, and
[the lesson](../../workflows/notebooks/5c_convergence.ipynb) explains them."""

SPEED = """\
Each product with A comes with about one product with Aᵀ. A step of MMGKS-NNR does far more other
work than a step of the others, so fewer products save time only where A is expensive. The duality
gap proves that the true minimum lies no further below MMGKS-NNR's last value. FLSQR-NNR's λ
penalises ‖x‖², so it does not aim at this minimum; it runs for the paper's 100 steps."""

QUALITY = """\
Here MMGKS-NNR takes λ from the discrepancy principle, and ends by itself. The paper's best is the
best iterate in 100 steps of any of its weighted methods with the same p and no penalty, and only
the true image can pick it. For p < 1 the minimum is a local one."""


def main(csv: Path, md: Path, pictures: list[Path], files: list[str], titles: list[str]) -> None:
    """Write a panel and some rows for each problem."""
    curves, speed, quality = [], [], []
    with canvas(pictures, 2.9) as figure:
        axes = figure.subplots(1, len(files), sharey=True, squeeze=False)[0]
        for ax, file, name in zip(axes, files, titles, strict=True):
            record = cache.load(file, {"title": name})
            title, stated = title_of(record), record.parameters
            setting = f"size {stated['problem']['options']['size']}, λ = {stated['regparam']:g}"
            lowest = min(record[f"{method}.objective"].min() for method in record["methods"])
            for method in record["methods"]:
                products, excess = record[f"{method}.products"], record[f"{method}.objective"]
                excess, label = excess / lowest - 1, plot.label(method)
                look = plot.style(method) | {"markevery": 0.2, "label": label}
                ax.semilogy(products, np.maximum(excess, LOWEST_DRAWN / 10), **look)
                curves += [[title, label, *point] for point in zip(products, excess, strict=True)]
                speed.append([f"{title}, {setting}", label, *_speed(record, method, excess)])
            quality += [[title, *row] for row in _quality(record)]
            ax.axhline(CLOSE, color="0.8", lw=0.8, zorder=0)
            ax.set(xlabel="Products with A", xlim=(0, stated["products"]), ylim=(LOWEST_DRAWN, 10))
            ax.set_title(f"{title}\n{setting}", loc="left", parse_math=False)
        axes[0].set_ylabel("Objective's excess over the minimum")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)

    write_csv(csv, ["problem", "method", "products", "excess"], curves)
    reach = f"Products (SVDs) to an excess of {CLOSE:g}"
    write_markdown(
        md,
        "# Convergence",
        INTRODUCTION,
        "![The objective's excess against the products](objective.png)",
        markdown_table(["Problem", "Method", reach, "Last excess", "Gap", "Last error"], speed),
        SPEED,
        "## Is the minimiser a better image?",
        QUALITY,
        markdown_table(
            ["Problem", "p", "MMGKS-NNR's error", "Products", "The paper's best", "By"], quality
        ),
    )


def _speed(record: cache.Record, method: str, excess: np.ndarray) -> list[str]:
    products, svds, error, gap = (
        record[f"{method}.{key}"] for key in ("products", "svds", "error", "gap")
    )
    first = int(np.argmax(excess <= CLOSE))
    is_reached = excess[first] <= CLOSE
    return [
        f"{products[first]} ({svds[first]})" if is_reached else f"not in {products[-1]}",
        f"{excess[-1]:.1e}" if excess[-1] else "0",
        "" if np.isnan(gap) else f"{gap:.1e}",
        f"{error[-1]:.4f}",
    ]


def _quality(record: cache.Record) -> list[list[Any]]:
    keys = "p", "error", "products", "stop_reason", "paper_error", "paper_method"
    return [
        [
            f"{p:g}",
            f"{error:.4f}",
            f"{products}" + ", not converged" * (reason != "converged"),
            f"{best:.4f}",
            plot.label(method),
        ]
        for p, error, products, reason, best, method in zip(*(record[k] for k in keys), strict=True)
    ]


job.run(main, snakemake)
