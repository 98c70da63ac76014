"""How the slices of a scan are reconstructed: each is posed, solved and diagnosed."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lowrank._restore.ct.diagnostics import check_fit, check_material
from lowrank._restore.ct.filtered import BackProjection
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.material import OneMaterial
from lowrank._restore.ct.method import ScanMethod
from lowrank._restore.ct.posing import Knowledge, pose
from lowrank._restore.ct.setup import Setup
from lowrank._restore.ct.sinograms import to_degrees
from lowrank._restore.findings import Findings
from lowrank._restore.options import Options, report_unused
from lowrank._restore.restoration import Restoration, summarize

logger = logging.getLogger(__name__)

_SCANNER = (
    "center",
    "size",
    "pixel_size",
    "detector_spacing",
    "source_distance",
    "detector_distance",
)


@dataclass(frozen=True, eq=False)
class Plan:
    """The arguments of `ct` that are not data, checked and sorted by what they describe."""

    setup: Setup
    knowledge: Knowledge
    options: Options
    solver: type[ScanMethod] | None

    @classmethod
    def of(cls, angles: Any, findings: Findings, /, radians: bool = False, **given: Any) -> "Plan":
        """Check the arguments before any work."""
        scanner = {name: given.pop(name) for name in _SCANNER if name in given}
        names = (field.name for field in fields(Knowledge))
        knowledge = Knowledge(**{name: given.pop(name) for name in names if name in given})
        solver: type[ScanMethod] | None = None
        if isinstance(given.get("method"), str) and given["method"] == "fbp":
            solver, given["method"] = BackProjection, "auto"
        options = Options.of(findings, **given)
        if knowledge.one_material:
            if solver or not options.method.estimates_noise:
                raise ValueError("`one_material=True` has a solver of its own; leave out `method`.")
            solver = OneMaterial
        if solver:
            options = options.only(solver.uses, solver.request, findings)
        return cls(
            Setup(to_degrees(angles, radians, findings), **scanner), knowledge, options, solver
        )

    def reconstruct(
        self,
        scan: Scan,
        setup: Setup,
        projector: Callable[[int], LinearOperator],
        findings: Findings,
    ) -> Restoration:
        """Return the image of `scan`, which `setup` has read. `projector` makes A for a side."""
        options = self.options
        if setup.holds_counts and not self.solver:
            if options.of_method("noise_model") == "poisson":
                report_unused("noise_model", "on counts, which are always weighted", findings)
            if options.ceiling is not None:
                report_unused("ceiling", "on counts, where NaN marks a saturated cell", findings)
            options = replace(options, ceiling=None).with_method_options(noise_model="gaussian")
        posed, options = pose(
            scan, setup, self.knowledge, options, self.solver, projector, findings
        )

        image, summary = posed.solve(options)
        if self.solver and self.solver.is_direct:
            summary = summary._replace(residual_rms=np.zeros(0))
        if "density" in summary.details:
            found = summary.details
            logger.info(
                "The material has a density of %.4g; a reading p stands for p %+.3g p² without "
                "hardening.", found["density"] / posed.pixel_size, found["hardening"],
            )  # fmt: skip
            posed = posed.without_hardening(found["air"], found["hardening"])
            findings.extend(check_material(image, summary))

        residual = posed.sinogram_residual(image)
        if summary.residual_rms.size and summary.stop_reason != "maxiter":
            findings.extend(check_fit(posed.scan, residual, self.knowledge, options))
        variance = None
        if options.uncertainty:
            variance = posed.error_variance(image, summary, options, posed.repose)
            variance = posed.variance_to_user(variance)
        image = self.options.bounds.clip(posed.to_user(image))
        known: Any = {"center": setup.center, "pixel_size": setup.pixel_size}
        return summarize(image, posed.data, residual, [summary], findings, variance, **known)

    def projector_of(self, scan: Scan) -> Callable[[int], LinearOperator]:
        """Return what makes A for a grid's side. The next slice can often use the same A."""
        return lru_cache(1)(scan.projector if self.solver else scan.best_projector)
