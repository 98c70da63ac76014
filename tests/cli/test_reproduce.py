import json
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from unittest import mock

import pytest
import yaml
from click.testing import CliRunner
from PIL import Image
from snakemake.cli import get_argument_parser

from lowrank.cli import main
from lowrank.cli.reproduce import _digest, write_workflow

SCRIPTS = Path(__file__).parents[2] / "workflows" / "scripts"
CONFIG = "workflows/config/config.yaml"


def test_changed_files_are_kept_and_outdated_ones_renewed(tmp_path):
    assert write_workflow(tmp_path) == []
    snakefile, manifest = tmp_path / "Snakefile", tmp_path / ".lowrank-files.json"
    current = snakefile.read_bytes()
    snakefile.write_bytes(older := b"# from an older release")
    manifest.write_text(
        json.dumps(json.loads(manifest.read_text()) | {"Snakefile": _digest(older)})
    )
    (tmp_path / CONFIG).write_text("mine")
    for _ in range(2):
        assert write_workflow(tmp_path) == [CONFIG]
    assert (tmp_path / CONFIG).read_text() == "mine"
    assert snakefile.read_bytes() == current


def test_a_strangers_file_is_kept(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    assert write_workflow(tmp_path) == ["Snakefile"]
    assert (tmp_path / "Snakefile").read_text() == "mine"


def test_a_cancelled_job_leaves_nothing(tmp_path):
    script = """
import os, sys, time, types
from shared import job

class Files(dict):
    def __iter__(self):
        return iter(self.values())

def main(csv, pipe=os.dup(1)):
    csv.write_text("half"), os.write(pipe, b"\\n"), time.sleep(60)

output = Files(csv=sys.argv[1])
job.run(main, types.SimpleNamespace(input={}, params={}, output=output, log=[os.devnull]))
"""
    command = [sys.executable, "-c", script, tmp_path / "out.csv"]
    with subprocess.Popen(command, cwd=SCRIPTS, stdout=subprocess.PIPE) as job:
        job.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 1
        job.send_signal(signal.SIGTERM)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_relative_data_folder_is_found_from_the_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOWRANK_DATA", "data")
    (tmp_path / "data").mkdir()
    Image.new("L", (256, 256)).save("data/house.png")
    command = [sys.executable, "-m", "lowrank", "reproduce", "paper", "--quick", "-n"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "house.png cannot be had" not in done.stdout + done.stderr
    assert "star_errors.pdf" in done.stdout + done.stderr


def test_the_written_environment_installs_a_wheel_that_is_there(tmp_path):
    write_workflow(tmp_path)
    environment = yaml.safe_load((tmp_path / "environment.yml").read_text())
    wheel = environment["dependencies"][-1]["pip"][-1].removesuffix("[workflow]")
    with zipfile.ZipFile(tmp_path / wheel) as archive:
        assert {"lowrank/_solver.py", "lowrank/_workflow/Snakefile"} < set(archive.namelist())
        (metadata,) = (name for name in archive.namelist() if name.endswith("METADATA"))
        assert b"snakemake" in archive.read(metadata)


def test_the_wheel_has_the_same_bytes_at_any_time(tmp_path, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)
    for year in (30, 40):
        monkeypatch.setattr(time, "time", lambda year=year: year * 365 * 86400.0)
        write_workflow(tmp_path / str(year))
    first, second = (path.read_bytes() for path in tmp_path.glob("*/*.whl"))
    assert first == second


def test_files_of_an_older_workflow_go_unless_they_were_changed(tmp_path):
    (tmp_path / "workflows").mkdir()
    for name in ("old", "changed", "foreign"):
        (tmp_path / f"workflows/{name}.py").write_text(name)
    written = {"workflows/old.py": _digest(b"old"), "workflows/changed.py": _digest(b"")}
    (tmp_path / ".lowrank-files.json").write_text(json.dumps(written))
    write_workflow(tmp_path)
    assert {path.stem for path in tmp_path.glob("workflows/*.py")} == {"changed", "foreign"}


@pytest.mark.parametrize(
    ("words", "cores", "configs"),
    [
        ("beyond --quick", "all", ["quick.yaml"]),
        ("-c 7 --configfile mine.yaml --quick", 7, ["quick.yaml", "mine.yaml"]),
        ("-c7 --quick --configfiles=mine.yaml --config a=1", 7, ["quick.yaml", "mine.yaml"]),
        ("--cores 3 -j 9 --configfile a.yaml --configfile b.yaml", 3, ["a.yaml", "b.yaml"]),
        ("-j 9", None, []),
    ],
)
def test_the_users_options_win(words, cores, configs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.modules[write_workflow.__module__], "write_workflow", lambda _: [])
    with mock.patch("subprocess.run", return_value=mock.Mock(returncode=0)) as run:
        CliRunner().invoke(main, f"reproduce there {words}", catch_exceptions=False)
    parser = get_argument_parser()
    parsed = parser.parse_args(run.call_args[0][0][3:])
    assert parsed.cores == (cores and parser.parse_args(["-c", str(cores)]).cores)
    files = list(map(Path, parsed.configfile or ()))
    assert [file.name for file in files] == configs
    assert all(file.parent == tmp_path for file in files if file.name != "quick.yaml")
