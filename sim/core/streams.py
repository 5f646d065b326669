"""Random numbers that depend on nothing but the seed, the path, the agent and the purpose.

Paths come in fixed blocks, and a stream always draws for the whole of a block and then keeps the
paths that its world holds. So path k meets the same shocks alone as among thousands.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from depositsim.core.arrays import Mask, Paths

_Draw: TypeAlias = Callable[..., Any]
_NORMAL: _Draw = np.random.Generator.standard_normal
_UNIFORM: _Draw = np.random.Generator.random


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
        self._ahead: dict[_Draw, list[Paths]] = {}

    def normal(self) -> Paths:
        """Draw a standard normal number for each path."""
        return (self._ahead.get(_NORMAL) or self._draw(_NORMAL, 1)).pop(0)

    def uniform(self) -> Paths:
        """Draw a number in [0, 1) for each path."""
        return (self._ahead.get(_UNIFORM) or self._draw(_UNIFORM, 1)).pop(0)

    def draw_ahead(self, *, normal: int, uniform: int = 0) -> None:
        """Make the next few draws of each kind in one go, which is quicker for a cohort."""
        counts = {_NORMAL: normal, _UNIFORM: uniform}
        self._ahead = {draw: self._draw(draw, count) for draw, count in counts.items() if count}

    @contextmanager
    def only(self, owners: Mask | bool) -> Iterator[None]:
        """Draw for just some of a cohort's rows. The others' uniform numbers read as 1."""
        self._resting = set(np.flatnonzero(~np.broadcast_to(owners, (len(self._owners), 1))))
        try:
            yield
        finally:
            self._resting = ()

    def _draw(self, draw: _Draw, count: int) -> list[Paths]:
        """Fill a table with a row for each owner and block, and keep the paths that are held."""
        paths, size = self._sampling.paths, self._sampling.block_size
        shape = len(self._owners) * len(self._sampling.blocks), count, size
        table = np.ones(shape) if self._resting else np.empty(shape)
        for row, source in self._sources():
            draw(source, out=table[row])
        first = paths.start % size
        whole = (table[:, n].reshape(len(self._owners), -1) for n in range(count))
        return [each[self._rows, first : first + len(paths)] for each in whole]

    def _sources(self) -> Iterable[tuple[int, np.random.Generator]]:
        """Return each row of that table that is to be filled, with its generator."""
        made, blocks = self._generators, self._sampling.blocks
        if len(made) == len(self._owners) * len(blocks) and not self._resting:
            return made.items()
        wanted = []
        for row, (owner, block) in enumerate(product(self._owners, blocks)):
            if row // len(blocks) not in self._resting:
                if row not in made:
                    name = "\0".join((str(self._sampling.seed), str(block), owner, *self._names))
                    made[row] = np.random.Generator(np.random.SFC64(_Hashed(name)))  # type: ignore[arg-type]
                wanted.append((row, made[row]))
        return wanted


def another(draw: Paths) -> Paths:
    """Return a further uniform draw from the later digits of one, for a few entries that need it.

    A draw has 53 binary digits, and each use of this drops the first 18.
    """
    return (draw * 2**18) % 1


class _Hashed(ISeedSequence):
    """Seeds a generator with the hash of some text, in a fifth of a ``SeedSequence``'s time."""

    def __init__(self, text: str) -> None:
        self._bits = hashlib.blake2b(text.encode()).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        """Return the hash's first words."""
        return np.frombuffer(self._bits, dtype, n_words)
