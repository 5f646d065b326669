"""Random numbers that depend on nothing but the seed, the path, the agent and the purpose.

Paths come in fixed blocks, and a stream always draws for the whole of a block and then keeps the
paths that its world holds. So path k meets the same shocks alone as among thousands.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from depositsim.core.arrays import Mask, Paths
from depositsim.core.random_numbers import generator, normals


@dataclass(frozen=True)
class Sampling:
    """Which paths a world holds, of the endless sequence that a seed defines."""

    seed: int
    paths: range
    block_size: int

    @cached_property
    def blocks(self) -> range:
        """The blocks that the paths touch."""
        return range(self.paths[0] // self.block_size, self.paths[-1] // self.block_size + 1)


class Stream:
    """One agent's random numbers for one purpose. Each draw has one entry per path.

    Draw the same number of times in every period, whatever state the agent is in. Then two
    policies meet the same shocks, and any path can be replayed alone.
    """

    def __init__(self, sampling: Sampling, owner: str | Sequence[str], *names: str) -> None:
        """Given several owners, as by a cohort, a draw has a row of each one's own numbers."""
        self._sampling, self._names = sampling, names
        self._owners = [owner] if isinstance(owner, str) else owner
        self._rows = 0 if isinstance(owner, str) else slice(None)
        self._resting: Collection[int] = ()
        self._generators: dict[int, np.random.Generator] = {}
        self._ahead: NDArray[np.uint64] | None = None

    def normal(self) -> Paths:
        """Draw a standard normal number for each path."""
        size = self._sampling.block_size
        return normals(self._held(self._words(size // 2 + 1).view(np.uint32)[:, :size]))

    def uniform(self) -> Paths:
        """Draw a number in [0, 1) for each path."""
        if self._ahead is not None:  # As NumPy makes them.
            return (self._held(self._words(self._sampling.block_size)) >> 11).view(
                np.int64
            ) * 2.0**-53
        drawn = self._room(self._sampling.block_size, np.float64)
        for row, source in self._sources():
            source.random(out=drawn[row])
        held = self._held(drawn)
        return held if held.size == drawn.size else held.copy()

    def draw_ahead(self, *, normal: int, uniform: int) -> None:
        """Take the bits of the next draws in one go. That is quicker, and changes no number."""
        size = self._sampling.block_size
        self._ahead = self._words(normal * (size // 2 + 1) + uniform * size)

    @contextmanager
    def only(self, owners: Mask | bool) -> Iterator[None]:
        """Draw for just some of a cohort's rows. The others' uniform numbers read as 1."""
        self._resting = set(np.flatnonzero(~np.broadcast_to(owners, (len(self._owners), 1))))
        try:
            yield
        finally:
            self._resting = ()

    def _words(self, count: int) -> NDArray[np.uint64]:
        if (ahead := self._ahead) is not None:
            self._ahead = ahead[:, count:] if ahead.shape[1] > count else None
            return ahead[:, :count]
        words = self._room(count, np.uint64)
        for row, source in self._sources():
            words[row] = source.bit_generator.random_raw(count)
        return words

    def _room(self, length: int, kind: type) -> NDArray[Any]:
        """Return a table with a row for each owner's draws in each block."""
        shape = len(self._owners) * len(self._sampling.blocks), length
        return np.ones(shape, kind) if self._resting else np.empty(shape, kind)

    def _sources(self) -> Iterable[tuple[int, np.random.Generator]]:
        """Return each row of that table that is to be filled, with its generator."""
        made, blocks = self._generators, self._sampling.blocks
        if len(made) == len(self._owners) * len(blocks) and not self._resting:
            return made.items()
        wanted = []
        for row, (owner, block) in enumerate(product(self._owners, blocks)):
            if row // len(blocks) not in self._resting:
                if row not in made:
                    name = "\0".join((owner, *self._names))
                    made[row] = generator(self._sampling.seed, block, name)
                wanted.append((row, made[row]))
        return wanted

    def _held(self, table: NDArray[Any]) -> NDArray[Any]:
        paths = self._sampling.paths
        first = paths.start % self._sampling.block_size
        return table.reshape(len(self._owners), -1)[self._rows, first : first + len(paths)]
