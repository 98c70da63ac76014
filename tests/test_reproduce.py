import json
import signal
import subprocess
import sys
from pathlib import Path

from PIL import Image

from lowrank.cli.reproduce import _digest, write_workflow

SCRIPTS = Path(__file__).parents[1] / "workflows" / "scripts"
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


def test_a_relative_data_folder_is_found_from_the_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOWRANK_DATA", "data")
    (tmp_path / "data").mkdir()
    Image.new("L", (256, 256)).save("data/house.png")
    command = [sys.executable, "-m", "lowrank", "reproduce", "paper", "--quick", "-n"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "house.png cannot be had" not in done.stdout + done.stderr
    assert "star_errors.pdf" in done.stdout + done.stderr
