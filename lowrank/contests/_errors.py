"""The error that the package expects of a case, beside the true one."""

from typing import Any

import numpy as np

from lowrank._restore.findings import without_warnings
from lowrank._uncertainty.public import uncertainty
from lowrank.contests._case import Case
from lowrank.contests._ours import _TASKS
from lowrank.scores import relative_error

# The standard deviation, in pixels, of the window over which two maps of errors are compared.
_WINDOW = 2.0


def expected_error(case: Case, **options: Any) -> dict[str, Any]:
    """Return a case's `predicted` and `true` relative error, and the `correlation` of their maps.

    Both maps are squared, smoothed in each frame by a Gaussian of 2 pixels, and their roots taken.
    """
    import scipy.ndimage

    if case.task:
        with without_warnings():
            result = _TASKS[case.task](**case.arguments | options, uncertainty=True)
    else:
        problem: Any = case.problem
        result = uncertainty(problem.A, problem.b, problem.shape, **options)
    maps = [
        np.sqrt(scipy.ndimage.gaussian_filter(errors**2, _WINDOW, axes=(-2, -1))).ravel()
        for errors in (result.error_map, np.abs(result.image - case.truth))
    ]
    return {
        "case": case.name,
        "predicted": result.relative_error,
        "true": relative_error(result.image, case.truth),
        "correlation": float(np.corrcoef(maps)[0, 1]),
    }
