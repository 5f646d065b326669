"""Compiled random numbers, since drawing them is a simulation's largest single cost.

The bits are those of NumPy's SFC64 generator, seeded by NumPy. Normal numbers invert the
distribution function from a table with 128 steps in each halving of the tail probability, so the
error is under 1e-5 everywhere. With 32 bits a number, they reach 6.3 standard deviations.
"""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.kernels import kernel
from depositsim.agents.machinery.loops import Shared, loop

State: TypeAlias = NDArray[np.uint64]

_WORD = 0xFFFFFFFF
_STEP_BITS = 7
# A float's bits, read as an integer, give its octave and then its place in it: a ready-made index.
_SPARE_BITS = 52 - _STEP_BITS
_ONE = 1023 << _STEP_BITS
_KNOTS = ((np.arange((32 << _STEP_BITS) + 1) + _ONE) << _SPARE_BITS).view(np.float64)
_QUANTILES = special.ndtri(_KNOTS / 2**33)
_SLOPES = np.diff(_QUANTILES) / np.diff(_KNOTS)
LINES = np.column_stack([_QUANTILES[:-1] - _SLOPES * _KNOTS[:-1], _SLOPES])


def seeded(seed: int, block: int, keys: NDArray[np.uint32]) -> State:
    """Return a new generator's state for each row of keys. All are independent of each other."""
    states, start = np.empty((len(keys), 4), dtype=np.uint64), [*_as_words(seed), block]
    entropy = np.empty((len(keys), len(start) + keys.shape[1]), dtype=np.int64)
    entropy[:, : len(start)], entropy[:, len(start) :] = start, keys
    _seed(entropy, states)
    return states


@lru_cache(maxsize=16)
def _as_words(seed: int) -> list[int]:
    return [seed >> 32 * n & _WORD for n in range(max(-(-seed.bit_length() // 32), 4))]


@kernel
def _scrambled(word: int, salt: int, step: int) -> tuple[int, int]:
    """Return a word's hash, and the next salt."""
    following = salt * step & _WORD
    word = (word ^ salt) * following & _WORD
    return word ^ word >> 16, following


@loop
def _seed(entropy: NDArray[np.int64], state: State) -> None:
    """Seed as NumPy's SeedSequence would, by O'Neill's (2015) mixing, in a tenth of the time."""
    pool, salt = [0, 0, 0, 0], 0x43B0D7E5
    for place in range(4):
        pool[place], salt = _scrambled(int(entropy[place]), salt, 0x931E8875)
    for source in range(len(entropy)):
        for place in range(4):
            if place != source:
                word = pool[source] if source < 4 else int(entropy[source])
                word, salt = _scrambled(word, salt, 0x931E8875)
                word = 0xCA01F9DD * pool[place] - 0x4973F715 * word & _WORD
                pool[place] = word ^ word >> 16
    salt = 0x8B51F9DD
    for place in range(3):
        low, salt = _scrambled(pool[2 * place % 4], salt, 0x58F38DED)
        high, salt = _scrambled(pool[(2 * place + 1) % 4], salt, 0x58F38DED)
        state[place] = np.uint64(high) << np.uint64(32) | np.uint64(low)
    # As SFC64 starts itself: three words and a counter, run for twelve rounds.
    state[3] = 1
    _words(state, 12)


@loop
def fill_with_uniforms(state: State, size: int, first: int, kept: Paths) -> None:
    """Draw ``size`` numbers in [0, 1), as NumPy's generator would, and keep some from ``first``."""
    _words(state, first)
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(len(kept)):
        word, a, b, c, counter = _next_word(a, b, c, counter)
        kept[i] = np.int64(word >> np.uint64(11)) * 2.0**-53
    state[0], state[1], state[2], state[3] = a, b, c, counter
    _words(state, size - first - len(kept))


@loop
def fill_with_normals(state: State, size: int, first: int, kept: Paths, lines: Shared) -> None:
    """Draw ``size`` standard normal numbers, and keep some from ``first``."""
    invert(_words(state, size // 2 + 1).view(np.uint32)[first : first + len(kept)], lines, kept)


@kernel
def _next_word(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Return SFC64's next 64 bits, and its state after them."""
    word, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return word, a, b, turned + word, counter + np.uint64(1)


@kernel
def _words(state: State, count: int) -> State:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    words = np.empty(count, dtype=np.uint64)
    for i in range(count):
        words[i], a, b, c, counter = _next_word(a, b, c, counter)
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return words


@kernel
def invert(bits: NDArray[np.uint32], lines: Paths, drawn: Paths) -> None:
    """Turn each 32 bits into a normal number. The lowest bit is its sign."""
    as_integers = drawn.view(np.uint64)
    for i in range(len(bits)):
        drawn[i] = bits[i] | np.uint32(1)  # The middle of its cell, times 2^33, in the lower half.
    for i in range(len(bits)):
        step = (as_integers[i] >> np.uint64(_SPARE_BITS)) - np.uint64(_ONE)
        drawn[i] = (lines[step, 0] + lines[step, 1] * drawn[i]) * (
            1.0 - 2.0 * (bits[i] & np.uint32(1))
        )
