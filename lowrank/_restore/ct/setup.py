"""What is known of the scanner, completed from the data and turned into a `Scan`."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lowrank._core import checks, memory
from lowrank._restore.ct import counts, sinograms
from lowrank._restore.ct.air import shadow_width
from lowrank._restore.ct.axis import settle_center
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.findings import Findings

logger = logging.getLogger(__name__)

# The most that a pixel of the returned image takes.
_RETURNED_BYTES = 32


@dataclass(frozen=True, eq=False)
class Setup:
    """The arguments of `ct` that describe the scanner and the image. None is yet to be found."""

    degrees: np.ndarray
    center: float | None = None
    size: int | None = None
    pixel_size: float | None = None
    detector_spacing: float = 1.0
    source_distance: float | None = None
    detector_distance: float | None = None
    is_transposed: bool | None = None
    holds_counts: bool | None = None

    def read(self, sinogram: Any, flat: Any, dark: Any, findings: Findings) -> tuple[Scan, "Setup"]:
        """Return the scan in pixels of the image, and this setup with nothing left open."""
        spacing = checks.positive("detector_spacing", self.detector_spacing)
        cell = spacing / _magnification(self.source_distance, self.detector_distance)
        values = sinograms.as_table(sinogram)
        if (is_transposed := self.is_transposed) is None:
            is_transposed = sinograms.is_transposed(values, self.degrees.size, findings)
        data = np.ascontiguousarray(values.T) if is_transposed else values
        if (holds_counts := self.holds_counts) is None:
            holds_counts = (
                flat is not None or dark is not None or counts.holds_counts(data, findings)
            )
        weights = (~np.isnan(data)).astype(float)
        if holds_counts and weights.any():
            data, weights = counts.line_integrals(data, flat, dark, findings)
        if not weights.any():
            raise sinograms.NothingToSee(
                "the sinogram has no usable value; check it, and its flat and dark fields."
            )
        source = math.inf if self.source_distance is None else self.source_distance / cell
        is_dead = sinograms.starved(weights).mean(axis=0) > 0.5
        center = settle_center(
            self.center,
            np.where(is_dead, np.nan, data),
            self.degrees,
            math.isfinite(source),
            findings,
        )
        scan = Scan(data, weights, self.degrees, center, 1.0, source)
        size, pixel_size = self._grid(scan, cell, findings)
        memory.require(_RETURNED_BYTES * size**2, f"an image of {size} x {size}", "lower `size`")
        if source * cell <= pixel_size * size / math.sqrt(2):
            raise ValueError(
                "`source_distance` puts the source inside the image; it must exceed "
                f"{pixel_size * size / math.sqrt(2):.4g}, in the unit of `detector_spacing`."
            )
        return scan.in_pixels_of(pixel_size / cell), replace(
            self, center=center, size=size, pixel_size=pixel_size, is_transposed=is_transposed,
            holds_counts=holds_counts,
        )  # fmt: skip

    def _grid(self, scan: Scan, cell: float, findings: Findings) -> tuple[int, float]:
        """Return the image's side in pixels, and the side of a pixel."""
        detectors = scan.cells.size
        size = detectors if self.size is None else checks.integer("size", self.size)
        if self.pixel_size is not None:
            pixel = checks.positive("pixel_size", self.pixel_size)
            advice = "If `pixel_size` is a length, give `detector_spacing` in the same unit."
            if pixel > detectors * cell:
                raise ValueError(f"one pixel would be wider than the whole detector. {advice}")
            cover = size * pixel / (detectors * cell)
            if min(cover, 1 / cover) < 0.02:
                text = f"The image is {size * pixel / cell:.2g} detector cells wide. {advice}"
                findings.add("pixel_size_unit", text, "detector_spacing")
            return size, pixel
        width = detectors
        if sinograms.span(scan.degrees) >= sinograms.FULL_TURN:
            width += 2 * max(math.ceil((shadow_width(scan) - detectors) / 2), 0)
        if self.size is None:
            if width > detectors:
                logger.info("The image has %d pixels across, to hold the whole object.", width)
            return width, cell
        if math.sqrt(2) * (size + 3) >= detectors:
            return size, cell
        logger.info("A pixel is %.3g cells wide, to cover the whole scan.", detectors / size)
        return size, cell * detectors / size


def _magnification(source_distance: float | None, detector_distance: float | None) -> float:
    if source_distance is None and detector_distance is None:
        return 1.0
    if source_distance is None or detector_distance is None:
        raise ValueError(
            "a fan beam needs the distances of the source and the detector; give both."
        )
    source = checks.positive("source_distance", source_distance)
    return 1 + checks.nonnegative("detector_distance", detector_distance) / source
