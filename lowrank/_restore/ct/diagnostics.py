"""What the residual and the result say about a reconstructed slice."""

from collections.abc import Iterator

import numpy as np

from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.material import FIRST_STEPS
from lowrank._restore.ct.posing import Knowledge
from lowrank._restore.ct.sinograms import filled
from lowrank._restore.diagnostics import Advice, check_residual
from lowrank._restore.findings import Finding
from lowrank._restore.options import Options
from lowrank._restore.restoration import Summary

# Two values and one curve cannot explain scatter, which leaves up to this fraction of a real scan.
_SCATTER = 0.06
# Regions between air and solid are reported if they exceed this fraction of the material.
_MOST_GREY = 0.005


def check_fit(
    scan: Scan, residual: np.ndarray, knowledge: Knowledge, options: Options
) -> Iterator[Finding]:
    """Report a poor fit, with the likeliest cause of the way in which it fails."""
    if knowledge.one_material and np.nanmean(residual**2) < _SCATTER**2 * np.nanvar(scan.data):
        return
    geometry = "heck `angles` and their unit, `center`, and that each row is a view."
    on_misfit = Advice(f"C{geometry} Dense parts may also harden or scatter the beam.", "angles")
    on_outliers: Advice | None = Advice("If they are stray hits, set them to NaN.")
    if options.method_takes("outliers"):
        on_outliers = Advice(
            "If they are hot pixels or stray hits, give `outliers=True`.", "outliers"
        )
    if options.of_method("outliers") or not _misses_spikes(scan, residual):
        on_outliers = None
    if knowledge.one_material or knowledge.support is not None:
        name = "one_material" if knowledge.one_material else "support"
        stated = name + "=True" * knowledge.one_material
        on_misfit = Advice(f"The object may not be as `{stated}` says. If it is, c{geometry}", name)
    elif "bounds" in options.stated:
        on_misfit = Advice(f"The object may lie outside `bounds`. If not, c{geometry}", "bounds")
    if finding := check_residual(scan.data, residual, scan.weights, on_misfit, on_outliers):
        yield finding


def check_material(image: np.ndarray, summary: Summary) -> Iterator[Finding]:
    """Report a solve for one material that was cut too short, or that needs more than one."""
    import scipy.ndimage

    fractions = image / summary.details["density"]
    grey = scipy.ndimage.binary_erosion(np.abs(fractions - 0.5) < 0.35, np.ones((3, 3)))
    if summary.residual_rms.size < FIRST_STEPS:
        yield Finding(
            "too_few_steps",
            f"`one_material=True` needs about {FIRST_STEPS} steps or more, so the density and the "
            "shapes may be far off; raise `maxiter`, or leave it out.",
            "maxiter",
        )
    elif summary.stop_reason != "maxiter" and grey.sum() > _MOST_GREY * fractions.sum():
        yield Finding(
            "several_materials",
            "Whole regions are neither air nor solid, so the object may have several materials; "
            "then leave out `one_material=True`.",
            "one_material",
        )


def _misses_spikes(scan: Scan, residual: np.ndarray) -> bool:
    """Tell whether the worst misses stand out from nearby views, as those at an edge do not."""
    import scipy.ndimage

    data, residual = filled(scan.data), np.nan_to_num(residual)
    spikes = data - scipy.ndimage.median_filter(data, (5, 1), mode="mirror")
    worst = np.argsort(np.abs(residual * scan.weights), axis=None)[-5:]
    misses = residual.flat[worst]  # A fit falls short of a stray hit, and never goes beyond it.
    return bool(np.median(spikes.flat[worst] * np.sign(misses) - np.abs(misses) / 2) > 0)
