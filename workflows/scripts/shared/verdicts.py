"""The rules that turn the paper's numbers and claims, and ours, into verdicts."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from shared.cache import Records

CLOSE = 0.05
# The least gain over λ = 0 that the table's four decimals can show.
LEAST_GAIN = 5e-5
NOT_JUDGED = "not judged"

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


def of_claim(claim: Claim, runs: Records, when: str) -> tuple[Any, Any, Any] | None:
    """Return whether a claim holds at the "best" or "stop" iterate, its lower side, and its bound.

    Runs with several draws give arrays. The result is None if a term was not measured.
    """

    def value(term: str | list[str] | float) -> Any:
        if not isinstance(term, str | list):
            return term
        run, measure = term_of(claim, term)
        return runs[run].arrays.get(f"{when}_{measure}") if run in runs else None

    lower, *others = numbers = [value(term) for term in (claim["lower"], *claim["than"])]
    if any(number is None for number in numbers):
        return None
    bound = claim.get("factor", 1) * np.min(np.broadcast_arrays(*others), axis=0)
    return lower < bound, lower, bound


def over_draws(*truths: Any) -> str:
    """Return whether a claim "holds" in every draw, "fails" in every one, or "depends"."""
    everywhere = np.hstack(truths)
    return "holds" if everywhere.all() else "depends" if everywhere.any() else "fails"


def departure_of_draws(parameters: dict[str, Any], drawn: list[str]) -> str:
    """Return what the draws of a repeated run change, beyond the options that may be `drawn`."""
    changed = {parameters["vary"]}.union(*parameters.get("members", []))
    return ", ".join(f"other {option}" for option in sorted(changed - {*drawn}))


def departure(runs: Records, *names: str) -> str:
    """Return why these runs are not the paper's, or nothing if they are."""
    return max(runs[name].run["departure"] for name in names)
