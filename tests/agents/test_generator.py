import numpy as np
import pytest
from scipy import stats

from depositsim.agents.machinery.random_numbers import (
    LINES,
    fill_with_normals,
    fill_with_uniforms,
    invert,
    seeded,
)


def uniforms(state, size):
    fill_with_uniforms(state, size, 0, drawn := np.empty(size))
    return drawn


def normals(state, size):
    fill_with_normals(state, size, 0, drawn := np.empty(size), LINES)
    return drawn


def quantiles(bits):
    drawn = np.empty(len(bits))
    invert(bits, LINES, drawn)
    return drawn


@pytest.mark.parametrize("seed", [0, 7, 2**62 + 5, 2**140])
@pytest.mark.parametrize("key", [(1, 2), (0, 2**32 - 1, 5, 3_000_000_000, 9)])
def test_uniform_numbers_are_those_of_numpys_generator(seed, key):
    numpys = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
    (state,) = seeded(seed, key[0], np.array([key[1:]], np.uint32))
    assert np.array_equal(np.r_[uniforms(state, 300), uniforms(state, 700)], numpys.random(1000))


def test_the_table_is_within_1e_5_of_the_normal_quantile_right_into_the_tail():
    bits = np.unique(np.geomspace(1, 2**31 - 1, 200_000).astype(np.uint32)) * 2
    bits = np.r_[np.uint32(0), bits, np.uint32(2**32 - 2)]
    lower = quantiles(bits)
    assert np.abs(lower - stats.norm.ppf((bits + 1.0) / 2**33)).max() < 1e-5
    assert np.array_equal(quantiles(bits + np.uint32(1)), -lower)


def test_draws_are_normal_and_independent():
    drawn = normals(seeded(0, 0, np.zeros((1, 4), np.uint32))[0], 1_000_001)
    assert stats.kstest(drawn, "norm").pvalue > 0.001
    assert abs(np.corrcoef(drawn[1:], drawn[:-1])[0, 1]) < 0.004
