"""``lowrank reproduce``: the workflow, for those who have the package and no checkout."""

import argparse
import hashlib
import importlib.metadata
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import lowrank

_MANIFEST = ".lowrank-files.json"
_PACKAGE = Path(lowrank.__file__).parent


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), metavar="DIR")
@click.argument("targets", nargs=-1, type=click.UNPROCESSED)
@click.option("--cores", metavar="N", help="How many jobs to run at once. Default: all.")
@click.option("--quick", is_flag=True, help="Use the small config, to try the workflow.")
def reproduce(folder: Path, targets: tuple[str, ...], cores: str | None, quick: bool) -> None:
    """Write the paper's workflow into DIR and run it.

    Files that you have changed are kept. TARGETS and other options go to Snakemake.
    """
    for package in ("Snakemake", "pylatexenc", "wheel"):
        if importlib.util.find_spec(package.lower()) is None:
            raise click.ClickException(f"this needs {package}; install lowrank[workflow].")
    for name in write_workflow(folder):
        click.echo(f"Kept your version of {name}.", err=True)
    command = [sys.executable, "-m", "snakemake", *_with_defaults(targets, folder, cores, quick)]
    # The workflow runs in DIR, but the user named these folders from here.
    folders = {
        name: str(Path(value).expanduser().absolute())
        for name in ("LOWRANK_DATA", "LOWRANK_CACHE")
        if (value := os.environ.get(name))
    }
    if status := subprocess.run(command, cwd=folder, env=os.environ | folders).returncode:
        sys.exit(status)
    if quick and (figures := folder / "results" / "quick" / "figures").is_dir():
        click.echo(f"The small figures are in {figures}.")


def _with_defaults(words: Sequence[str], folder: Path, cores: str | None, quick: bool) -> list[str]:
    """Add our options to the user's. Of one that is repeated, Snakemake keeps only the last."""
    parser = argparse.ArgumentParser("lowrank reproduce", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("-c", "-j", "--jobs", dest="count", nargs="?", const="all")
    given = parser.parse_known_args(words)[0]
    # Snakemake runs in DIR, and does not see a file that lies here.
    configs = [n if (folder / n).exists() else str(Path(n).absolute()) for n in given.configfile]
    configs = ["workflows/config/quick.yaml"] * quick + configs
    ours = ["--configfile", *configs] if configs else []
    if cores or not given.count:
        ours += ["--cores", cores or "all"]
    return [*words, *ours]


def write_workflow(folder: Path) -> list[str]:
    """Copy the workflow, and return the files that were left alone because they differ."""
    manifest = folder / _MANIFEST
    try:
        written = dict(json.loads(manifest.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):  # Then no differing file counts as ours.
        written = {}
    files, kept = _workflow_files(), []
    for name, content in files.items():
        target = folder / name
        present = _digest(target.read_bytes()) if target.exists() else None
        if present not in (None, written.get(name), _digest(content)):
            kept.append(name)
            continue
        if present != _digest(content):
            _write_whole(target, content)
        written[name] = _digest(content)
    # What an earlier version wrote, and nobody has changed, goes once it is no longer needed.
    for target in (*folder.glob("lowrank-*.whl"), *folder.glob("workflows/**/*.*")):
        name = target.relative_to(folder).as_posix()
        is_obsolete = name in written and name not in files
        if is_obsolete and written.pop(name) == _digest(target.read_bytes()):
            target.unlink()
    _write_whole(manifest, json.dumps(written, indent=1).encode())
    return kept


def _workflow_files() -> dict[str, bytes]:
    """Return the workflow, and the package as a wheel for its conda environments to install."""
    source = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parent
    files = {name: (source / name).read_bytes() for name in ("Snakefile", "environment.yml")}
    files |= _read_folder(source / "workflows")
    contents = _read_folder(_PACKAGE) | {f"lowrank/_workflow/{n}": c for n, c in files.items()}
    wheel = f"lowrank-{lowrank.__version__}-py3-none-any.whl"
    environment = files["environment.yml"].replace(b"-e .[", f"./{wheel}[".encode())
    return files | {"environment.yml": environment, wheel: _wheel(wheel, contents)}


def _read_folder(folder: Path) -> dict[str, bytes]:
    paths = {path.relative_to(folder.parent): path for path in sorted(folder.rglob("*"))}
    return {
        relative.as_posix(): path.read_bytes()
        for relative, path in paths.items()
        if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in relative.parts)
    }


def _wheel(filename: str, contents: dict[str, bytes]) -> bytes:
    """Pack the installed package again: it may have come from a source that is gone."""
    from wheel.wheelfile import WheelFile

    class UndatedWheel(WheelFile):
        """Has the same bytes each time. `WheelFile` would date each file, and its own RECORD."""

        def writestr(self, name: Any, data: Any, *_: Any) -> None:
            super().writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

    installed = importlib.metadata.distribution("lowrank")
    with tempfile.TemporaryDirectory() as folder:
        with UndatedWheel(path := Path(folder, filename), "w") as wheel:
            for name, content in contents.items():
                wheel.writestr(name, content)
            for name in ("METADATA", "WHEEL", "entry_points.txt"):
                wheel.writestr(f"{wheel.dist_info_path}/{name}", installed.read_text(name) or "")
        return path.read_bytes()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".unfinished-{path.name}")
    temporary.write_bytes(content)
    temporary.replace(path)
