"""What a result was made from, kept in an extended attribute where the system has those."""

import hashlib
import os
from contextlib import suppress

from lowrank.cli.job import Job
from lowrank.files.source import split_source

_ATTRIBUTE = "user.lowrank.origin"
# A scan is too large to read for this, so only its two ends are.
_SAMPLE_BYTES = 2**20


def record(job: Job) -> None:
    """Mark the job's result."""
    with suppress(OSError, AttributeError):
        os.setxattr(job.output, _ATTRIBUTE, _digest(job))


def differs(job: Job) -> bool:
    """Tell whether the result that exists is known to be that of another job."""
    with suppress(OSError, AttributeError):
        return os.getxattr(job.output, _ATTRIBUTE) != _digest(job)
    return False


def _digest(job: Job) -> bytes:
    path, variable = split_source(job.source)
    size = path.stat().st_size
    digest = hashlib.sha256(repr((size, variable, sorted(job.options.items()), job.depth)).encode())
    with path.open("rb") as file:
        digest.update(file.read(_SAMPLE_BYTES))
        file.seek(max(size - _SAMPLE_BYTES, 0))
        digest.update(file.read())
    return digest.digest()
