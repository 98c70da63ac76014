"""Reconstruction of parallel-beam and fan-beam scans."""

from lowrank._restore.scans.task import ct

__all__ = ["ct"]
