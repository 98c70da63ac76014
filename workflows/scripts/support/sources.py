"""The Python files that a job depends on, which Snakemake cannot see by itself."""

import ast
import inspect
from functools import cache
from pathlib import Path
from typing import Any

import lowrank

_ROOTS = (Path(lowrank.__file__).parents[1], Path(__file__).parents[1], Path.cwd())


def shorten(path: Path) -> str:
    """Return `path` relative to the working folder, if it is inside."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@cache
def imported_by(path: Path) -> list[str]:
    """Return `path` and all that it imports from the package, the workflow or the user's folder.

    An ``__init__.py`` is followed only to the names that are taken from it, so that an edit to
    one method does not rerun the others.
    """
    found, pending = set(), [path]
    while pending:
        if (file := pending.pop()) not in found:
            found.add(file)
            if file.name != "__init__.py" or not file.is_relative_to(_ROOTS[0] / "lowrank"):
                pending += _imports(file)
    return sorted(map(shorten, found))


def defining(thing: Any) -> list[str]:
    """Return the files behind a function, a class or an object of a class."""
    thing = getattr(thing, "func", thing)
    named = thing if inspect.isclass(thing) or inspect.isfunction(thing) else type(thing)
    return imported_by(Path(inspect.getfile(named)))


def of_module(name: str) -> list[str]:
    """Return the files behind a module in the user's folder."""
    return imported_by(file) if (file := _file(name)) else []


@cache
def _imports(file: Path) -> list[Path]:
    files: list[Path | None] = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            files += [_file(alias.name) for alias in node.names]
            if any(alias.name == "lowrank" for alias in node.names):  # Any part may be used.
                files += [_origin("lowrank", name) for name in ("solve", "parts")]
                for part in ("_methods", "operators", "problems"):
                    files += (_ROOTS[0] / "lowrank" / part).glob("*.py")
        elif isinstance(node, ast.ImportFrom):
            roots = (file.parents[node.level - 1],) if node.level else _ROOTS
            files += [_origin(node.module or "", alias.name, roots) for alias in node.names]
    return [file for file in files if file]


def _origin(module: str, name: str, roots: tuple[Path, ...] = _ROOTS) -> Path | None:
    if submodule := _file(f"{module}.{name}", roots):
        return submodule
    file = _file(module, roots)
    if file and file.name == "__init__.py":
        for node in ast.parse(file.read_bytes()).body:
            is_absolute = isinstance(node, ast.ImportFrom) and not node.level
            if is_absolute and name in [alias.name for alias in node.names]:
                return _origin(node.module, name)
    return file


def _file(module: str, roots: tuple[Path, ...] = _ROOTS) -> Path | None:
    for root in roots:
        if root == _ROOTS[0] != Path.cwd() and module.partition(".")[0] != "lowrank":
            continue  # Another installed package.
        base = root.joinpath(*module.split("."))
        for file in (base.with_name(f"{base.name}.py"), base / "__init__.py"):
            # Listing the folder keeps `Step` from passing for step.py where case is ignored.
            if file.is_file() and file in file.parent.iterdir():
                return file
    return None
