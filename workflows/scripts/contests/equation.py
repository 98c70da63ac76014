"""Draw and tabulate the methods on a Lyapunov equation."""

from pathlib import Path
from typing import Any

from lowrank import plot
from lowrank.contests import matrix_equation
from shared import job
from shared.canvas import canvas
from shared.text import write_csv


def main(pictures: list[Path], csv: Path, equation: dict[str, Any]) -> None:
    """Draw the error and the rank against the products, in a column for each shift."""
    methods, shifts, size, rows = equation["methods"], equation["shifts"], equation["size"], []
    looks = plot.styles({label: options["method"] for label, options in methods.items()})
    with canvas(pictures, 5.2) as figure:
        axes = figure.subplots(2, len(shifts), sharex=True, sharey="row", squeeze=False)
        for (top, bottom), shift in zip(axes.T, shifts, strict=True):
            runs = matrix_equation(methods, size, shift, equation["products"])
            direct = runs.pop("direct")
            for label, run in runs.items():
                look = looks[label] | {"markevery": 0.2, "label": label}
                top.semilogy(run["products"], run["error"], **look)
                bottom.plot(run["products"], run["rank"], **look)
            rank = direct["rank"][0]
            bottom.axhline(rank, color="#999999", lw=3, zorder=0, label="Direct solution")
            top.set(title=f"{size} × {size}, shift {shift:g}", ylabel="Relative error")
            bottom.set(xlabel="Products with the operator", ylabel="Rank")
            for label, run in {"SciPy's direct solver": direct, **runs}.items():
                best = run["error"].argmin()
                facts = (run[key][best] for key in ("error", "products", "rank", "seconds"))
                rows.append([shift, label, *facts])
        for ax in axes.flat:
            ax.grid(alpha=0.25, lw=0.5)
            ax.label_outer()
        figure.legend(*bottom.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    write_csv(csv, ["shift", "method", "lowest_error", "products", "rank", "seconds"], rows)


job.run(main, snakemake)
