"""The comparisons behind the workflow's targets `beyond`, `real_data` and `stacks`.

A function of `simulated`, `measured` or `everyday`, or `suite` or `acquisitions`, yields cases. A
contender, which is `restore` or a function of `peers`, turns a case into an image. The peers need
the extra "workflow".

Examples
--------
>>> from lowrank import contests
>>> contests.run(contests.suite("development", 2), contests.restore).score.max() < 1
np.True_
"""

from lowrank.contests import everyday, measured, peers, simulated
from lowrank.contests._acquisitions import acquisitions
from lowrank.contests._case import Case, Entry, attempt, middle_frame, run
from lowrank.contests._equation import matrix_equation
from lowrank.contests._errors import expected_error
from lowrank.contests._ours import restore
from lowrank.contests._suite import suite

__all__ = [
    "Case",
    "Entry",
    "acquisitions",
    "attempt",
    "everyday",
    "expected_error",
    "matrix_equation",
    "measured",
    "middle_frame",
    "peers",
    "restore",
    "run",
    "simulated",
    "suite",
]
