"""Start a script's `main`, and keep unfinished files from looking finished."""

import gc
import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any


def run(main: Callable[..., None], snakemake: Any) -> None:
    """Call `main` with the rule's named inputs (but for `code`), outputs and params.

    `main` writes under temporary names, which are renamed once it has returned. What it prints
    goes to the rule's log, and an error to the terminal as well.
    """
    gc.freeze()  # The collector then skips the imported modules, at the exit too.
    # A scheduler cancels with SIGTERM; as an exception it lets the temporary files be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    inputs = {name: files for name, files in snakemake.input.items() if name != "code"}
    outputs = {
        name: _temporary(files) if isinstance(files, str) else [*map(_temporary, files)]
        for name, files in snakemake.output.items()
    }
    terminal = os.dup(2)
    with Path(snakemake.log[0]).open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    try:
        main(**inputs, **outputs, **dict(snakemake.params.items()))
        for file in snakemake.output:
            _temporary(file).replace(file)
    except Exception as error:
        traceback.print_exc()
        os.write(terminal, f"{type(error).__name__}: {error}\n".encode())
        sys.exit(1)
    finally:
        for file in snakemake.output:
            _temporary(file).unlink(missing_ok=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Took {time.process_time():.1f} s of processor time and {megabytes:.0f} MB.")


def _temporary(file: str) -> Path:
    return Path(file).with_name(f".unfinished-{os.getpid()}-{Path(file).name}")
