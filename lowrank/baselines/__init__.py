"""Established methods to compare with. Each is an ordinary method, and needs no argument."""

from lowrank.baselines._convex import LocallyLowRank, NuclearNorm, TotalVariation
from lowrank.baselines._richardson_lucy import RichardsonLucy

__all__ = ["LocallyLowRank", "NuclearNorm", "RichardsonLucy", "TotalVariation"]
