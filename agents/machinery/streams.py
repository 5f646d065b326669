"""Random numbers that depend on nothing but the seed, the path, the agent and the purpose.

Paths come in fixed blocks, and a stream always draws for the whole of a block and then keeps the
paths that its world holds. So path k meets the same shocks alone as among thousands.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.random_numbers import State, normals, seeded, uniforms


@dataclass(frozen=True)
class Sampling:
    """Which paths a world holds, of the endless sequence that a seed defines."""

    seed: int
    paths: range
    block_size: int

    def blocks(self) -> list[tuple[int, slice]]:
        """Return each block that the paths touch, with their positions in it."""
        first, end, size = self.paths.start, self.paths.stop, self.block_size
        return [
            (block, slice(max(first - block * size, 0), min(end - block * size, size)))
            for block in range(first // size, (end - 1) // size + 1)
        ]


class Stream:
    """One agent's random numbers for one purpose. Each draw has one entry per path.

    Draw the same number of times in every period, whatever state the agent is in. Then two
    policies meet the same shocks, and any path can be replayed alone.
    """

    def __init__(self, sampling: Sampling, *names: str) -> None:
        digest = hashlib.blake2b("\0".join(names).encode(), digest_size=16).digest()
        words = np.frombuffer(digest, dtype="<u4").tolist()
        self._block_size = sampling.block_size
        self._blocks = [
            (seeded(sampling.seed, block, *words), kept) for block, kept in sampling.blocks()
        ]

    def normal(self) -> Paths:
        """Draw a standard normal number for each path."""
        return self._draw(normals)

    def uniform(self) -> Paths:
        """Draw a number in [0, 1) for each path."""
        return self._draw(uniforms)

    def _draw(self, method: Callable[[State, int], Paths]) -> Paths:
        if len(self._blocks) == 1:
            generator, kept = self._blocks[0]
            return method(generator, self._block_size)[kept]
        return np.concatenate([method(g, self._block_size)[kept] for g, kept in self._blocks])
