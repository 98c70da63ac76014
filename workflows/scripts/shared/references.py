"""Find the method or problem that the config names, in the package or in a user's file."""

import importlib
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from lowrank import METHODS
from shared.validation import look_up

_OWN = (
    "binary_star", "limited_angle_ct", "house", "peppers",
    "nmr", "seismic", "spherical_means", "diffusion", "inverse_interpolation", "defocus", "speckle",
)  # fmt: skip
_PROBLEMS = {name: f"lowrank.problems:{name}" for name in _OWN}


def load(reference: str) -> Any:
    """Import `module:name`, looking in the working directory too."""
    module_name, _, name = reference.partition(":")
    if module_name.endswith(".py") or "/" in module_name:
        dotted = module_name.removesuffix(".py").replace("/", ".")
        raise ValueError(f"name a module, not a file: {dotted}:{name}")
    if str(Path.cwd()) not in sys.path:
        sys.path.insert(0, str(Path.cwd()))
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise
        file = module_name.replace(".", "/")
        raise ValueError(
            f"there is no module {module_name!r}; put {file}.py in {Path.cwd()} or install it"
        ) from None
    if not hasattr(module, name):
        raise ValueError(f"{module.__file__} defines no {name!r}")
    return getattr(module, name)


def method(name: str) -> Any:
    """Return the class or object that a run's `method` names."""
    return load(name) if ":" in name else look_up("method", name, METHODS)


def problem_maker(name: str) -> Any:
    """Return the function that a problem's `make` names."""
    return load(name if ":" in name else look_up("problem", name, _PROBLEMS))


def make_method(name: str, options: dict[str, Any]) -> Any:
    """Return a run's method, with its options set."""
    found = method(name)
    if isinstance(found, type):
        return found(**options)
    return replace(found, **options) if options else found


def is_stand_in(recipe: dict[str, Any]) -> bool:
    """Tell whether a problem needs a photograph that could not be had."""
    return recipe.get("photograph", "") is None


def make_problem(recipe: dict[str, Any], **changes: Any) -> Any:
    """Build the problem of a recipe, on a stand-in if the recipe found no photograph."""
    options = {**recipe["options"], **changes}
    if is_stand_in(recipe):
        os.environ["LOWRANK_OFFLINE"] = "1"  # The download has failed once already.
        options["stand_in"] = True
    return problem_maker(recipe["make"])(**options)
