"""The ``lowrank`` command."""

import atexit
import gc

import click
import numpy as np

from lowrank import __version__
from lowrank.cli.console import PlainErrors
from lowrank.cli.photographs import deblur, denoise, inpaint
from lowrank.cli.reproduce import reproduce
from lowrank.cli.scans import ct


@click.group(
    cls=PlainErrors,
    commands=[deblur, inpaint, denoise, ct, reproduce],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="lowrank")
def main() -> None:
    """Restore photographs and scans with low-rank Krylov methods."""
    # Python's last search for garbage, through all of SciPy and Numba, takes a third of a second.
    atexit.register(gc.freeze)
    # Once it has freed a block this large, glibc keeps smaller ones, and does not map each anew.
    np.empty(31 * 2**20, np.uint8)
