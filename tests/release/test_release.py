"""What the release 5aeaae1 promised. Keep this test, and never edit its files to make it pass.

The release itself wrote those in `release/`: `interface.json` through `interface.py`, `results/`
from `pinned.yaml`, and `outputs.txt` in a dry run. `config.yaml` and `quick.yaml` are its own.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowrank import datasets
from tests.release import interface

ROOT = Path(__file__).parents[2]
RELEASE = ROOT / "tests" / "release"
TARGETS = ["all", "robustness", "open_cells", "paper", "beyond", "real_data", "notebooks"]
CACHED = ["problems/pinned.npz", "runs/pinned/lsqr.npz", "runs/pinned/irn.npz"]


def breaks(name, old, new):
    """Yield each way in which a call that fitted the parameters `old` might fail with `new`."""
    positional = [
        [key for key in side if side[key].startswith("positional")] for side in (old, new)
    ]
    if positional[0] != positional[1][: len(positional[0])]:
        yield f"{name} took {positional[0]} by position"
    for key in old.keys() | new.keys():
        before, after = (side.get(key, "absent absent").split(" ", 1) for side in (old, new))
        if "var_" in before[0] + after[0] and after[0] != "absent":
            continue
        if after[0] == "absent" or (after[1] == "required" and before[1] != "required"):
            yield f"{name}({key}) is now {after[1]}"
        # How long `auto` runs by default is part of its result, which may improve.
        elif before[1] not in ("absent", "required", after[1]) and "[auto]" not in name:
            yield f"{name}({key}) had the default {before[1]}"


def test_released_names_signatures_and_flags_remain():
    released = json.loads((RELEASE / "interface.json").read_text(encoding="utf-8"))
    current = interface.signatures() | interface.flags()
    broken = [f"{name} is gone" for name in released if name not in current]
    for name in released.keys() & current.keys():
        old, new = released[name], current[name]
        if isinstance(old, dict) and isinstance(new, dict):
            broken += breaks(name, old, new)
        elif old not in (None, new):
            broken.append(f"{name} was {old}, and is {new}")
    assert broken == []


@pytest.mark.parametrize(
    ("new", "count"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, 0),
        (lambda a, c=2, b=1: 0, 1),
        (lambda a, b=2: 0, 1),
        (lambda a, b: 0, 1),
        (lambda a, b=1, *, c: 0, 1),
        (lambda a: 0, 2),
    ],
)
def test_a_changed_signature_is_noticed(new, count):
    old = interface.parameters(lambda a, b=1: 0)
    assert len(list(breaks("f", old, interface.parameters(new)))) == count


@pytest.fixture
def snakemake(tmp_path):
    shutil.copytree(ROOT / "workflows", tmp_path / "workflows")
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path)

    def run(*words, configs):
        files = [RELEASE / name for name in configs]
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--cores", "1", "--configfile", *files],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-4000:]
        lines = re.findall(r"^ +output: (.*)", done.stdout, re.MULTILINE)
        return {path for line in lines for path in line.split(", ")}

    return run


@pytest.mark.slow
def test_the_released_configs_plan_the_released_files(snakemake, tmp_path, monkeypatch):
    monkeypatch.setenv("LOWRANK_DATA", str(tmp_path / "data"))
    for name in datasets.FILES:  # A dry run only asks whether they are there.
        (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / name).touch()
    released = set((RELEASE / "outputs.txt").read_text().split())
    assert released - snakemake("-n", *TARGETS, configs=["config.yaml"]) == set()
    quick = snakemake("-n", *TARGETS, configs=["config.yaml", "quick.yaml"])
    assert "results/quick/figures/lambda_study.tex" in quick


@pytest.mark.slow
def test_a_released_cache_is_read_and_written_alike(snakemake, tmp_path):
    results = tmp_path / "results"
    shutil.copytree(RELEASE / "results", results, copy_function=shutil.copy)
    made = snakemake("figures/pinned_errors.png", configs=["pinned.yaml"])
    assert {Path(path).stem for path in made} == {"pinned_errors"}

    shutil.rmtree(results)
    snakemake(*(f"results/{name}" for name in CACHED), configs=["pinned.yaml"])
    for name in CACHED:
        with np.load(RELEASE / "results" / name) as old, np.load(results / name) as new:
            then, now = (json.loads(file["metadata"].item()) for file in (old, new))
            assert now["format_version"] == then["format_version"] == 1
            assert now.keys() >= then.keys()
            for key in set(old) - {"metadata"}:
                assert_allclose(new[key], old[key], rtol=1e-6, atol=1e-9, err_msg=key, strict=True)
