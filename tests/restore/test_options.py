"""Every option of every task, with every method, acts or says that it does not."""

import inspect
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.ndimage
from astropy.nddata import CCDData, NDData
from numpy.testing import assert_allclose, assert_array_equal

import lowrank
from lowrank import baselines
from tests.checkout import ROOT
from tests.support import scene

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RANDOM, SIDE, ANGLES = np.random.default_rng(0), 20, np.arange(0, 180, 9.0)
TRUTH = scene((SIDE, SIDE)) * (np.hypot(*(np.indices((SIDE, SIDE)) - 9.5)) < 7)
GAPS = RANDOM.random(TRUTH.shape) < 0.2


def spoilt(clean):
    noisy = clean + 0.02 * clean.max() * RANDOM.standard_normal(clean.shape)
    noisy[7, 8] += clean.max() / 2
    return noisy


BLURRED = spoilt(scipy.ndimage.gaussian_filter(TRUTH, 1))
SINOGRAM = spoilt(
    (lowrank.operators.parallel_beam(TRUTH.shape, ANGLES, detectors=SIDE) @ TRUTH.ravel()).reshape(
        -1, SIDE
    )
)
SHARED = {
    "noise_level": 0.3,
    "noise_model": "poisson",
    "outliers": True,
    "nonnegative": True,
    "bounds": (None, 0.3),
    "patches": False,
    "quick": True,
    "maxiter": 1,
}
OF_PICTURES = {"ceiling": 0.4, "invert_mask": True, "mask": np.eye(SIDE), "stack": True}
OF_SCANS = {
    "radians": True,
    "center": 9,
    "size": 18,
    "circle": False,
    "pixel_size": 1.1,
    "detector_spacing": 2,
    "source_distance": 90,
    "detector_distance": 10,
    "flat": 30,
    "dark": -1,
    "rings": True,
    "one_material": True,
    "support": TRUTH > 0,
}
# Each task, the arguments that make its problem, and its own options with values that should act.
TASKS = {
    "deblur": (
        lowrank.deblur,
        {"image": BLURRED, "gaussian": 1},
        OF_PICTURES | {"psf": np.ones((3, 3))},
    ),
    "inpaint": (
        lowrank.inpaint,
        {"image": np.where(GAPS, np.nan, spoilt(TRUTH))},
        OF_PICTURES | {"psf": np.ones((3, 3)), "gaussian": 1},
    ),
    "denoise": (
        lowrank.denoise,
        {"image": spoilt(TRUTH)},
        OF_PICTURES | {"psf": np.ones((3, 3)), "gaussian": 1},
    ),
    "ct": (lowrank.ct, {"sinogram": SINOGRAM, "angles": ANGLES}, OF_SCANS),
}
METHODS = {name: {"method": name} for name in [*lowrank.METHODS, "fbp"]} | {
    "total variation": {"method": baselines.TotalVariation(), "maxiter": 12},
    "total variation, fixed": {"method": baselines.TotalVariation(regparam=0.01), "maxiter": 12},
    "nuclear norm": {"method": baselines.NuclearNorm(), "maxiter": 12},
    "Richardson-Lucy": {"method": baselines.RichardsonLucy()},
    "one material": {"one_material": True, "maxiter": 400},
}


def outcome(task, arguments):
    try:
        return task(**arguments)
    except (ValueError, TypeError):
        return None


@pytest.mark.parametrize("name", TASKS)
def test_the_walk_knows_every_option(name):
    task, given, own = TASKS[name]
    walked = {*given, *own, *SHARED, "method", "uncertainty", "progress", "options"}
    assert walked == set(inspect.signature(task).parameters)
    assert all(re.search(rf"\b{option}\b", task.__doc__) for option in walked)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", TASKS)
def test_no_option_is_ignored_in_silence(name, method):
    task, given, own = TASKS[name]
    given = given | METHODS[method]
    if (plain := outcome(task, given)) is None:
        needs_square = method in lowrank.METHODS and "gmres" in method
        assert needs_square or (name != "ct" and method in ("fbp", "one material"))
        return
    # These ask for nothing that the plain call does not do anyway.
    idle = {
        "nonnegative": plain.image.min() >= 0,
        "patches": plain.shares and "patches" not in plain.shares,
        "maxiter": plain.iterations == 1,
        "noise_level": plain.iterations == 1,
        "one_material": "one_material" in given,
        # Without a blur, faint noise on so few pixels passes for detail. The next test has more.
        "noise_model": method == "auto" and name in ("inpaint", "denoise"),
    }
    silent = []
    for option, value in (SHARED | own).items():
        changed = None if idle.get(option) else outcome(task, given | {option: value})
        if changed and np.array_equal(changed.image, plain.image):
            named = [each.option for each in changed.findings if each.code == "unused_option"]
            silent += [option] * (option not in named)
    assert silent == []


