"""What the noise is: its level, and a weight for each datum.

A `NoiseModel` answers from a picture alone before a solve, and from the residual during one.
The functions give the level of noise that is taken to be white.
"""

from lowrank._noise.levels import group_levels
from lowrank._noise.model import Noise, NoiseModel, Weighing
from lowrank._noise.photons import photon_limit
from lowrank._noise.white import robust_deviation, white_level, white_limit

__all__ = [
    "Noise",
    "NoiseModel",
    "Weighing",
    "group_levels",
    "photon_limit",
    "robust_deviation",
    "white_level",
    "white_limit",
]
