"""Describe the public interface of whichever `lowrank` is on the path."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import yaml

import lowrank
from lowrank import cli, reproduction

# docs/reference.md says what is public, and a test holds this list to it.
MODULES = (
    "lowrank",
    "lowrank.baselines",
    "lowrank.contests",
    "lowrank.contests.measured",
    "lowrank.contests.peers",
    "lowrank.contests.simulated",
    "lowrank.datasets",
    "lowrank.files",
    "lowrank.operators",
    "lowrank.parts",
    "lowrank.plot",
    "lowrank.problems",
    "lowrank.reproduction",
    "lowrank.scores",
)


def public_names(module):
    """Return `__all__`, or else the constants and what the module itself defines."""
    return getattr(module, "__all__", None) or [
        name
        for name, thing in vars(module).items()
        if not name.startswith("_")
        and (name.isupper() or getattr(thing, "__module__", None) == module.__name__)
    ]


def public_objects():
    found = {}
    for module in map(importlib.import_module, MODULES):
        found |= {f"{module.__name__}.{n}": getattr(module, n) for n in public_names(module)}
    found |= {f"lowrank.METHODS[{name}]": method for name, method in lowrank.METHODS.items()}
    found |= {f"lowrank.datasets.FILES[{name}]": None for name in lowrank.datasets.FILES}
    found |= {f"lowrank.reproduction.READINGS[{name}]": None for name in reproduction.READINGS}
    star = lowrank.problems.binary_star(size=8)
    given, known = (star.A, star.b, star.shape, "lsqr"), {"x_true": star.x_true, "maxiter": 2}
    result = lowrank.solve(*given, **known)
    found |= {f"Result.{n}": type(getattr(result, n)) for n in ("history", "best", "cost")}
    found["regularization_path()"] = type(lowrank.regularization_path(*given, [0], **known))
    found["search_regparam()"] = type(lowrank.search_regparam(*given, **known))
    return found


def parameters(function):
    """Return each parameter's kind and default; a default that is no plain value is `...`."""
    described = {}
    for name, parameter in inspect.signature(function).parameters.items():
        default = parameter.default
        is_plain = isinstance(default, bool | int | float | str | tuple | None)
        text = "required" if default is parameter.empty else repr(default) if is_plain else "..."
        if not name.startswith("_") and name != "self":
            described[name] = f"{parameter.kind.name.lower()} {text}"
    return described


def signatures():
    """Map each public name, and each member of a public class, to its parameters or to None."""
    described = {}
    for name, thing in public_objects().items():
        is_class = inspect.isclass(thing) and not issubclass(thing, Exception)
        described[name] = parameters(thing) if is_class or inspect.isfunction(thing) else None
        if is_class:
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in sorted({*dir(thing), *(field.name for field in fields)}):
                value = getattr(thing, member, None)
                is_ours = inspect.isroutine(value) and "lowrank" in str(inspect.getmodule(value))
                if not member.startswith("_"):
                    described[f"{name}.{member}"] = parameters(value) if is_ours else None
    return described


def flags():
    """Map each command's flags to how many values they take, and list their choices."""
    described = {}
    for name, command in {"lowrank": cli.main, **cli.main.commands}.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                if flag.startswith("-"):
                    described[f"{name} {flag}"] = 0 if parameter.is_flag else parameter.nargs
                    choices = getattr(parameter.type, "choices", ())
                    described |= {f"{name} {flag} {choice}": None for choice in choices}
    return described


def config_keys(node, definitions, path):
    """Yield the keys that a part of the config's schema allows, and the values that it lists."""
    if not isinstance(node, dict):
        return
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    yield from (f"{path} = {value}" for value in node.get("enum", ()))
    for key, child in node.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from config_keys(child, definitions, f"{path}.{key}")
    for kind in ("items", "additionalProperties", "propertyNames"):
        yield from config_keys(node.get(kind), definitions, f"{path}.*")
    for alternative in node.get("oneOf", ()):
        yield from config_keys(alternative, definitions, path)


def describe():
    schema_file = Path(lowrank.__file__).parents[1] / "workflows" / "config" / "schema.yaml"
    schema = yaml.safe_load(schema_file.read_text(encoding="utf-8"))
    return signatures() | flags() | dict.fromkeys(config_keys(schema, schema["$defs"], "config"))