@pytest.mark.parametrize(("task", "gaps"), [(lowrank.denoise, False), (lowrank.inpaint, GAPS)])
def test_the_noise_model_acts_without_a_blur(task, gaps):
    counts = np.where(gaps, np.nan, np.random.default_rng(0).poisson(2 + 8 * TRUTH))
    even, photons = (task(counts, noise_model=model).image for model in ("gaussian", "poisson"))
    assert not np.allclose(even, photons, atol=0.1)


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"one_material": True, "method": baselines.TotalVariation(), "maxiter": 9}, {"method"}),
        (
            {"one_material": True, "outliers": True, "quick": True, "cycles": 3},
            {"outliers", "cycles"},
        ),
        ({"method": "fbp", "noise_level": 0.1, "nonnegative": True}, {"noise_level"}),
        ({"method": "fbp", "support": "disc", "circle": True}, {"circle"}),
        ({"flat": 30, "noise_model": "poisson", "maxiter": 1}, {"noise_model"}),
        ({"flat": 30, "ceiling": 4, "maxiter": 1}, {"ceiling"}),
    ],
)
def test_only_what_a_scan_cannot_use_is_named(options, unused):
    findings = lowrank.ct(SINOGRAM, ANGLES, **options).findings
    assert {each.option for each in findings if each.code == "unused_option"} == unused


def test_a_ceiling_in_the_method_object_is_in_the_users_units():
    method = lowrank.METHODS["auto"](ceiling=400, quick=True)
    expected = lowrank.deblur(1000 * BLURRED, gaussian=1, ceiling=400, quick=True)
    assert_array_equal(lowrank.deblur(1000 * BLURRED, gaussian=1, method=method), expected)


@pytest.mark.parametrize("ceiling", [1, 1100])
def test_a_ceiling_below_most_of_the_picture_is_named(ceiling):
    restored = lowrank.deblur(1100 + 1000 * BLURRED, gaussian=1, ceiling=ceiling, quick=True)
    assert "mostly_saturated" in [each.code for each in restored.findings]


@pytest.mark.parametrize("method", ["lsqr", baselines.TotalVariation()])
def test_the_advice_names_no_option_that_the_method_refuses(method):
    hot = scipy.ndimage.gaussian_filter(scene((40, 40)), 2)
    hot[[5, 17, 30], [20, 31, 12]] = 5
    (finding,) = lowrank.deblur(hot, gaussian=2, method=method, noise_level=0.4).findings
    assert (finding.code, finding.option) == ("outliers", "mask")


CONTAINERS = {
    "NDData": NDData,
    "CCDData": lambda values: CCDData(values, unit="adu"),
    "nullable": lambda values: (pd.Series, pd.DataFrame)[np.ndim(values) - 1](
        values
    ).convert_dtypes(),
    "columns with names of attributes": lambda values: (
        pd.DataFrame(values).rename(
            columns=dict(enumerate(["magnitude", "uncertainty", "data", "mask"]))
        )
        if np.ndim(values) == 2
        else values
    ),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("task", "arrays"),
    [
        (lowrank.deblur, {"image": BLURRED, "psf": np.ones((3, 3)), "mask": GAPS}),
        (lowrank.inpaint, {"image": np.where(GAPS, np.nan, (1000 * BLURRED).round())}),
        (
            lowrank.ct,
            {
                "sinogram": np.where(np.eye(SIDE), np.nan, 900 * np.exp(-SINOGRAM / 9)),
                "angles": ANGLES,
                "flat": np.full((2, SIDE), 900),
                "dark": np.ones(SIDE),
                "support": TRUTH > 0,
            },
        ),
    ],
    ids=["deblur", "inpaint", "ct"],
)
def test_every_array_may_come_in_any_container(task, arrays, container):
    wrap, high = CONTAINERS[container], np.where(GAPS, 0.01, 1e3)
    cheap = {"method": "lsqr", "noise_level": 0.01, "maxiter": 3}
    expected = task(**arrays, bounds=(None, high), **cheap).image
    wrapped = {name: wrap(values) for name, values in arrays.items()}
    assert_allclose(task(**wrapped, bounds=(None, wrap(high)), **cheap).image, expected, atol=1e-12)


def test_a_nullable_table_of_integers_saturates_as_an_array_does():
    pixels = (600 * BLURRED).clip(0, 255).astype("u1")
    table = pd.DataFrame(pixels).astype("UInt8").mask(GAPS)
    expected = lowrank.deblur(pixels, gaussian=1, mask=GAPS, quick=True)
    assert_array_equal(lowrank.deblur(table, gaussian=1, quick=True), expected)


def test_a_finding_is_the_warning_as_data():
    with warnings.catch_warnings(record=True, action="always") as heard:
        restored = lowrank.ct(SINOGRAM, np.deg2rad(ANGLES), method="fbp", center=9.5)
    (finding,) = restored.findings
    assert (finding.code, finding.option) == ("angle_unit", "radians")
    assert [str(each.message) for each in heard] == [finding.text] == list(restored.warnings)


def test_the_manual_lists_every_code():
    source = "".join(p.read_text("utf-8") for p in Path(ROOT, "lowrank/_restore").rglob("*.py"))
    codes = set(re.findall(r'(?:findings\.add|Finding)\(\s*"(\w+)"', source))
    table = (ROOT / "docs/own-data.md").read_text("utf-8").partition("| Code |")[2].split("\n\n")[0]
    assert (
        set(re.findall(r"`(\w+)`", " ".join(row.split("|")[1] for row in table.splitlines()[2:])))
        == codes
    )
