"""Draw the lowest error against a swept option."""

from pathlib import Path
from typing import Any

from shared import cache, job
from shared.sweeps import draw_sweeps


def main(pdf: Path, png: Path, run_files: list[str], runs: list[Any], **sweep: Any) -> None:
    """Draw one curve for each swept run."""
    draw_sweeps([pdf, png], cache.load_runs(runs, run_files), **sweep)


job.run(main, snakemake)
