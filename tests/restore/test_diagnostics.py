"""The test of a residual, and how warnings and stops reach a `Restoration`."""

import warnings

import numpy as np
import pytest
import scipy.ndimage

import lowrank
from lowrank import contests
from lowrank._noise import NoiseModel
from lowrank._restore.diagnostics import Advice, check_residual
from lowrank._restore.findings import Findings
from lowrank._restore.restoration import Summary, summarize
from lowrank.contests._suite import _case
from tests.support import scene

DATA = scene((60, 70)) / scene((60, 70)).std()
WHITE = np.random.default_rng(0).standard_normal(DATA.shape)
SMOOTH = scipy.ndimage.gaussian_filter(WHITE, 2) / scipy.ndimage.gaussian_filter(WHITE, 2).std()
SPIKES = 3.0 * (np.random.default_rng(1).random(DATA.shape) < 0.003)


def verdict(data, residual, weights=None, allows_outliers=False):
    on_outliers = None if allows_outliers else Advice("")
    finding = check_residual(data, residual, weights, Advice(""), on_outliers)
    return [finding.code] if finding else []


@pytest.mark.parametrize("gaps", [0, 0.6])
@pytest.mark.parametrize(
    ("residual", "expected"),
    [
        (0 * WHITE, []),
        (0.05 * WHITE, []),
        (0.7 * WHITE, []),
        (0.005 * SMOOTH, []),
        (WHITE, ["large_residual"]),
        (0.6 * SMOOTH, ["large_residual"]),
        (0.05 * SMOOTH, ["structured_residual"]),
        (0.01 * WHITE + 0.05 * WHITE[0], ["structured_residual"]),
        (0.01 * WHITE + np.pad(np.ones((10, 10)), ((0, 50), (0, 60))), ["structured_residual"]),
        (0.05 * WHITE + SPIKES, ["outliers"]),
    ],
)
def test_each_fault_of_a_residual_gets_its_own_code(residual, expected, gaps):
    holes = np.where(np.random.default_rng(2).random(DATA.shape) < gaps, np.nan, 1)
    assert verdict(500 * DATA * holes + 9000, 500 * residual * holes) == expected


def test_outliers_that_were_allowed_for_do_not_count():
    residual = 0.05 * WHITE + SPIKES
    assert verdict(DATA, residual, weights=1.0 * (SPIKES == 0)) == []
    assert verdict(DATA, residual, allows_outliers=True) == []
    assert verdict(DATA, residual + 0.15 * SMOOTH, allows_outliers=True) == ["structured_residual"]


def test_photon_noise_on_stars_is_no_outlier_once_it_is_weighted():
    light = 1 + scipy.ndimage.gaussian_filter(3000 * SPIKES**4, 1.5) / 50
    counts = 1.0 * np.random.default_rng(0).poisson(light)
    for extra, expected in ((0, []), (300 * SPIKES[::-1], ["outliers"])):
        data, residual = counts + extra, counts + extra - light
        assert (
            verdict(
                data, residual, weights=NoiseModel(poisson=True).of_residual(data, residual).weights
            )
            == expected
        )
    assert verdict(counts, counts - light) == ["outliers"]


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


def test_the_worst_stop_is_reported_and_not_the_most_common():
    stops = ["cycles", "zero_data", "maxiter", "cycles", "converged"]
    summaries = [Summary(stop, stop.upper(), np.ones(3), 0.1) for stop in stops]
    restoration = summarize(DATA, DATA, WHITE, summaries, Findings())
    assert (restoration.stop_reason, restoration.message) == ("maxiter", "MAXITER")


@pytest.mark.parametrize(("number", "name"), [(35, "brick"), (282, "stars")])
def test_a_wall_is_not_too_sharp_and_scanned_specks_are_no_stray_hits(number, name):
    assert contests.restore(_case(number, name)).warnings == ()
