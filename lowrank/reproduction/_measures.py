"""Numbers that stand for what the paper says of an image in words. Lower is better."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.linalg

from lowrank._core.stopping import spectrum_change


def facts(problem: Any) -> dict[str, Any]:
    """Return a problem's images, sizes and norms, without its operator.

    Parameters
    ----------
    problem : Problem

    Returns
    -------
    dict
        What the workflow caches of a problem. A value is None where the problem has none.
    """
    truth = np.reshape(problem.x_true, problem.shape)
    return {
        "x_true": truth,
        "observed": getattr(problem, "observed", None),
        "operator_shape": problem.A.shape,
        "noise_norm": problem.noise_norm,
        "exact_data_norm": np.linalg.norm(problem.A @ truth.ravel()),
        "stand_in": getattr(problem, "stand_in", False),
    }


def constants(known: Mapping[str, Any]) -> dict[str, Any]:
    """Return the sizes, ranks and shares that the paper states of its problems.

    Parameters
    ----------
    known : mapping
        What `facts` gave.

    Returns
    -------
    dict
    """
    rows, columns = known["operator_shape"]
    return {
        "rows of A": rows,
        "columns of A": columns,
        "rank": np.linalg.matrix_rank(known["x_true"]),
        "rank of the data": np.linalg.matrix_rank(np.nan_to_num(known.get("observed", 0.0))),
        "percent missing": 100 * (1 - rows / columns),
        "noise in percent": 100 * known["noise_norm"] / known["exact_data_norm"],
    }


def of_image(image: np.ndarray, problem: Any) -> dict[str, float]:
    """Measure a restored image against the truth."""
    truth = np.reshape(problem.x_true, problem.shape)
    wrong = image - truth
    error = float(np.linalg.norm(wrong) / np.linalg.norm(truth))
    if truth.ndim != 2 or np.iscomplexobj(wrong):  # The paper speaks of real pictures only.
        return {"error": error}
    values = scipy.linalg.svdvals(image)
    rows, columns = (max(n // 4, 1) for n in truth.shape)
    observed = getattr(problem, "observed", None)
    is_picture = observed is not None and observed.shape == truth.shape
    holes = np.isnan(np.asarray(observed)) if is_picture else np.zeros(truth.shape, dtype=bool)
    edges = (wrong[0], wrong[-1], wrong[:, 0], wrong[:, -1])
    return {
        "error": error,
        "background": _rms(wrong[np.abs(truth) < 1e-3 * truth.max()]),
        "holes": _rms(wrong[holes]),
        "corner": _rms(wrong[:rows, :columns]),
        "boundary_roughness": _rms(np.concatenate([np.diff(edge) for edge in edges])),
        "lost_detail": _rms(np.concatenate([np.diff(wrong, axis=a).ravel() for a in (0, 1)])),
        "brightness": abs(wrong.mean()),
        "peak": image.max() / truth.max(),
        "nuclear_rank": values.sum() / (values[0] or 1),
    }


def of_run(errors: np.ndarray, cycle_ends: list[Any]) -> dict[str, float]:
    """Measure the course of a run: how far the error rises again, and what each cycle does."""
    measures = {"rebound": errors[-1] / (errors.min() or 1)}
    if len(cycle_ends) > 2 and cycle_ends[0].image.ndim == 2:
        at_ends = errors[[step.iteration - 1 for step in cycle_ends]]
        spectra = [scipy.linalg.svdvals(step.image) for step in cycle_ends]
        measures |= {
            "second_cycle": at_ends[1],
            "worst_cycle_ratio": (at_ends[1:] / at_ends[:-1]).max(),
            "first_change": spectrum_change(*spectra[:2]),
            "last_change": spectrum_change(*spectra[-2:]),
        }
    return measures


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2))) if values.size else np.nan
