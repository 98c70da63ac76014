"""Run the benchmark: ``python -m benchmarks``. docs/performance.md explains it."""

import os
import platform
import sys
from pathlib import Path

import click

SECTIONS = ("plain", "scipy", "race", "scale", "photographs")


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--repeats", default=3, type=click.IntRange(1), help="Times are medians of these.")
@click.option("--quick", is_flag=True, help="Tiny sizes, to try the benchmark itself.")
@click.option("--folder", type=Path, help="Default: figures/benchmark for a whole run.")
def main(sections: tuple[str, ...], repeats: int, quick: bool, folder: Path | None) -> None:
    """Time the package against its peers, on one thread. Name SECTIONS to run only those."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    import numpy as np  # Only now, so that it starts with one thread.
    import scipy

    from benchmarks import race, scale, timing, transcription
    from shared.text import write_markdown

    folder = folder or timing.ROOT / ("results" if quick or sections else "figures") / "benchmark"
    folder.mkdir(parents=True, exist_ok=True)
    experiments = timing.experiments(quick)
    parts = {
        "plain": transcription.against_plain(experiments, repeats),
        "scipy": transcription.against_scipy(experiments, repeats),
        "race": race.race(experiments, 5 if quick else 500, folder),
        "scale": scale.scale((32,) if quick else (256, 512, 1024, 2048), repeats),
        "photographs": scale.photographs([(40, 50)] if quick else [(1500, 2000), (3000, 4000)]),
    }
    paragraphs = [paragraph for name in sections or SECTIONS for paragraph in parts[name]]
    setting = (
        "Written by `python -m benchmarks`; do not edit. The method is in "
        f"[docs/performance.md](../../docs/performance.md). One thread on {platform.machine()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}; medians of {repeats}."
    )
    write_markdown(folder / "README.md", "# Benchmark", setting, *paragraphs)
    sys.stdout.write("\n\n".join(paragraphs) + "\n")


if __name__ == "__main__":
    main()
