"""Parallel-beam and fan-beam scans."""
