"""Discs, and their exact line integrals, which come from no projector."""

import numpy as np

HALF, FULL = np.arange(0, 180, 3.0), np.arange(0, 360, 3.0)
# x, y and radius in units of `scale` pixels, and the value in units of 0.02.
BODY = [(0, 0, 0.8, 1), (-0.3, 0.2, 0.2, 1), (0.4, -0.1, 0.15, -0.7), (0, -0.45, 0.1, 1.5)]
HOLES = [(0.05, -0.03, 0.8, 1), (-0.3, 0.2, 0.2, -1), (0.4, -0.1, 0.15, -1), (0, -0.5, 0.1, -1)]


def truth(size=49, scale=24, discs=BODY):
    line = (np.arange(4 * size) - (4 * size - 1) / 2) / 4 / scale
    fine = sum(value * (np.hypot(line - x, line[:, None] + y) < r) for x, y, r, value in discs)
    return 0.02 * fine.reshape(size, 4, size, 4).mean(axis=(1, 3))


def scan(degrees=HALF, cells=49, scale=24, center=None, discs=BODY, source=np.inf, noise=0.003):
    places = (np.arange(4 * cells) - 1.5) / 4 - ((cells - 1) / 2 if center is None else center)
    tilts = np.arctan(places / source)
    t, s = np.deg2rad(degrees)[:, None] - tilts, places * np.cos(tilts) / scale
    chords = sum(
        value * np.sqrt((r**2 - (s - x * np.cos(t) - y * np.sin(t)) ** 2).clip(0))
        for x, y, r, value in discs
    )
    exact = 0.04 * scale * chords.reshape(len(t), cells, 4).mean(axis=2)
    return exact + noise * np.random.default_rng(0).standard_normal(exact.shape)
