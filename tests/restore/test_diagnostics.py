"""The test of a residual, and how warnings and stops reach a `Restoration`."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.ndimage

import lowrank
from lowrank import contests
from lowrank._restore.doubts import collected_warnings
from lowrank._restore.judging import Advice, judge
from lowrank._restore.photons import residual_weights
from lowrank._restore.restoration import Course, summarize
from lowrank.contests._suite import _case
from tests.support import scene

DATA = scene((60, 70)) / scene((60, 70)).std()
WHITE = np.random.default_rng(0).standard_normal(DATA.shape)
SMOOTH = scipy.ndimage.gaussian_filter(WHITE, 2) / scipy.ndimage.gaussian_filter(WHITE, 2).std()
SPIKES = 3.0 * (np.random.default_rng(1).random(DATA.shape) < 0.003)
ADVICE = Advice("SIZE", "STRUCTURE", "OUTLIERS")


def verdict(data, residual, advice=ADVICE, weights=None):
    with warnings.catch_warnings(record=True, action="always") as heard:
        judge(data, residual, advice, weights)
    return [str(warning.message).split()[-1] for warning in heard]


@pytest.mark.parametrize("gaps", [0, 0.6])
@pytest.mark.parametrize(
    ("residual", "expected"),
    [
        (0 * WHITE, []),
        (0.05 * WHITE, []),
        (0.7 * WHITE, []),
        (0.005 * SMOOTH, []),
        (WHITE, ["SIZE"]),
        (0.6 * SMOOTH, ["SIZE"]),
        (0.05 * SMOOTH, ["STRUCTURE"]),
        (0.01 * WHITE + 0.05 * WHITE[0], ["STRUCTURE"]),
        (0.01 * WHITE + np.pad(np.ones((10, 10)), ((0, 50), (0, 60))), ["STRUCTURE"]),
        (0.05 * WHITE + SPIKES, ["OUTLIERS"]),
    ],
)
def test_each_fault_of_a_residual_gets_its_own_advice(residual, expected, gaps):
    holes = np.where(np.random.default_rng(2).random(DATA.shape) < gaps, np.nan, 1)
    assert verdict(500 * DATA * holes + 9000, 500 * residual * holes) == expected


def test_outliers_that_were_allowed_for_do_not_count():
    residual = 0.05 * WHITE + SPIKES
    assert verdict(DATA, residual, weights=1.0 * (SPIKES == 0)) == []
    assert verdict(DATA, residual, ADVICE._replace(outliers=None)) == []
    assert verdict(DATA, residual + 0.15 * SMOOTH, ADVICE._replace(outliers=None)) == ["STRUCTURE"]


def test_photon_noise_on_stars_is_no_outlier_once_it_is_weighted():
    light = 1 + scipy.ndimage.gaussian_filter(3000 * SPIKES**4, 1.5) / 50
    counts = 1.0 * np.random.default_rng(0).poisson(light)
    for extra, expected in ((0, []), (300 * SPIKES[::-1], ["OUTLIERS"])):
        data, residual = counts + extra, counts + extra - light
        assert verdict(data, residual, weights=residual_weights(data, residual)) == expected
    assert verdict(counts, counts - light) == ["OUTLIERS"]


def test_warnings_are_kept_whatever_the_filters_and_shown_as_they_say():
    def run():
        psf = np.pad(np.ones((3, 3)), (0, 4))
        return lowrank.deblur(DATA, psf, method="lsqr", noise_level=0.001)

    with warnings.catch_warnings(action="ignore"):
        (sentence,) = run().warnings
    with pytest.warns(UserWarning) as heard:
        assert run().warnings == (sentence,)
    assert [(str(w.message), w.filename) for w in heard] == [(sentence, __file__)]
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="shifted"):
        run()


def test_threads_keep_their_own_warnings():
    together, filters = threading.Barrier(2), list(warnings.filters)

    def task(name):
        with collected_warnings() as sentences:
            together.wait(10)
            warnings.warn(name, stacklevel=1)
            together.wait(10)
        return sentences

    with warnings.catch_warnings(record=True), ThreadPoolExecutor(2) as pool:
        assert list(pool.map(task, "ab")) == [["a"], ["b"]]
        assert warnings.filters == filters


def test_the_worst_stop_is_reported_and_not_the_most_common():
    stops = ["cycles", "zero_data", "maxiter", "cycles", "converged"]
    courses = [Course(stop, stop.upper(), np.ones(3), 0.1) for stop in stops]
    restoration = summarize(DATA, DATA, WHITE, courses)
    assert (restoration.stop_reason, restoration.message) == ("maxiter", "MAXITER")


@pytest.mark.parametrize(("number", "name"), [(35, "brick"), (282, "stars")])
def test_a_wall_is_not_too_sharp_and_scanned_specks_are_no_stray_hits(number, name):
    assert contests.restore(_case(number, name)).warnings == ()
