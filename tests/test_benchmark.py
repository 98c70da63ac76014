import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_report_is_assembled_from_rows_that_ran_apart(tmp_path):
    for names in (["star", "scipy"], ["astra"]):
        words = ["-m", "benchmarks", *names, "--quick", "--repeats", "1", "--folder", tmp_path]
        subprocess.run([sys.executable, *words], cwd=Path(__file__).parents[1], check=True)
    report = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert all(text in report for text in ("five star runs", "against SciPy's", "Total variation"))
    assert "Not measured: `standard`" in report
    assert (tmp_path / "scan_race.png").stat().st_size > 0
