"""``lowrank reproduce``: the workflow, for those who have the package and no checkout."""

import hashlib
import importlib.metadata
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import click

import lowrank

_MANIFEST = ".lowrank-files.json"
_PACKAGE = Path(lowrank.__file__).parent


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), metavar="DIR")
@click.argument("targets", nargs=-1, type=click.UNPROCESSED)
@click.option("--cores", default="all", metavar="N", help="How many jobs to run at once.")
@click.option("--quick", is_flag=True, help="Use the small config, to try the workflow.")
def reproduce(folder: Path, targets: tuple[str, ...], cores: str, quick: bool) -> None:
    """Write the paper's workflow into DIR and run it.

    Files that you have changed are kept. TARGETS and other options go to Snakemake.
    """
    for package in ("Snakemake", "pylatexenc", "wheel"):
        if importlib.util.find_spec(package.lower()) is None:
            raise click.ClickException(f"this needs {package}; install lowrank[workflow].")
    for name in write_workflow(folder):
        click.echo(f"Kept your version of {name}.", err=True)
    config = ["--configfile", "workflows/config/quick.yaml"] if quick else []
    command = [sys.executable, "-m", "snakemake", *targets, *config, "--cores", cores]
    # The workflow runs in DIR, but the user named these folders from here.
    folders = {
        name: str(Path(value).expanduser().absolute())
        for name in ("LOWRANK_DATA", "LOWRANK_CACHE")
        if (value := os.environ.get(name))
    }
    if status := subprocess.run(command, cwd=folder, env=os.environ | folders).returncode:
        sys.exit(status)
    if quick:
        click.echo(f"The small figures are in {folder / 'results' / 'quick' / 'figures'}.")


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
