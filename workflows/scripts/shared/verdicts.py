"""The rules that turn the paper's numbers and claims, and ours, into verdicts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

CLOSE = 0.05
# The least gain over λ = 0 that the table's four decimals can show.
LEAST_GAIN = 5e-5

Claim = dict[str, Any]


def load(path: str | Path) -> dict[str, Any]:
    """Read published.yaml."""
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


def of_number(paper: float, ours: float, last_digit: float) -> str:
    """Return "match" within one `last_digit`, "close" within 5%, and otherwise "differs"."""
    gap = abs(ours - paper)
    return "match" if gap <= last_digit else "close" if gap <= CLOSE * abs(paper) else "differs"


def runs_of(claim: Claim) -> list[str]:
    """Return the runs that a claim compares."""
    terms = [claim["lower"], *claim["than"]]
    return [term_of(claim, term)[0] for term in terms if isinstance(term, str | list)]


def term_of(claim: Claim, term: str | list[str]) -> list[str]:
    """Return the run and the measure of one side of a claim."""
    return term if isinstance(term, list) else [term, claim.get("measure", "error")]


def of_claim(
    claim: Claim, value: Callable[[str, str], float | None]
) -> tuple[bool, float, float] | None:
    """Return whether a claim holds, its lower side, and its bound.

    `value(run, measure)` gives None for what was not measured. Such terms are left out, and the
    result is None if that leaves nothing to compare.
    """

    def term(given: str | list[str] | float) -> float | None:
        return value(*term_of(claim, given)) if isinstance(given, str | list) else given

    lower = term(claim["lower"])
    others = [number for number in map(term, claim["than"]) if number is not None]
    if lower is None or not others:
        return None
    bound = claim.get("factor", 1) * min(others)
    return lower < bound, lower, bound
