"""Krylov methods that recover an image from b = A vec(X) + noise by favouring low rank."""

import importlib
from typing import TYPE_CHECKING, Any

from lowrank import baselines, datasets, operators, parts, problems, scores
from lowrank._core.result import Result
from lowrank._core.step import Step
from lowrank._registry import METHODS
from lowrank._solver import iterate, solve
from lowrank._study.compare import compare
from lowrank._study.path import regularization_path
from lowrank._study.search import search_regparam

if TYPE_CHECKING:
    from lowrank._restore.ct.task import ct, ct_volume
    from lowrank._restore.findings import Finding
    from lowrank._restore.images.task import deblur, denoise, inpaint
    from lowrank._restore.restoration import Restoration
    from lowrank._uncertainty.public import Uncertainty, uncertainty

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Finding",
    "Restoration",
    "Result",
    "Step",
    "Uncertainty",
    "baselines",
    "compare",
    "ct",
    "ct_volume",
    "datasets",
    "deblur",
    "denoise",
    "inpaint",
    "iterate",
    "operators",
    "parts",
    "problems",
    "regularization_path",
    "scores",
    "search_regparam",
    "solve",
    "uncertainty",
]

# Each of the workflow's many short jobs would pay for importing these.
_ON_FIRST_USE = {
    "_restore.ct.task": ("ct", "ct_volume"),
    "_restore.findings": ("Finding",),
    "_restore.images.task": ("deblur", "denoise", "inpaint"),
    "_restore.restoration": ("Restoration",),
    "_uncertainty.public": ("Uncertainty", "uncertainty"),
}


def __getattr__(name: str) -> Any:
    if name in ("files", "plot"):  # These need more than NumPy and SciPy.
        return importlib.import_module(f"lowrank.{name}")
    for module, names in _ON_FIRST_USE.items():
        if name in names:
            return getattr(importlib.import_module(f"lowrank.{module}"), name)
    raise AttributeError(f"module 'lowrank' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
