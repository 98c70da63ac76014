"""Work in a fresh process, on a stated number of cores."""

import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import ROOT

# It must pickle, and return something that has an `image`.
Call = partial[Any]


class Measured(NamedTuple):
    """The wall and processor seconds of some work, its process's peak in MB, and its score."""

    wall: float
    processor: float
    megabytes: float | None = None
    score: float | None = None


def python(words: Sequence[Any], cores: int, folder: Path | str, tree: Path = ROOT) -> Measured:
    """Time ``python WORDS`` in `folder`, with the `lowrank` of `tree`."""
    if len(allowed := sorted(os.sched_getaffinity(0))) < cores:
        raise OSError(f"this row needs {cores} cores.")
    threads = {f"{name}_NUM_THREADS": str(cores) for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
    wall, processor = time.perf_counter(), _children_seconds()
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=folder, capture_output=True, text=True,
        env=os.environ | threads | {"PYTHONPATH": str(tree)},
        preexec_fn=(lambda: os.sched_setaffinity(0, allowed[:cores])) if cores > 1 else None,
    )  # fmt: skip
    if done.returncode:
        raise RuntimeError(f"python {' '.join(map(str, words))} failed:\n{done.stderr[-3000:]}")
    return Measured(time.perf_counter() - wall, _children_seconds() - processor)


def measure(
    calls: list[Call],
    warm_up: list[Call],
    score: Callable[[list[np.ndarray]], float] | None = None,
    cores: int = 1,
) -> Measured:
    """Time the `calls`, after those of `warm_up`, and score their images."""
    with tempfile.TemporaryDirectory() as folder:
        job, result = Path(folder, "job"), Path(folder, "result")
        job.write_bytes(pickle.dumps((warm_up, calls)))
        python([Path(__file__).with_name("worker.py"), job, result], cores, folder)
        images, wall, processor, megabytes = pickle.loads(result.read_bytes())
    return Measured(wall, processor, megabytes, score and float(score(images)))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
