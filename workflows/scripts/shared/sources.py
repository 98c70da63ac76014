"""The Python files that a job depends on, which Snakemake cannot see by itself."""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import lowrank

_PACKAGE = Path(lowrank.__file__).parent


def shorten(path: Path) -> str:
    """Return `path` relative to the working folder, if it is inside."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@cache
def imported_by(path: Path, but_for: frozenset[Path] = frozenset()) -> list[str]:
    """Return `path` and all that it imports from the package, the workflow or the user's folder.

    A name that is taken from a package leads to the file that defines it, and a package that is
    imported whole to all that its ``__init__.py`` imports. The files `but_for` are not entered.
    """
    found, pending = set(), [path]
    while pending:
        if (file := pending.pop()) not in found and file not in but_for:
            found.add(file)
            pending += _imports(file)
    return sorted(shorten(file) for file in found if file.exists())


def behind(reference: str, thing: Any) -> list[str]:
    """Return the files behind a function, a class or an object that the config names."""
    module, _, name = reference.rpartition(":")
    thing = getattr(thing, "func", thing)
    named = thing if inspect.isclass(thing) or inspect.isfunction(thing) else type(thing)
    files = [Path(inspect.getfile(named)), *(_origin(_find(module), name) if module else [])]
    return [source for file in files for source in imported_by(file)]


@cache
def _nodes(file: Path) -> list[ast.AST]:
    return list(ast.walk(ast.parse(file.read_bytes()))) if file.exists() else []


@cache
def _imports(file: Path) -> list[Path]:
    files: list[Path | None] = []
    nodes = _nodes(file)
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            files += [f for alias in node.names for f in _origin(_source(node, file), alias.name)]
        for alias in node.names if isinstance(node, ast.Import) else []:
            if alias.name != "lowrank":
                files.append(_find(alias.name))
            if alias.name == "lowrank" or (alias.name.startswith("lowrank.") and not alias.asname):
                uses = (n for n in nodes if isinstance(n, ast.Attribute))
                used = {n.attr for n in uses if ast.unparse(n.value) == (alias.asname or "lowrank")}
                files += [f for name in used for f in _origin(_find("lowrank"), name)]
    return [file for file in files if file]


@cache
def _origin(module: Path | None, name: str) -> list[Path]:
    """Return the files that `from module import name` leads to."""
    if module is None or module.name != "__init__.py":
        return [module] if module else []
    own = [] if module.is_relative_to(_PACKAGE) else [module]
    for node in _nodes(module):
        for alias in node.names if isinstance(node, ast.ImportFrom) else []:
            if name == (alias.asname or alias.name) and (source := _source(node, module)) != module:
                return own + _origin(source, alias.name)
    if submodule := next(_files(module.parent / name), None):
        return [*own, submodule]
    return sorted(module.parent.rglob("*.py"))  # Defined there, or loaded on first use.


def _source(node: ast.ImportFrom, file: Path) -> Path | None:
    if node.level:
        base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
        return next(_files(base), None)
    return _find(node.module or "")


@cache
def _find(module: str) -> Path | None:
    parts = module.split(".")
    roots = [_PACKAGE.parent] if parts[0] == "lowrank" else [Path(__file__).parents[1], Path.cwd()]
    return next((file for root in roots for file in _files(root.joinpath(*parts))), None)


def _files(base: Path) -> Iterator[Path]:
    for file in (base.with_name(f"{base.name}.py"), base / "__init__.py"):
        # Listing the folder keeps `Step` from passing for step.py where case is ignored.
        if file.is_file() and file in file.parent.iterdir():
            yield file
    if base.is_dir() and not (base / "__init__.py").exists():
        yield base / "__init__.py"  # A folder of modules, without that file.
