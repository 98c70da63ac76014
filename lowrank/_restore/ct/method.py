"""Methods that work from a scan's geometry, and not from A alone."""

from dataclasses import dataclass
from typing import ClassVar

from lowrank._core.method import Method
from lowrank._restore.ct.geometry import Scan
from lowrank._restore.ct.support import Support


@dataclass(frozen=True, eq=False)
class ScanMethod(Method):
    """A method that is made for one scan. Its images are on the support's grid.

    Attributes
    ----------
    request : str
        How a user asks for it.
    uses : tuple of str
        The shared options that it follows, apart from the bounds.
    is_direct : bool
        Whether it takes no iterations, and so does not try to fit the data.
    bytes_per_pixel : int
        The most memory that it takes.
    """

    scan: Scan
    support: Support

    request: ClassVar[str]
    uses: ClassVar[tuple[str, ...]] = ()
    is_direct: ClassVar[bool] = False
    bytes_per_pixel: ClassVar[int] = 120
    stops_at_discrepancy = False
    estimates_noise = takes_any_units = True
