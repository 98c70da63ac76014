"""What the releases promised. Keep this test, and never edit their files to make it pass.

Each release has a folder named after its commit, and wrote the files there itself; see `record.py`.
"""

import json
import os
import pkgutil
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowrank
from tests.checkout import ROOT
from tests.release import interface
from tests.release.project import Project

# How long `auto` runs by default is part of its result, which may improve.
FREE_DEFAULTS = {("lowrank.METHODS[auto]", "cycles"), ("lowrank.METHODS[auto]", "cycle_length")}


@pytest.fixture(params=["5aeaae1", "b5ff0a9"])
def pins(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def project(tmp_path, pins):
    return Project(tmp_path, pins)


def breaks(name, old, new):
    """Yield each way in which a call that fitted the parameters `old` might fail with `new`."""
    # No caller sees what *args and **options are called.
    old, new = (
        {text.split()[0] if text.startswith("var_") else key: text for key, text in side.items()}
        for side in (old, new)
    )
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
        elif before[1] not in ("absent", "required", after[1]) and (name, key) not in FREE_DEFAULTS:
            yield f"{name}({key}) had the default {before[1]}"


def test_released_names_signatures_flags_and_config_keys_remain(pins):
    released = json.loads((pins / "interface.json").read_text(encoding="utf-8"))
    current = interface.describe()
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


def test_further_keywords_may_be_renamed_but_not_dropped():
    old = interface.parameters(lambda a, **options: 0)
    assert list(breaks("f", old, interface.parameters(lambda a, *, b=1, **more: 0))) == []
    assert list(breaks("f", old, interface.parameters(lambda a, *, b=1: 0))) != []


def test_the_reference_names_the_modules_that_are_pinned():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    section = page.partition("## What is public")[2].partition("\n## ")[0]
    named = re.findall(r"^\| `(lowrank[\w.]*)` \|", section, re.MULTILINE)
    assert set(named) >= set(interface.MODULES)
    found = {f"lowrank.{m.name}" for m in pkgutil.iter_modules(lowrank.__path__)}
    assert {name for name in found if "._" not in name} - set(named) == {"lowrank.cli"}


@pytest.mark.slow
def test_the_released_configs_plan_the_released_files(project):
    assert set(project.pinned("outputs.txt")) - project.plan("config.yaml") == set()
    assert "results/quick/figures/lambda_study.tex" in project.plan("config.yaml", "quick.yaml")


@pytest.mark.slow
def test_a_released_cache_is_read(project, pins):
    results, now = shutil.copytree(pins / "results", project.folder / "results"), time.time()
    for file in results.rglob("*.*"):  # Newer than the code, and none older than another.
        os.utime(file, (now, now))
    made = project.build(*project.pinned("cached_targets.txt"))
    assert {Path(path).parts[0] for path in made} == {"figures"}


@pytest.mark.slow
def test_the_papers_methods_write_the_cache_that_the_release_wrote(project, pins):
    files = [*pins.glob("results/problems/*.npz"), *pins.glob("results/runs/*/*.npz")]
    names = [file.relative_to(pins) for file in files if file.stem != "auto"]
    assert len(project.build(*names)) == len(names) >= 3
    for name in names:
        with np.load(pins / name) as old, np.load(project.folder / name) as new:
            then, now = (json.loads(file["metadata"].item()) for file in (old, new))
            assert now["format_version"] == then["format_version"] == 1
            assert now.keys() >= then.keys()
            for key in set(old) - {"metadata"}:
                assert_allclose(new[key], old[key], rtol=1e-6, atol=1e-9, err_msg=key, strict=True)
