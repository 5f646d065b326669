import numpy as np
import pytest
from scipy import stats

from depositsim.core.streams import Sampling, Stream


def test_streams_that_differ_in_one_thing_are_uniform_and_unrelated():
    def draws(seed=0, block=0, owner="bank 1", purpose="run"):
        return Stream(Sampling(seed, range(999 * block, 999 * block + 999), 999), owner, purpose)

    streams = [draws(seed=n) for n in (*range(30), 2**140)] + [draws(purpose="year")]
    streams += [draws(block=n) for n in range(1, 30)] + [
        draws(owner=f"bank {n}") for n in range(2, 99)
    ]
    drawn = np.array([stream.uniform() for stream in streams])
    assert stats.kstest(drawn[:, 0], "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(drawn) - np.eye(len(drawn))).max() < 5 / 999**0.5
    assert np.array_equal(draws().uniform(), drawn[0])


@pytest.mark.parametrize("draw", [Stream.uniform, Stream.normal])
def test_each_row_of_a_cohort_has_its_banks_own_numbers_across_blocks(draw):
    sampling = Sampling(1, range(3, 17), 7)
    together, alone = Stream(sampling, ["a", "b"], "x"), [Stream(sampling, n, "x") for n in "ab"]
    for _ in range(2):
        assert np.array_equal(draw(together), [draw(each) for each in alone])


def test_a_row_that_rests_keeps_its_place_in_its_stream():
    sampling = Sampling(1, range(5), 5)
    together, rested = Stream(sampling, ["a", "b"], "x"), Stream(sampling, "b", "x")
    with together.only(np.array([[True], [False]])):
        assert together.uniform()[1].tolist() == [1] * 5
    assert np.array_equal(together.uniform()[1], rested.uniform())


def test_draws_that_are_made_ahead_are_those_that_would_have_come():
    early, late = (Stream(Sampling(1, range(3, 17), 7), ["a", "b"], "x") for _ in range(2))
    early.draw_ahead(normal=2, uniform=1)
    for draw in (Stream.normal, Stream.normal, Stream.uniform, Stream.normal):
        assert np.array_equal(draw(early), draw(late))


def test_draws_are_normal_and_independent():
    drawn = Stream(Sampling(0, range(1_000_001), 1_000_001), "economy").normal()
    assert stats.kstest(drawn, "norm").pvalue > 0.001
    assert abs(np.corrcoef(drawn[1:], drawn[:-1])[0, 1]) < 0.004
