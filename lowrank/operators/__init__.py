"""Forward operators with exact adjoints. All act on images flattened in NumPy's order."""

from lowrank.operators.composite import framewise, sylvester
from lowrank.operators.convolution import blur
from lowrank.operators.gaussian import gaussian_blur, gaussian_kernel
from lowrank.operators.kspace import fourier
from lowrank.operators.masking import mask
from lowrank.operators.tomography import fan_beam, parallel_beam

__all__ = [
    "blur",
    "fan_beam",
    "fourier",
    "framewise",
    "gaussian_blur",
    "gaussian_kernel",
    "mask",
    "parallel_beam",
    "sylvester",
]
