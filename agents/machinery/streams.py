"""Random numbers that depend on nothing but the seed, the path, the agent and the purpose.

Paths come in fixed blocks, and a stream always draws for the whole of a block and then keeps the
paths that its world holds. So path k meets the same shocks alone as among thousands.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.random_numbers import (
    LINES,
    fill_with_normals,
    fill_with_uniforms,
    seeded,
)


@dataclass(frozen=True)
class Sampling:
    """Which paths a world holds, of the endless sequence that a seed defines."""

    seed: int
    paths: range
    block_size: int

    @cached_property
    def blocks(self) -> list[tuple[int, int, slice | None]]:
        """Each block that the paths touch, its first path that is held, and where those go."""
        first, end, size = self.paths.start, self.paths.stop, self.block_size
        touched = range(first // size, (end - 1) // size + 1)
        if len(touched) == 1:
            return [(touched[0], first % size, None)]
        starts = [max(block * size, first) for block in touched]
        return [
            (block, start % size, slice(start - first, (block + 1) * size - first))
            for block, start in zip(touched, starts, strict=True)
        ]


class Stream:
    """One agent's random numbers for one purpose. Each draw has one entry per path.

    Draw the same number of times in every period, whatever state the agent is in. Then two
    policies meet the same shocks, and any path can be replayed alone.
    """

    __slots__ = ("_block_size", "_blocks", "_rows", "_shape")

    def __init__(self, sampling: Sampling, owner: str | Sequence[str], *names: str) -> None:
        """Given several owners, as by a cohort, a draw has a row of each one's own numbers."""
        owners = [owner] if isinstance(owner, str) else owner
        self._rows = slice(None) if owners is owner else 0
        texts = ("\0".join((each, *names)).encode() for each in owners)
        digests = b"".join(hashlib.blake2b(text, digest_size=16).digest() for text in texts)
        keys = np.frombuffer(digests, "<u4").reshape(len(owners), -1)
        self._shape, self._block_size = (len(owners), len(sampling.paths)), sampling.block_size
        self._blocks = [
            (seeded(sampling.seed, block, keys), first, place)
            for block, first, place in sampling.blocks
        ]

    def normal(self) -> Paths:
        """Draw a standard normal number for each path."""
        return self._draw(fill_with_normals, LINES)

    def uniform(self) -> Paths:
        """Draw a number in [0, 1) for each path."""
        return self._draw(fill_with_uniforms)

    def _draw(self, fill: Callable[..., None], *tables: Paths) -> Paths:
        drawn = np.empty(self._shape)
        for states, first, place in self._blocks:
            fill(states, self._block_size, first, drawn[:, place] if place else drawn, *tables)
        return drawn[self._rows]
