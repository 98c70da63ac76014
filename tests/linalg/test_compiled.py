"""A compiled loop runs whatever the state of Numba's cache, and leaves other loops alone."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import lowrank

pytestmark = pytest.mark.slow

LOOP = """
from lowrank._linalg.compiled import njit
@njit
def add_one(values):
    values[0] += 1
"""
CALL = """
import logging, numpy, loop
logging.basicConfig(level="INFO")
values = numpy.zeros(1)
for _ in range(3):
    loop.add_one(values)
assert values[0] == 3
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)

    def run(code, **variables):
        usual = {"PYTHONPATH": str(Path(lowrank.__file__).parents[1]), "NUMBA_CACHE_DIR": "cache"}
        done = subprocess.run(
            [sys.executable, "-B", "-c", code],
            cwd=tmp_path,
            env=os.environ | usual | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def test_a_full_disk(run):
    pytest.importorskip("resource")
    said = run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))" + CALL)
    assert said.count("Numba's cache in") == 1


def test_an_emptied_cache(run, tmp_path):
    assert run(CALL) == ""
    (code,) = tmp_path.glob("cache/*/*.nbc")
    code.write_bytes(b"")
    assert run(CALL).count("Numba's cache in") == 1


def test_no_folder_for_a_cache(run, tmp_path):
    for name in ("cache", "__pycache__"):
        (tmp_path / name).touch()
    assert run(CALL, HOME=str(tmp_path / "cache"), XDG_CACHE_HOME=str(tmp_path / "cache")) == ""
    assert not list(tmp_path.rglob("*.nbc"))


def test_other_peoples_loops_still_compile(run):
    other = "import numba; made = {}; exec('def f(x): return x', made); numba.njit(made['f'])(1)"
    assert run(CALL + other) == ""
