"""From a user's photograph or sinogram to an image, in one call."""

from lowrank._restore.photographs import deblur, inpaint
from lowrank._restore.restoration import Restoration
from lowrank._restore.scans import ct

__all__ = ["Restoration", "ct", "deblur", "inpaint"]
