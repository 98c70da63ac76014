"""The workflow of whichever `lowrank` is on the path, in a folder of its own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import lowrank

SOURCE = Path(lowrank.__file__).parents[1]


class Project:
    def __init__(self, folder, pins):
        self.folder, self.pins = folder, pins
        shutil.copytree(SOURCE / "workflows", folder / "workflows")
        shutil.copy(SOURCE / "Snakefile", folder)

    def pinned(self, name):
        return (self.pins / name).read_text(encoding="utf-8").split()

    def snakemake(self, *words, configs):
        files = [self.pins / name for name in configs]
        data = dict.fromkeys(["LOWRANK_DATA", "LOWRANK_CACHE"], str(self.folder / "data"))
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--cores", "1", "--configfile", *files],
            cwd=self.folder,
            env=os.environ | data | {"PYTHONPATH": str(SOURCE), "LOWRANK_OFFLINE": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
        return done

    def build(self, *words):
        """Return the files that a run on the pinned problems writes."""
        return outputs(self.snakemake(*words, configs=["pinned.yaml"]))

    def plan(self, *configs):
        """Return the files that the pinned targets would write if all data were there."""
        # A dry run only asks whether its inputs exist.
        for name in ("photo.tif", *(f"data/{name}" for name in lowrank.datasets.FILES)):
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).touch()
        words = [*self.pinned("targets.txt"), "-n", "--config", "restore={inputs: [photo.tif]}"]
        return outputs(self.snakemake(*words, configs=configs))


def outputs(done):
    lines = re.findall(r"^ +output: (.*)", done.stdout + done.stderr, re.MULTILINE)
    return {path for line in lines for path in line.split(", ")}
