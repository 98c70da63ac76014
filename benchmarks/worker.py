"""Do the pickled calls of a job, and time them: ``worker.py JOB RESULT``."""

import pickle
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    warm_up, calls = pickle.loads(Path(sys.argv[1]).read_bytes())
    for call in warm_up:  # This loads the modules and the compiled kernels.
        call()
    wall, processor = time.perf_counter(), time.process_time()
    images = [call().image for call in calls]
    seconds = time.perf_counter() - wall, time.process_time() - processor
    # getrusage would report the parent's peak, which a child inherits.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    Path(sys.argv[2]).write_bytes(pickle.dumps((images, *seconds, peak)))
