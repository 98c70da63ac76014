"""Do one piece of work with whichever `lowrank` is on the path: ``worker.py JOB RESULT``.

It must run against the release too, so it imports nothing else from this folder.
"""

import pickle
import sys
import time
from pathlib import Path
from typing import Any

import lowrank


def work(task: str, arguments: dict[str, Any]) -> Any:
    """Return the image of `deblur` or `ct`, or of `solve` on a periodic blur or a problem."""
    if task == "periodic":
        image = arguments.pop("image")
        A = lowrank.operators.blur(arguments.pop("psf"), image.shape, "periodic")
        return lowrank.solve(A, image, image.shape, **arguments).image
    if task == "problem":
        made = getattr(lowrank.problems, arguments.pop("make"))(size=arguments.pop("size"))
        return lowrank.solve(made.A, made.b, made.shape, **arguments).image
    return getattr(lowrank, task)(**arguments).image


if __name__ == "__main__":
    warm_up, calls = pickle.loads(Path(sys.argv[1]).read_bytes())
    for call in warm_up:  # This loads the modules and the compiled kernels.
        work(*call)
    wall, processor = time.perf_counter(), time.process_time()
    images = [work(*call) for call in calls]
    seconds = time.perf_counter() - wall, time.process_time() - processor
    # getrusage would report the parent's peak, which a child inherits.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    Path(sys.argv[2]).write_bytes(pickle.dumps((images, *seconds, peak)))
