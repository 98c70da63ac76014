"""A copy of the project, in which a test runs Snakemake on the small config."""

import csv
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]


class Checkout:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results" / "quick"
        self.figures = self.results / "figures"

    @classmethod
    def fresh(cls, folder):
        for name in ("lowrank", "workflows"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "Snakefile", folder)
        return cls(folder)

    def snakemake(self, *words, config=None, data=None, check=True, **variables):
        configs = ["workflows/config/quick.yaml"]
        if config:
            (self.folder / "mine.yaml").write_text(yaml.safe_dump(config))
            configs.append("mine.yaml")
        nowhere = str(self.folder / "no data")
        own = {"LOWRANK_DATA": str(data or nowhere), "LOWRANK_CACHE": nowhere}
        own |= {"PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": ""}
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--configfile", *configs, "--cores", "2"],
            cwd=self.folder,
            env=os.environ | own | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == check, done.stdout[-4000:]
        return done.stdout

    def planned(self, *words, **options):
        """The runs and the other files that a run would write, without their suffixes."""
        plan = self.snakemake(*words, "-n", **options)
        lines = re.findall(r"^ +output: (.*)", plan, re.MULTILINE)
        paths = {Path(path).relative_to("results/quick") for s in lines for path in s.split(", ")}
        runs = {f"{path.parent.name}/{path.stem}" for path in paths if path.parts[0] == "runs"}
        return runs, {path.stem for path in paths if path.parts[0] != "runs"}

    def table(self, name):
        with (self.figures / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    @contextmanager
    def edited(self, name):
        path = self.folder / name
        content, status = path.read_bytes(), path.stat()
        path.write_bytes(content + b"\nEDITED = True\n")
        try:
            yield
        finally:
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
