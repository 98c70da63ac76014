"""How the workflow reads its config and its cache, without starting Snakemake."""

import copy
import csv
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml
from snakemake.utils import update_config

import lowrank
from lowrank import reproduction
from paper import drawings
from shared import cache, runs, sources, text, validation
from tests.checkout import ROOT

CONFIGS = ROOT / "workflows" / "config"
STATED = yaml.safe_load((CONFIGS / "config.yaml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Own:
    share: float
    passes: int | None = None
    mode: str = "soft"

    def steps(self, system): ...


@pytest.fixture(autouse=True)
def own_module(monkeypatch):
    monkeypatch.setitem(sys.modules, "own", sys.modules[Own.__module__])
    monkeypatch.setattr(sys, "path", list(sys.path))


def expand(star):
    config = copy.deepcopy(STATED)
    update_config(config, {"problems": {"binary_star": star, "limited_angle_ct": None}})
    validation.check_schema(config, CONFIGS / "schema.yaml")
    found = runs.expand(config)
    return found.get("binary_star"), drawings.expand(config, found)


def test_null_drops_a_problem_with_its_figures():
    star, figures = expand(None)
    assert star is None
    assert set(figures) == {"house_errors", "house_images", "peppers_errors", "peppers_images"}


def test_null_drops_a_run_with_what_is_derived_from_it():
    star, figures = expand({"runs": {"gmres": None, "rs-lr-gmres": None}})
    assert not [name for name in star if name.startswith(("gmres", "rs-lr"))]
    assert {"star_errors", "lambda_comparison"}.isdisjoint(figures)
    assert "star_cycles" in figures


def test_a_sweep_derives_runs_whose_facts_are_fields():
    sweep = {"share": [0.1, 1e-7], "mode": ["a/b", "a b"]}
    star, _ = expand({"runs": {"mine": {"method": "own:Own", "sweep": sweep}}})
    for option, values in sweep.items():
        members = [star[name] for _, name in star["mine"].sweeps[option]]
        assert [run.options[option] for run in members] == values
    derived = [run for run in star.values() if run.base == "mine"]
    assert [run.change for run in derived] == ["share = 1e-07", "mode = a/b", "mode = a b"]
    assert not any("/" in run.name or " " in run.name for run in derived)
    assert star["lr-fgmres"].sweeps["rank"][::4] == [(2, "lr-fgmres.rank2"), (30, "lr-fgmres")]


@pytest.mark.parametrize(
    ("star", "message"),
    [
        ({"maxitr": 5}, "binary_star: unknown key 'maxitr'. Did you mean 'maxiter'"),
        ({"options": {"size": "big"}}, "size must be a whole number"),
        ({"vary": "sed"}, "unknown option 'sed'"),
        ({"runs": {"gmres": {"options": {"regparm": 1}}}}, "gmres: unknown option 'regparm'"),
        ({"runs": {"gmres": {"options": {"regparam": "gvc"}}}}, "gmres: regparam must be"),
        ({"runs": {"lr-fgmres": {"options": {"rank": 2.5}}}}, "rank must be a whole number"),
        ({"runs": {"fgmres-nnr": {"sweep": {"p": [1, 3]}}}}, "p must be in"),
        ({"runs": {"x": {"method": "own:Own", "options": {"share": True}}}}, "share must be a"),
        ({"runs": {"x": {"method": "own:Own"}}}, "runs.x: .*share"),
        ({"runs": {"x": {"method": "own:STATED"}}}, "is no method"),
        ({"lambda_study": {"Mine": "gmrs"}}, "unknown run 'gmrs'"),
    ],
)
def test_a_mistake_is_refused_by_name(star, message):
    with pytest.raises(ValueError, match=message):
        expand(star)


def test_a_run_has_one_label_on_all_problems():
    two = {"a": {"method": "lsqr", "options": {"regparam": 0.1}}, "b": {"method": "lsqr"}}
    problems = {"binary_star": {"runs": two}, "limited_angle_ct": {"runs": {"b": two["b"]}}}
    assert [found["b"].label for found in runs.expand({"problems": problems}).values()] == ["b"] * 2


def test_only_methods_without_an_end_of_their_own_get_the_problems_limit():
    tv = {"method": "lowrank.baselines:TotalVariation"}
    star, _ = expand({"maxiter": 7, "runs": {"auto": {}, "tv": tv, "cut": tv | {"maxiter": 3}}})
    limits = {name: star[name].maxiter for name in ("auto", "tv", "cut", "svt", "irn-gmres-nnr")}
    assert limits == {"auto": None, "tv": None, "cut": 3, "svt": 7, "irn-gmres-nnr": 7}


@pytest.mark.parametrize("method", ["auto", "lsqr", lowrank.baselines.TotalVariation])
def test_a_trial_stops_where_solve_does(method):
    star = lowrank.problems.binary_star(size=24, noise_level=0.02)
    image = lowrank.solve(star.A, star.b, star.shape, method, noise_norm=star.noise_norm).image
    error = np.linalg.norm(image - star.x_true) / np.linalg.norm(star.x_true)
    assert reproduction.trial(star, method, {})["stop_error"] == pytest.approx(error)


def test_numbers_that_arrive_as_text():
    given = {"options": {"a": "3", "b": "1e-3", "c": "true", "d": "null", "e": "gcv"}, "label": "3"}
    assert validation.typed(given)["options"] == given["options"] | {"b": 1e-3}
    options = {"a": 3, "b": 1e-3, "c": True, "d": None, "e": "gcv"}
    assert repr(validation.typed(given, from_flag=True)) == repr({"options": options, "label": "3"})


@pytest.mark.parametrize("fraction", [0, 0.01, 0.5, 0.99])
def test_a_cut_off_file_is_named(tmp_path, fraction):
    cache.save(path := tmp_path / "run.npz", {}, error=np.ones(100))
    os.truncate(path, int(fraction * path.stat().st_size))
    with pytest.raises(ValueError, match=r"run\.npz is cut off"):
        cache.load(path)


def test_no_text_reaches_a_csv_as_a_formula(tmp_path):
    formulas = ["=1+1", "@SUM(A1)", "+A1", "-2+3", "\t=1"]
    text.write_csv(tmp_path / "t.csv", formulas, [["-0.5", -1, -2.5, "a=b", "-1e-05"]])
    header, row = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == [f"'{formula.strip()}" for formula in formulas]
    assert row == ["-0.5", "-1", "-2.5", "a=b", "-1e-05"]


@pytest.mark.parametrize(
    ("source", "found", "absent"),
    [
        ("from lowrank import operators", "operators/tomography.py", "_solver.py"),
        ("from lowrank import files", "files/images.py", "_solver.py"),
        ("import lowrank as lr; lr.ct", "operators/tomography.py", "plot.py"),
        ("import lowrank.problems", "problems/star.py", "plot.py"),
        ("from lowrank.problems import binary_star", "problems/star.py", "problems/ct.py"),
        ("from lowrank import solve", "_methods/svt.py", "files/images.py"),
    ],
)
def test_the_scan_for_imports(tmp_path, source, found, absent):
    (script := tmp_path / "script.py").write_text(source)
    files = {Path(file).resolve() for file in sources.imported_by(script)}
    package = Path(lowrank.__file__).resolve().parent
    assert package / found in files
    assert package / absent not in files


def test_the_workflow_imports_no_private_name():
    files = [*ROOT.glob("workflows/scripts/**/*.py"), *ROOT.glob("workflows/rules/*.smk")]
    private = re.compile(r"lowrank[\w.]*\._[a-z]|from lowrank\S* import .*\b_[a-z]")
    assert [file.name for file in files if private.search(file.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    ("make", "option", "values", "missing"),
    [
        (lowrank.problems.peppers, "holes", (3, 12), 0.013),
        (lowrank.problems.house, "patch", (9, 3), 0.582),
    ],
)
def test_the_family_changes_the_holes_size_and_place_but_not_their_area(
    make, option, values, missing
):
    large, small, moved = (
        np.isnan(make(size=128, seed=seed, stand_in=True, **{option: value}).observed)
        for seed, value in ((1, values[0]), (1, values[1]), (2, values[0]))
    )
    assert [mask.mean() for mask in (large, small, moved)] == pytest.approx(3 * [missing], rel=0.02)
    assert np.diff(small).sum() > 1.4 * np.diff(large).sum()
    assert (large & moved).sum() < 0.7 * large.sum()


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("restore: {inputs: [a]}\nrestore: {folder: b}", "line 2: 'restore' is repeated"),
        ('{"restore": {"folder": "a", "folder": "b"}}', "'folder' is repeated"),
        ("restore: {arguments: [--slice, 1:30]}", "takes 1:30 for another"),
        ("robustness: {seeds: [007, 010]}", "takes 010 for another"),
    ],
)
def test_what_yaml_would_misread_is_refused(saved, message, tmp_path):
    (file := tmp_path / "mine.yaml").write_text(saved)
    with pytest.raises(ValueError, match=message):
        validation.check_text(file)
