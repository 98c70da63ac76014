"""Pin a release: run `python tests/release/record.py COMMIT` with that release's own Python.

Its `lowrank` must be a checkout. The folder COMMIT, beside this file, must hold `pinned.yaml`
with some small problems, and `cached_targets.txt` with the targets to build from them.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import interface
from project import SOURCE, Project


def record(project):
    def write(name, lines):
        (project.pins / name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    entries = sorted(interface.describe().items())
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    write("interface.json", ["{", ",\n".join(lines), "}"])
    for name in ("config.yaml", "quick.yaml"):
        shutil.copy(SOURCE / "workflows" / "config" / name, project.pins)
    listed = project.snakemake("--list-target-rules", configs=["config.yaml"]).stdout
    write("targets.txt", sorted(line.split()[0] for line in listed.splitlines()))

    project.build(*project.pinned("cached_targets.txt"))
    logs = shutil.ignore_patterns("logs")
    shutil.copytree(project.folder / "results", project.pins / "results", ignore=logs)
    for name in ("results", "figures"):
        shutil.rmtree(project.folder / name)
    write("outputs.txt", sorted(project.plan("config.yaml")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Project(Path(folder), Path(__file__).resolve().with_name(sys.argv[1])))
