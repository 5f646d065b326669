"""Compiled random numbers, since drawing them is a simulation's largest single cost.

The bits are those of NumPy's SFC64 generator, seeded by NumPy. Normal numbers invert the
distribution function from a table with 128 steps in each halving of the tail probability, so the
error is under 1e-5 everywhere. With 32 bits a number, they reach 6.3 standard deviations.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.kernels import kernel

State: TypeAlias = NDArray[np.uint64]

_STEP_BITS = 7
# A float's bits, read as an integer, give its octave and then its place in it: a ready-made index.
_SPARE_BITS = 52 - _STEP_BITS
_ONE = 1023 << _STEP_BITS
_KNOTS = ((np.arange((32 << _STEP_BITS) + 1) + _ONE) << _SPARE_BITS).view(np.float64)
_QUANTILES = special.ndtri(_KNOTS / 2**33)
_SLOPES = np.diff(_QUANTILES) / np.diff(_KNOTS)
LINES = np.column_stack([_QUANTILES[:-1] - _SLOPES * _KNOTS[:-1], _SLOPES])


def seeded(seed: int, *key: int) -> State:
    """Return the state of a new generator, independent of that for any other seed or key."""
    # The words that NumPy would assemble from a seed and a spawn key, which it does slowly.
    count = max(-(-seed.bit_length() // 32), 4)
    entropy = np.array([*(seed >> 32 * n & 0xFFFFFFFF for n in range(count)), *key], np.uint32)
    # As SFC64 seeds itself: three words and a counter, run for twelve rounds.
    state = np.empty(4, dtype=np.uint64)
    state[:3], state[3] = np.random.SeedSequence(entropy).generate_state(3, np.uint64), 1
    _words(state, 12)
    return state


def uniforms(state: State, size: int) -> Paths:
    """Draw numbers in [0, 1), the same as NumPy's generator would."""
    return (_words(state, size) >> np.uint64(11)) * 2.0**-53


def normals(state: State, size: int) -> Paths:
    """Draw standard normal numbers."""
    drawn = np.empty(size)
    _fill_with_normals(state, LINES, drawn)
    return drawn


@kernel
def _words(state: State, count: int) -> State:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    words = np.empty(count, dtype=np.uint64)
    for i in range(count):
        word = words[i] = a + b + counter
        turned = (c << np.uint64(24)) | (c >> np.uint64(40))
        a, b, c = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word
        counter += np.uint64(1)
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return words


@kernel
def _fill_with_normals(state: State, lines: Paths, drawn: Paths) -> None:
    invert(_words(state, len(drawn) // 2 + 1).view(np.uint32)[: len(drawn)], lines, drawn)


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
