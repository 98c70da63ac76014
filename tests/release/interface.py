"""Describe the public interface of whichever `lowrank` is on the path, as JSON."""

import dataclasses
import importlib
import inspect
import json

MODULES = ("", ".operators", ".problems", ".parts", ".plot", ".files")


def public_objects():
    import lowrank

    found = {}
    for module in (importlib.import_module(f"lowrank{name}") for name in MODULES):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    found |= {f"lowrank.datasets.{n}": getattr(lowrank.datasets, n) for n in ("find", "require")}
    found |= {f"lowrank.METHODS[{name}]": method for name, method in lowrank.METHODS.items()}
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
    """Map each command's flags to how many values they take."""
    from lowrank.cli import main

    return {
        f"{name} {flag}": 0 if parameter.is_flag else parameter.nargs
        for name, command in {"lowrank": main, **main.commands}.items()
        for parameter in command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
        if flag.startswith("-")
    }


if __name__ == "__main__":
    entries = sorted((signatures() | flags()).items())
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    print("{", ",\n".join(lines), "}", sep="\n")
