"""What is judged against the paper, and by which inequalities."""

import copy

import numpy as np
import pytest
import yaml
from snakemake.utils import update_config

from shared import cache, runs, setups, verdicts
from tests.checkout import ROOT

CONFIGS = ROOT / "workflows" / "config"
STATED = yaml.safe_load((CONFIGS / "config.yaml").read_text(encoding="utf-8"))
PAPER = verdicts.load(CONFIGS / "published.yaml")
CLAIMS = [(problem, claim) for problem, stated in PAPER["claims"].items() for claim in stated]


def departures(problem, change=None, **found):
    config = copy.deepcopy(STATED)
    update_config(config, {"problems": {problem: change or {}}})
    entry, papers = config["problems"][problem], runs.expand({"problems": PAPER["setups"]})
    recipe = {"make": entry.get("make", problem), "options": entry["options"], **found}
    ours = runs.expand({"problems": {problem: entry}})[problem]
    return {name: setups.of_run(ours[name], recipe, papers) for name in papers[problem]}


@pytest.mark.parametrize("problem", PAPER["errors"])
def test_the_config_is_the_papers(problem):
    found = departures(problem)
    assert set(found.values()) == {""}
    claimed = (run for claim in PAPER["claims"][problem] for run in verdicts.runs_of(claim))
    assert found.keys() >= {*claimed, *PAPER["errors"][problem]}


def test_a_departure_reaches_the_runs_that_it_changes():
    assert set(departures("house", photograph=None).values()) == {"stand-in photograph"}
    assert setups.of_problem("house", {"make": "mine:house"}) == "another problem"
    assert set(departures("house", {"options": {"size": 64}}).values()) == {"other size"}
    changed = {"lsqr": {"maxiter": 5}, "flsqr-nnr": {"options": {"p": 1}, "label": "Mine"}}
    found = departures("house", {"options": {"noise_level": 0.01}, "runs": changed})
    assert {name.split(".")[0] for name, why in found.items() if why} == {"lsqr"}


def test_draws_may_change_only_what_the_paper_leaves_to_chance():
    for problem, entry in STATED["problems"].items():
        draws = {"vary": entry["vary"], "members": entry.get("family", [])}
        assert verdicts.departure_of_draws(draws, PAPER["drawn"][problem]) == ""
    draws = {"vary": "seed", "members": [{}, {"noise_level": 0.1}]}
    found = verdicts.departure_of_draws(draws, PAPER["drawn"]["binary_star"])
    assert found == "other noise_level, other seed"


def test_no_claim_is_stronger_than_the_papers_own_table():
    checked = 0
    for problem, claim in CLAIMS:
        printed = {
            run: cache.Record({"best_error": value}, {}, {})
            for run, value in PAPER["errors"][problem].items()
        }
        if outcome := verdicts.of_claim(claim, printed, "best"):
            checked += 1
            assert outcome[0], claim["text"]
    assert checked > 10


def test_every_draw_is_judged_by_the_same_terms():
    for _, claim in CLAIMS:
        assert claim["section"] in PAPER["sections"]
        assert not [run for run in verdicts.runs_of(claim) if run.endswith(".fixed")]
    errors = {"a": [1, 1], "b": [2, 3]}
    found = {name: cache.Record({"best_error": np.array(e)}, {}, {}) for name, e in errors.items()}
    assert verdicts.of_claim({"lower": "a", "than": ["b", "c"]}, found, "best") is None
    truths = verdicts.of_claim({"lower": "a", "than": ["b"]}, found, "best")[0]
    assert verdicts.over_draws(True, truths) == "holds"
    assert verdicts.over_draws(False, truths) == "depends"
    assert verdicts.over_draws(False, ~truths) == "fails"
