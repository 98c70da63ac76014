"""`ct_volume`: many slices with one geometry."""

import threading
from dataclasses import dataclass

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lowrank
from tests.restore.ct.discs import HALF, scan, truth
from tests.support import error

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STRENGTHS = np.array([0, 1, 0.5, 1.5])[:, None, None]
SINOGRAMS = STRENGTHS * scan(center=26.4, scale=20)


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr("lowrank._core.threads.cores", lambda: 2)


def test_the_slices_are_those_of_ct_with_the_axis_of_the_clearest():
    slices = list(lowrank.ct_volume(SINOGRAMS, HALF, maxiter=5))
    assert [each.center for each in slices] == pytest.approx([26.4] * 4, abs=0.1)
    for each, sinogram in zip(slices, SINOGRAMS, strict=True):
        assert_array_equal(each, lowrank.ct(sinogram, HALF, center=each.center, maxiter=5))


@pytest.mark.parametrize("shape", [(4, 49), (4, 3, 49)])
def test_each_slice_has_its_own_flat(shape):
    beams = np.array([1e3, 2e3, 3e3, 4e3])
    counts = 50 + beams[:, None, None] * np.exp(-SINOGRAMS)
    flat = 50 + (np.ones(shape).T * beams).T
    volume = np.array(list(lowrank.ct_volume(counts, HALF, flat=flat, dark=50, method="fbp")))
    assert error(volume, STRENGTHS * truth(scale=20)) < 0.06


def test_a_file_brings_its_frames_and_names_its_dead_row(tmp_path):
    counts = 2e4 * np.exp(-SINOGRAMS) * [[[1]], [[1]], [[0]], [[1]]]
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file["exchange/data"], file["exchange/theta"] = counts.swapaxes(0, 1), HALF
        file["exchange/data_white"] = np.full((2, 4, 49), 2e4)
    scans = lowrank.files.read_slices(tmp_path / "in.h5", slice(1, None))
    with pytest.warns(UserWarning, match="Slice 2 was set to zero") as heard:
        slices = list(lowrank.ct_volume(scans, scans[0].angles, method="fbp"))
    assert [each.filename for each in heard] == [__file__]
    assert [[f.code for f in each.findings] for each in slices] == [[], ["empty_slice"], []]
    assert_allclose(slices[2].image, 1.5 * slices[0].image, atol=1e-6)


@pytest.mark.parametrize(
    ("sinograms", "options", "words"),
    [
        (SINOGRAMS[0], {}, "call `ct`"),
        ([], {}, "slices x angles"),
        (SINOGRAMS, {"flat": np.ones((2, 49))}, "4 slices"),
        (SINOGRAMS, {"noise_level": 2}, "below 1"),
        (SINOGRAMS.swapaxes(0, 1), {}, "60 angles"),
    ],
)
def test_bad_input_is_refused_at_the_call(sinograms, options, words):
    with pytest.raises(ValueError, match=words):
        lowrank.ct_volume(sinograms, HALF, **options)


def test_slices_of_different_shapes_are_named():
    with pytest.raises(ValueError, match="slice 1 is 50 x 49"):
        list(lowrank.ct_volume([SINOGRAMS[3], SINOGRAMS[1, :50]], HALF, method="fbp"))


def test_closing_the_iterator_ends_the_slices_that_are_under_way():
    started = threading.Event()

    @dataclass(frozen=True)
    class Endless:
        """Ends at once on the first slice, which is faint, and otherwise only by the limit."""

        takes_any_units = True
        stops_at_discrepancy = False

        def steps(self, system):
            for iteration in range(1, 2 if system.b.max() < 0.1 else 10**6):
                taken.append(iteration)
                if iteration > 1:
                    started.set()
                yield lowrank.Step(iteration, system.zeros(), 1.0)

    taken, before = [], threading.active_count()
    sinograms = [SINOGRAMS[1] / 100, *[SINOGRAMS[1]] * 20]
    slices = lowrank.ct_volume(sinograms, HALF, method=Endless(), noise_level=0.1, maxiter=10**6)
    with pytest.warns(UserWarning, match="unexplained"):
        next(slices)
    assert started.wait(30)
    slices.close()
    assert max(taken) < 10**6 - 1
    assert threading.active_count() <= before
