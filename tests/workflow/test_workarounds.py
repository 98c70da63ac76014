"""The workarounds act on the installed Snakemake, and leave a different one alone."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from shared import workarounds
from tests.checkout import ROOT

SNAKEFILE = """
from shared import workarounds

onstart:
    workarounds.lift_default_rate_limit(workflow)
    print("limited:", workflow.scheduler.job_rate_limiter is not None)
    print("real:", workarounds.is_real_run(workflow), workarounds.flag_config(workflow))

rule one:
    output: touch("done")
"""


@pytest.mark.slow
@pytest.mark.parametrize("limit", [[], ["--max-jobs-per-timespan", "5/1s"]])
def test_only_the_default_rate_limit_is_lifted(tmp_path, limit):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    said = subprocess.check_output(
        [sys.executable, "-m", "snakemake", "--cores", "1", *limit, "--config", "key=1"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT / "workflows" / "scripts")},
        text=True,
    )
    assert f"limited: {bool(limit)}" in said
    assert "real: True {'key': 1}" in said


def test_a_snakemake_with_other_insides_is_left_alone():
    workflow = SimpleNamespace(scheduler=SimpleNamespace(), local_exec=True)
    workarounds.lift_default_rate_limit(workflow)
    assert vars(workflow.scheduler) == {}
    assert workarounds.flag_config(workflow) == {}
    assert not workarounds.is_real_run(workflow)


@pytest.mark.parametrize(
    ("path", "expected"),
    [("/env/python", "/env/python"), ("/an env/python", "python"), ("/env(2)/python", "python")],
)
def test_the_interpreter_is_renamed_only_if_a_shell_would_misread_it(monkeypatch, path, expected):
    monkeypatch.setattr(sys, "executable", path)
    workarounds.make_python_safe_for_shell()
    assert sys.executable == expected
