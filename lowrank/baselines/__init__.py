"""Established methods to compare with. Each is an ordinary method, and needs no argument."""

from lowrank.baselines._convex import NuclearNorm, TotalVariation
from lowrank.baselines._richardson_lucy import RichardsonLucy

__all__ = ["NuclearNorm", "RichardsonLucy", "TotalVariation"]
