"""Refuse a bad config before any job starts, naming the key and the fix."""

import difflib
import inspect
import re
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Any

from shared.text import Math, escape

_WORDS = {"true": True, "false": False, "null": None, "~": None}
_TEXT_KEYS = ("title", "label", "caption", "folders", "folder", "inputs", "arguments")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@contextmanager
def at(where: str) -> Iterator[None]:
    """Put the place in the config in front of an error's message."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}: {error}") from None


def look_up(kind: str, name: str, known: Mapping[str, Any]) -> Any:
    """Return `known[name]`, or raise a `ValueError` that suggests a name."""
    if name not in known:
        close = difflib.get_close_matches(str(name), known, n=1)
        fix = f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."
        raise ValueError(f"unknown {kind} {name!r}. {fix}")
    return known[name]


def typed(value: Any, from_flag: bool = False) -> Any:
    """Read numbers that arrive as text: 1e-3 from a YAML file, and all from a nested --config."""
    if isinstance(value, Mapping):
        return {k: v if k in _TEXT_KEYS else typed(v, from_flag) for k, v in value.items()}
    if isinstance(value, list):
        return [typed(item, from_flag) for item in value]
    if not isinstance(value, str):
        return value
    number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value)
    if number and (number[2] or from_flag):
        return float(value) if number[2] or "." in value else int(value)
    return _WORDS.get(value.lower(), value) if from_flag else value


def present(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries that `null` has not dropped."""
    return {name: entry for name, entry in entries.items() if entry is not None}


def check_text(file: Path | str) -> None:
    """Refuse what YAML misreads in silence: a repeated key, 010 as 8, and 1:30 as 90."""
    import yaml

    nodes = []
    with suppress(yaml.YAMLError):  # Snakemake has read it, so it is JSON with tabs.
        nodes.append(yaml.compose(Path(file).read_text(encoding="utf-8")))
    for node in filter(None, nodes):  # The list grows meanwhile.
        if isinstance(node, yaml.SequenceNode):
            nodes += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if key.value in seen and key.value != "<<":
                    line = key.start_mark.line + 1
                    raise ValueError(f"{file}, line {line}: {key.value!r} is repeated; keep one.")
                seen.add(key.value)
                nodes.append(value)
        elif node.tag.endswith((":int", ":float")) and re.search(
            r"^[-+]?0+[1-7]\d+$|:", node.value
        ):
            raise ValueError(
                f"{file}, line {node.start_mark.line + 1}: YAML takes {node.value} for another "
                "number; write a number without zeros in front, and a range in quotes."
            )


def check_schema(config: dict[str, Any], schema_file: Path) -> None:
    """Raise a `ValueError` if `config` breaks the schema."""
    import jsonschema
    import yaml

    schema = yaml.safe_load(schema_file.read_text(encoding="utf-8"))
    errors = jsonschema.Draft202012Validator(schema).iter_errors(config)
    # A misspelt key also counts as a missing one, but only the first report names it.
    for error in sorted(errors, key=lambda error: error.validator != "additionalProperties"):
        with at(".".join(map(str, error.absolute_path)) or "top level"):
            if error.validator == "additionalProperties":
                for key in error.instance:
                    look_up("key", key, error.schema["properties"])
            raise ValueError(error.message)


def check_formulas(label: str) -> None:
    """Refuse a label with a formula that Matplotlib cannot set, or that LaTeX could not."""
    from matplotlib.mathtext import MathTextParser

    def parsed(formula: str) -> str:
        if not formula.isascii() or re.search(r"(?<!\\)[%#&]", formula):
            raise ValueError(f"in {formula}, write \\%, \\#, and commands such as \\lambda.")
        MathTextParser("path").parse(formula)
        return formula

    escape(Math(label), str, parsed)


def check_options(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Refuse an option that `function` does not take, or that contradicts its annotation."""
    try:
        known = inspect.signature(function, eval_str=True).parameters
    except NameError:  # An annotation names something that only a type checker imports.
        known = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    for name, value in options.items():
        if takes_any and name not in known:
            continue
        hint = look_up("option", name, known).annotation
        is_union = typing.get_origin(hint) in (typing.Union, UnionType)
        kinds = typing.get_args(hint) if is_union else (hint,)
        fits = type(value) in kinds or (type(value) is int and float in kinds)
        if not fits and all(kind in (*_KINDS, NoneType) for kind in kinds):
            wanted = " or ".join(_KINDS.get(kind, "null") for kind in kinds)
            raise TypeError(f"{name} must be {wanted}, not {value!r}.")
