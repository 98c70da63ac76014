"""Groups of similar patches, and the weights under which each has low rank."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lowrank._auto import constants
from lowrank._auto.constants import Search
from lowrank._auto.priors.sizes import AREA, CHUNK


class Groups(NamedTuple):
    """The flat index of each member's corner, with one row for each group, and a patch's side."""

    members: np.ndarray
    side: int

    @classmethod
    def find(cls, frames: np.ndarray, search: Search, turn: int) -> "Groups":
        """Gather the nearest patches round each of a grid, which moves from turn to turn."""
        from lowrank._auto.priors import kernels

        side, size, window, reach = search
        count, rows, columns = frames.shape
        reach, half, shift = min(reach, count), window // 2, (side // 2 | 1) * turn % side
        grid = (np.unique(np.r_[0, shift : n - side : side, n - side]) for n in (rows, columns))
        corners = np.stack(np.meshgrid(range(count), *grid, indexing="ij"), axis=-1).reshape(-1, 3)
        firsts = (corners[:, 0] - reach // 2).clip(0, count - reach)
        margins = [(0, 0), (half, half), (half, half)]
        padded = np.pad(frames.astype(np.float32), margins, constant_values=1e15)
        strides = np.array([rows * columns, columns, 1])
        offsets = (np.indices((reach, window, window)).reshape(3, -1).T - [0, half, half]) @ strides
        members = np.column_stack([firsts, corners[:, 1:]]) @ strides[:, None].repeat(size, 1)
        for chunk in _chunks(len(corners)):
            table = np.empty((len(firsts[chunk]), reach, window, window), np.float32)
            kernels.distances(padded, corners[chunk], firsts[chunk], side, table)
            # A patch is in its own group even among equals, so that every pixel is covered.
            table[range(len(table)), corners[chunk, 0] - firsts[chunk], half, half] = -1
            members[chunk] += offsets[_smallest(table.reshape(len(table), -1), size)]
        return cls(members, side)

    def patches(self, image: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield a few groups' members at a time, with their patches as groups × members × pixels.

        A patch reaches through the first axis of `image`, which counts colours.
        """
        from lowrank._auto.priors import kernels

        flat, lines = np.ascontiguousarray(image, np.float32).ravel(), self.lines(image.shape)
        for chunk in _chunks(len(self.members)):
            members = self.members[chunk]
            patches = np.empty((*members.shape, lines.size * self.side), np.float32)
            kernels.gather(flat, members, lines, patches)
            yield members, patches

    def lines(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return where each line of a patch begins, counted from its corner."""
        colours = np.arange(shape[0]) * np.prod(shape[1:])
        return np.add.outer(colours, np.arange(self.side) * shape[-1]).ravel()

    def noise_in(self, image: np.ndarray) -> np.ndarray:
        """Return the part of colours × frames × rows × columns that has no place in a low rank.

        The image is in units of its noise. Each member loses its group's mean patch, and the
        members are the rows of the matrix that is weighted. So they must number `AREA`.
        """
        from lowrank._auto.priors import kernels

        total, cover = np.zeros((2, image.size), np.float32)
        lines = self.lines(image.shape)
        # Noise alone spreads the singular values up to this edge, after Marchenko and Pastur.
        edge = np.sqrt(AREA) + np.sqrt(lines.size * self.side)
        for members, patches in self.patches(image):
            patches -= np.full((1, AREA), 1 / AREA, np.float32) @ patches
            H = sharpened_weights(patches, constants.FILTER_GAMMA * edge**2)
            # The fewer components a group keeps, the less noise is left in it.
            trust = 1 / (AREA - np.einsum("gii->g", H))
            kernels.spread(H @ patches, members, lines, trust, total, cover)
        return (total / cover).reshape(image.shape)


def sharpened_weights(matrices: np.ndarray, gamma: float) -> np.ndarray:
    """Return 3H² − 2H³ of the paper's weight H = γ (M Mᵀ + γ I)⁻¹, for each M of `AREA` rows.

    That is nearer than H to one for noise, and to zero for structure. The mean of the rows is left
    out of M, and gets no weight.
    """
    from lowrank._auto.priors import weights

    result = np.empty((len(matrices), AREA, AREA), np.float32)
    weights.fill(np.ascontiguousarray(matrices), float(gamma), result)
    return result


def _smallest(table: np.ndarray, count: int) -> np.ndarray:
    """Return where each row's smallest floats are, in order. At most one may be negative.

    Such floats sort as their bits do. Their last digits give way to their places, since sorting
    values is several times quicker than sorting places.
    """
    keys, places = table.view(np.int32), np.int32(2 ** (table.shape[1] - 1).bit_length() - 1)
    keys &= ~places
    keys |= np.arange(table.shape[1], dtype=np.int32)
    keys.partition(count - 1)
    return np.sort(keys[:, :count] & places)


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, count, CHUNK))
