"""Large pictures and stacks, with tiles made small."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.ndimage
from numpy.testing import assert_allclose

import lowrank
from lowrank._restore.images import tiles
from tests.support import error, scene

RAMP = np.add.outer(np.arange(150.0), np.arange(170.0))


@pytest.fixture
def small_tiles(monkeypatch):
    def shrink():
        monkeypatch.setattr(tiles, "_LARGEST_FRAME", 1000)
        monkeypatch.setattr(tiles, "_LARGEST_STACK", 40000)
        monkeypatch.setattr(tiles, "_SIDE", 64)

    return shrink


@dataclass(frozen=True)
class BackProjection:
    """Return the data, in each tile with an error of its own."""

    bias: float = 0.0

    def steps(self, system):
        image = system.unvec(system.A.rmatvec(system.b))
        yield lowrank.Step(1, image + self.bias * np.sin(1e4 * system.b.std()), 0.0)


def back_projected(image, bias=0.0, **options):
    with warnings.catch_warnings(action="ignore"):
        mask = np.zeros(image.shape)
        return lowrank.inpaint(image, mask, method=BackProjection(bias), noise_level=0.1, **options)


def test_tiles_that_disagree_leave_no_seams(small_tiles):
    small_tiles()
    picture = scene(RAMP.shape)
    miss = back_projected(picture, bias=0.1).image - picture
    steepest = max(np.abs(np.diff(miss, axis=axis)).max() for axis in (0, 1))
    assert np.ptp(miss) > 0.01
    assert steepest < 0.25 * np.ptp(miss)


@pytest.mark.parametrize("shape", [(150, 170), (3, 400), (70, 90, 3), (23, 70, 90), (99, 21, 21)])
def test_tiles_cover_every_pixel(shape, small_tiles):
    small_tiles()
    picture = np.random.default_rng(0).random(shape)
    restored = back_projected(picture, stack=len(shape) == 3 and shape[2] > 4)
    assert_allclose(restored.image, picture, atol=1e-6)


def test_each_tile_gets_its_part_of_a_bound(small_tiles):
    small_tiles()
    high = 100 + RAMP[::-1] / 10
    assert_allclose(back_projected(RAMP, bounds=(20, high)).image, RAMP.clip(20, high), atol=1e-5)


def test_a_hole_that_swallows_a_tile_is_filled(small_tiles):
    small_tiles()
    picture = RAMP.copy()
    picture[:100, :100] = np.nan
    image = back_projected(picture).image
    assert image[:40, :40].min() > 0
    assert np.isfinite(image).all()


def test_a_hole_across_tiles_is_filled_without_a_step(monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_FRAME", 1000)
    monkeypatch.setattr(tiles, "_SIDE", 256)
    picture = np.add.outer(np.arange(270.0), np.zeros(120))
    picture[85:185, 10:110] = np.nan
    image = lowrank.inpaint(picture, noise_level=0, quick=True).image
    assert np.abs(np.diff(image, axis=0)).max() < 2.5


def test_a_tiled_picture_is_as_good_as_a_whole_one(small_tiles):
    truth = scene((110, 130))
    blurred = scipy.ndimage.gaussian_filter(truth, 1.2)
    blurred += np.random.default_rng(0).normal(0, 0.003, truth.shape)
    whole = lowrank.deblur(blurred, gaussian=1.2)
    small_tiles()
    tiled = lowrank.deblur(blurred, gaussian=1.2)
    assert error(tiled.image, truth) < 1.3 * error(whole.image, truth)
    assert tiled.noise_level == pytest.approx(whole.noise_level, rel=0.1)
    assert lowrank.deblur(blurred, gaussian=1.2, maxiter=2).stop_reason == "maxiter"


def test_only_a_huge_picture_gets_less_effort(small_tiles, monkeypatch):
    @dataclass(frozen=True)
    class Effort:
        quick: bool = False

        def steps(self, system):
            yield lowrank.Step(1, np.full(system.shape, 0.0 if self.quick else 1.0), 0.0)

    def is_quick(**options):
        with warnings.catch_warnings(action="ignore"):
            restored = lowrank.inpaint(
                np.eye(90), np.eye(90) < 0, method=Effort(), noise_level=0.1, **options
            )
        return restored.image.mean() < 0.5

    small_tiles()
    assert (is_quick(), is_quick(quick=True)) == (False, True)
    monkeypatch.setattr(tiles, "_LARGEST_AT_FULL_EFFORT", 8000)
    assert is_quick()
