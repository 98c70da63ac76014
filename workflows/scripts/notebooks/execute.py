"""Run a notebook on the cache, and save it with its outputs."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from shared import job


def main(executed: Path, notebook: str, cached: list[str]) -> None:
    """Run it in its own folder, and store no times, so that equal runs give equal files."""
    os.environ.update(LOWRANK_RESULTS=str(Path(cached[0]).resolve().parents[1]))
    os.environ.pop("MPLBACKEND", None)  # The kernel's own backend puts the figures inline.
    book = nbformat.read(notebook, as_version=4)
    client = NotebookClient(
        book,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": Path(notebook).parent}},
    )
    client.km = client.create_kernel_manager()
    # This Python's own kernel, whichever other one the user has registered as "python3".
    client.km.kernel_spec_manager.kernel_dirs = []
    client.execute(cleanup_kc=True)
    book.metadata.pop("language_info", None)
    nbformat.write(book, executed)


job.run(main, snakemake)
