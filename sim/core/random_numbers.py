"""Random numbers, whose drawing is a simulation's largest single cost.

The bits are those of NumPy's SFC64 generator. Normal numbers invert the distribution function from
a table with 128 steps in each halving of the tail probability, so the error is under 1e-5
everywhere. With 32 bits a number, they reach 6.3 standard deviations.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray
from scipy import special

from depositsim.core.arrays import Paths

_STEP_BITS = 7
# A float's bits, read as an integer, give its octave and then its place in it: a ready-made index.
_SPARE_BITS = 52 - _STEP_BITS
_ONE = 1023 << _STEP_BITS
_KNOTS = ((np.arange((32 << _STEP_BITS) + 1) + _ONE) << _SPARE_BITS).view(np.float64)
_QUANTILES = special.ndtri(_KNOTS / 2**33)
_SLOPES = np.diff(_QUANTILES) / np.diff(_KNOTS)
_INTERCEPTS = _QUANTILES[:-1] - _SLOPES * _KNOTS[:-1]


def generator(seed: int, block: int, name: str) -> np.random.Generator:
    """Return the generator that a seed spawns for a block and a name."""
    seed_bytes = seed.to_bytes(4 * max(-(-seed.bit_length() // 32), 4), "little")
    key = block.to_bytes(4, "little") + hashlib.blake2b(name.encode(), digest_size=16).digest()
    # This is SeedSequence(seed, spawn_key=key), in the form that NumPy reads fastest.
    return np.random.Generator(np.random.SFC64(np.frombuffer(seed_bytes + key, "<u4")))


def normals(bits: NDArray[np.uint32]) -> Paths:
    """Turn each 32 bits into a standard normal number. The lowest bit is its sign."""
    middle = (bits | 1).astype(np.float64)  # Of its cell in the lower half, times 2^33.
    step = middle.view(np.int64) >> _SPARE_BITS
    step -= _ONE
    middle *= _SLOPES.take(step, mode="clip")
    middle += _INTERCEPTS.take(step, mode="clip")
    middle *= 1 - 2 * (bits.astype(np.int8) & 1)
    return middle
