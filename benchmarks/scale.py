"""Time and peak memory against the image's size, each size in a process of its own."""

import multiprocessing
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import lowrank
from shared.text import markdown_table

STEPS = 50
# Two cycles, so that half of IRN's steps carry weights.
_IRN = {"cycles": 2, "cycle_length": STEPS // 2}
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("binary_star", "irn-gmres-nnr", {}),
    ("binary_star", "irn-gmres-nnr", _IRN),
    ("binary_star", "auto", {}),
    ("limited_angle_ct", "irn-lsqr-nnr", _IRN),
]


def measure(problem: str, size: int, method: str, options: dict[str, Any]) -> tuple[float, float]:
    """Return the seconds of a solve, and the whole process's peak in MB."""
    made = getattr(lowrank.problems, problem)(size=size)
    lowrank.solve(made.A, made.b, made.shape, method, maxiter=1, **options)
    start = time.perf_counter()
    lowrank.solve(made.A, made.b, made.shape, method, maxiter=STEPS, **options)
    return time.perf_counter() - start, _peak_megabytes()


def measure_photograph(rows: int, columns: int) -> tuple[float, float]:
    """Return the same for `deblur` of a noisy grey picture, with the noise unknown."""
    import scipy.ndimage
    import skimage.data

    scene = np.pad(skimage.data.camera(), ((0, rows), (0, columns)), "symmetric")[:rows, :columns]
    blurred = scipy.ndimage.gaussian_filter(scene.astype(np.float32), 2)
    blurred += 2 * np.random.default_rng(0).standard_normal(scene.shape, np.float32)
    start = time.perf_counter()
    lowrank.deblur(blurred, gaussian=2)
    return time.perf_counter() - start, _peak_megabytes()


def _peak_megabytes() -> float:
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def scale(sizes: Sequence[int], repeats: int) -> Iterator[str]:
    """Yield the section on scale. CT stops at the second size."""
    rows = []
    with _fresh_processes() as pool:
        for problem, method, options in CASES:
            cells, first = [], None
            for size in sizes[: 2 if problem == "limited_angle_ct" else None]:
                trials = range(repeats if size <= 1024 else 1)
                found = [
                    pool.submit(measure, problem, size, method, options).result() for _ in trials
                ]
                seconds, megabytes = sorted(found)[len(found) // 2]
                first = first or seconds
                cells.append(f"{seconds:.2f} s ({seconds / first:.0f}×), {megabytes:.0f} MB")
            title = f"{problem}, {method}" + ", two cycles" * bool(options)
            rows.append([title, *cells, *[""] * (len(sizes) - len(cells))])
            print(*rows[-1], flush=True)
    yield f"## Scale: {STEPS} iterations"
    yield markdown_table(["Run", *(f"{size}²" for size in sizes)], rows)


def photographs(shapes: Sequence[tuple[int, int]]) -> Iterator[str]:
    """Yield the section on large photographs."""
    with _fresh_processes() as pool:
        found = [pool.submit(measure_photograph, *shape).result() for shape in shapes]
    rows = [
        [f"{rows} × {columns}", f"{seconds:.0f}", f"{megabytes:.0f}"]
        for (rows, columns), (seconds, megabytes) in zip(shapes, found, strict=True)
    ]
    yield "## `deblur` of a grey photograph, once"
    yield markdown_table(["Pixels", "Seconds", "MB"], rows)


def _fresh_processes() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
