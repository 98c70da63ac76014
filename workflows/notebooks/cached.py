"""The notebooks' way into the workflow's cache: results/, or what LOWRANK_RESULTS names."""

import os
import sys
from pathlib import Path

_WORKFLOWS = Path(__file__).parents[1]
sys.path.append(str(_WORKFLOWS / "scripts"))

from shared import cache  # noqa: E402

_RESULTS = os.environ.get("LOWRANK_RESULTS", str(_WORKFLOWS.parent / "results"))


def load_problem(problem: str) -> cache.Record:
    """Return a problem's images, such as ``["x_true"]``."""
    return _load(f"{_RESULTS}/problems/{problem}.npz")


def load_run(problem: str, run: str) -> cache.Record:
    """Return a run's arrays, such as ``["error"]`` and ``["best_image"]``."""
    return _load(f"{_RESULTS}/runs/{problem}/{run}.npz")


def _load(path: str) -> cache.Record:
    if not Path(path).exists():
        raise FileNotFoundError(
            f"{path} is missing. This notebook reads the results of the paper's experiments. To "
            "compute them, which takes a few minutes, run `snakemake --cores 2` in the folder of "
            "the Snakefile (`.uv/bin/uv run snakemake --cores 2` if you installed as in the "
            "README). Then run this cell again."
        )
    return cache.load(path)
