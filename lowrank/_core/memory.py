"""Asking for memory before using it, since the kernel kills a process that overdraws."""

import math
from pathlib import Path

import numpy as np

_CGROUP_ROOT = Path("/sys/fs/cgroup")
# For versions 2 and 1: the folder, the limit, the usage, and the part of it that is file cache.
_CGROUP_LAYOUTS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def available() -> float:
    """Return how many more bytes this process can use; infinity if that is unknown."""
    try:
        import psutil
    except ImportError:
        return _left_in_cgroup()
    left = min(psutil.virtual_memory().available, _left_in_cgroup())
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            left = min(left, limit - process.memory_info().vms)
    return left


def require(size: float, purpose: str, fix: str) -> None:
    """Raise a `MemoryError` unless `size` bytes are free."""
    if size > (free := available()):
        raise MemoryError(
            f"{purpose} needs {describe(size)} of memory, and {describe(free)} is free; {fix}."
        )


def keep_freed_arrays() -> None:
    """Let the allocator reuse what each step frees, where fresh pages can take a third of the time.

    glibc keeps twice as much as the largest block that it has seen freed, if that is below 32 MiB.
    """
    np.empty(31 * 2**20, np.uint8)


def describe(size: float) -> str:
    """Spell a number of bytes."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size, 0) / 1e6:.0f} MB"


def _left_in_cgroup() -> float:
    """Return what is left under the limits of a container or a batch job."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return math.inf
    groups = {line.split(":")[1]: Path(line.split(":", 2)[2].lstrip("/")) for line in lines}
    left = math.inf
    for controller, limit_file, usage_file, cache_key in _CGROUP_LAYOUTS:
        group = groups.get(controller, Path())
        for folder in (_CGROUP_ROOT / controller / part for part in (group, *group.parents)):
            try:
                limit = int((folder / limit_file).read_text())
                usage = int((folder / usage_file).read_text())
                stat = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            except (OSError, ValueError):  # No such group, or a limit of "max".
                continue
            left = min(left, limit - usage + int(stat.get(cache_key, 0)))
    return left
