"""The figures that the config states or implies, with each panel's runs looked up."""

from typing import Any

from shared.runs import OWN_IMAGES, Runs
from shared.validation import at, look_up, present

KINDS = ("errors", "spectra", "images", "surfaces")

Drawing = dict[str, Any]


def expand(config: dict[str, Any], runs: Runs) -> dict[str, Drawing]:
    """Return every figure by name, but for those that need what `null` has dropped."""
    drawings = {}
    for name, entry in present(config["figures"]).items():
        with at(f"figures.{name}"):
            if drawing := _drawing(entry, config["problems"], runs):
                drawings[name] = drawing
    named = {pair for drawing in drawings.values() for pair in runs_in(drawing)}
    groups = [group for drawing in drawings.values() for group in drawing["groups"]]
    for problem, entries in runs.items():
        shown = [name for name, run in entries.items() if run.show]
        unplaced = [name for name in shown if (problem, name) not in named]
        open_groups = [group for group in groups if group["problem"] == problem and group["open"]]
        for group in open_groups:
            group["items"] += [{"name": name, "cycle": None} for name in unplaced]
        if unplaced and not open_groups:
            title = config["problems"][problem].get("title", problem)
            for kind, caption, items, columns in (
                ("errors", "Relative error at each iteration", shown, 1),
                ("images", "The truth and the best iterates", [*OWN_IMAGES, *shown], 3),
            ):
                entry = {"problem": problem, "columns": columns, "panels": [{kind: items}]}
                entry["caption"] = f"{title}. {caption}."
                if f"{problem}_{kind}" not in config["figures"]:
                    drawings[f"{problem}_{kind}"] = _drawing(entry, config["problems"], runs)
    return drawings


def runs_in(drawing: Drawing) -> list[tuple[str, str]]:
    """Return the (problem, run) pairs that a figure shows."""
    return [(group["problem"], i["name"]) for group in drawing["groups"] for i in group["items"]]


def _drawing(entry: dict[str, Any], problems: dict[str, Any], runs: Runs) -> Drawing | None:
    groups = []
    for panels in entry["panels"]:
        (kind,) = (key for key in KINDS if key in panels)
        problem = panels.get("problem", entry["problem"])
        if (stated := look_up("problem", problem, problems)) is None:
            return None
        dropped = tuple(f"{n}." for n, run in stated.get("runs", {}).items() if run is None)
        items = []
        for reference in panels[kind]:
            name, _, cycle = reference.partition("@")
            if cycle and not (cycle.isdigit() and int(cycle) > 0):
                raise ValueError(f"{reference!r} must name a cycle from 1, as in RUN@2.")
            if name not in runs[problem] and (name not in OWN_IMAGES or kind == "errors"):
                if f"{name}.".startswith(dropped) or stated.get("lambda_study", {}) is None:
                    return None
                look_up("run", name, runs[problem])
            items.append({"name": name, "cycle": int(cycle) if cycle else None})
        settings = {key: panels.get(key) for key in ("window", "outline", "colours", "open")}
        groups.append({"kind": kind, "problem": problem, "items": items, **settings})
    return {
        "caption": entry.get("caption", ""),
        "columns": entry.get("columns", 1),
        "by_column": entry.get("by_column", False),
        "problems": list(dict.fromkeys(group["problem"] for group in groups)),
        "groups": groups,
    }
