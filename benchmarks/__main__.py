"""Run the benchmark: ``python -m benchmarks``. docs/performance.md explains it."""

import json
import os
import platform
from pathlib import Path

import click

# Before NumPy loads, so that it starts with one thread.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")})

import numpy as np
import scipy

from benchmarks.rows import ROWS, SECTIONS, write_report
from benchmarks.timing import ROOT, Setting


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*ROWS, *SECTIONS, "report"]))
@click.option(
    "--repeats", default=3, type=click.IntRange(1), help="Short times are medians of these."
)
@click.option("--quick", is_flag=True, help="Tiny sizes, to try the benchmark itself.")
@click.option(
    "--folder", type=Path, help="Default: figures/benchmark, or results/benchmark if quick."
)
def main(names: tuple[str, ...], repeats: int, quick: bool, folder: Path | None) -> None:
    """Measure the named rows, or all, and assemble the report from every row that is kept."""
    folder = folder or ROOT / ("results" if quick else "figures") / "benchmark"
    (folder / "rows").mkdir(parents=True, exist_ok=True)
    machine = f"{platform.machine()} with NumPy {np.__version__} and SciPy {scipy.__version__}"
    machine += ", at tiny sizes whose figures mean nothing" * quick
    works, failed = {name: row.lines for name, row in ROWS.items()} | SECTIONS, []
    for name in filter(works.get, names or works):
        click.echo(f"Measuring {name}.", err=True)
        try:
            found = list(works[name](Setting(quick, repeats, folder)))
        except (OSError, RuntimeError) as error:  # The other rows can still be measured.
            click.echo(f"{name} could not be measured: {error}", err=True)
            failed.append(name)
            continue
        text = json.dumps({"machine": machine, "found": found}, ensure_ascii=False)
        (folder / "rows" / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    click.echo(write_report(folder))
    if failed:
        raise click.ClickException(f"not measured this time: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
