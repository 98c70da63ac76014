"""What the workflow needs of Snakemake, and cannot get through its public interface.

Where a later Snakemake has moved what a function looks for, that function has no effect.
"""

import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def flag_config(workflow: Any) -> dict[str, Any]:
    """Return what `--config` set, whose nested values are all text. `config` does not say."""
    with suppress(AttributeError):
        return workflow.config_settings.config
    return {}


def config_files(workflow: Any) -> list[Any]:
    """Return the files that `config` was read from."""
    return getattr(workflow, "configfiles", [])


def is_real_run(workflow: Any) -> bool:
    """Return whether jobs will run. `onstart` would tell only after they have been planned."""
    with suppress(AttributeError):
        return workflow.executor_plugin is not None and not workflow.dryrun
    return False


def lift_default_rate_limit(workflow: Any) -> None:
    """Drop the limit of 100 jobs a second from a local run. A stricter one is the user's own.

    For each job that has ended, a limit makes the scheduler look at all inputs once more every
    second. No flag or profile turns it off, and a longer time span delays the exit by as much.
    """
    with suppress(AttributeError):
        limit = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and limit.max_jobs >= 100 * limit.timespan:
            workflow.scheduler.job_rate_limiter = None


def make_python_safe_for_shell() -> None:
    """Name the interpreter without its folder, which must be first on PATH, if it needs quotes.

    `script:` and the cluster executors give `sys.executable` to a shell without quotes, and no
    setting names another Python. The bare name also works if they do quote it.
    """
    if shlex.quote(sys.executable) != sys.executable:
        sys.executable = Path(sys.executable).name
