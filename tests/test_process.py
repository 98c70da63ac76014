"""The library leaves the process as it found it, also while it works, and in threads."""

import logging
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import lowrank
from lowrank._core import threads
from tests.support import scene

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PICTURE = scene((24, 24))


def state():
    loggers = [logging.getLogger(name) for name in (None, "lowrank")]
    return (
        warnings.showwarning,
        list(warnings.filters),
        [(each.level, list(each.handlers), list(each.filters)) for each in loggers],
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: lowrank.deblur(PICTURE, gaussian=1, **options),
        lambda **options: lowrank.inpaint(PICTURE, np.eye(24), **options),
        lambda **options: lowrank.ct(PICTURE, np.arange(24) * 7.5, **options),
        lambda **options: list(lowrank.ct_volume([PICTURE] * 2, np.arange(24) * 7.5, **options)),
    ],
    ids=["deblur", "inpaint", "ct", "ct_volume"],
)
def test_no_hook_is_set_during_a_task(call):
    @dataclass(frozen=True)
    class Watching:
        def steps(self, system):
            seen.append(state())
            yield lowrank.Step(1, system.zeros(), 0.0)

    seen = []
    call(method=Watching(), noise_level=0.1)  # Libraries add filters when they are imported.
    seen, before = [], state()
    call(method=Watching(), noise_level=0.1)
    assert seen
    assert all(each == before for each in [*seen, state()])


def test_threads_keep_their_own_findings_and_restore_the_limits_of_blas():
    def codes(shift):
        psf = np.pad(np.ones((3, 3)), (4 - shift, 4 + shift))
        restored = lowrank.deblur(PICTURE, psf, method="lsqr", noise_level=0.001)
        list(lowrank.ct_volume([PICTURE] * 2, np.arange(24) * 7.5, method="fbp"))
        return "psf_off_centre" in [finding.code for finding in restored.findings]

    with threadpool_limits(2):
        before = [pool["num_threads"] for pool in threadpool_info()]
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(codes, [0, 3] * 6)) == [False, True] * 6
        assert [pool["num_threads"] for pool in threadpool_info()] == before


@pytest.mark.parametrize(
    ("stated", "expected"), [("3", 3), ("2,1", 2), ("", 8), ("0", 8), ("99", 8)]
)
def test_omp_num_threads_counts_where_blas_cannot_be_asked(stated, expected, monkeypatch):
    monkeypatch.setattr(threads, "_blas", list)  # As with Apple's Accelerate.
    monkeypatch.setattr("os.cpu_count", lambda: 8)
    monkeypatch.setenv("OMP_NUM_THREADS", stated)
    assert threads.cores() == expected
