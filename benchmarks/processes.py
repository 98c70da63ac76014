"""Work in a fresh process, on a stated number of cores, with the present code or the release."""

import io
import os
import pickle
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import ROOT

RELEASE = "5aeaae1"
Call = tuple[str, dict[str, Any]]


class Measured(NamedTuple):
    """The wall and processor seconds of some work, its process's peak in MB, and its score."""

    wall: float
    processor: float
    megabytes: float | None = None
    score: float | None = None


@contextmanager
def release() -> Iterator[Path]:
    """Yield a folder with the release's files, from this repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise FileNotFoundError(f"this row needs a full git clone, with the commit {RELEASE}.")
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files,
    ):
        files.extractall(folder, filter="data")
        yield Path(folder)


def python(words: Sequence[Any], tree: Path, cores: int, folder: Path | str) -> Measured:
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
    tree: Path = ROOT,
    cores: int = 1,
) -> Measured:
    """Time the `calls` of `worker.work`, after those of `warm_up`, and score their images."""
    with tempfile.TemporaryDirectory() as folder:
        job, result = Path(folder, "job"), Path(folder, "result")
        job.write_bytes(pickle.dumps((warm_up, calls)))
        python([Path(__file__).with_name("worker.py"), job, result], tree, cores, folder)
        images, wall, processor, megabytes = pickle.loads(result.read_bytes())
    return Measured(wall, processor, megabytes, score and float(score(images)))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
