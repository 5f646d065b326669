import math

import numpy as np
import pytest

from depositsim.results import estimates


def test_a_probability_has_wilsons_interval():
    """Newcombe (1998), Statistics in Medicine 17: 81 of 263, and 0 of 20."""
    assert estimates.probability(np.arange(263) < 81)[1:] == pytest.approx(
        (0.2553, 0.3662), abs=5e-5
    )
    assert estimates.probability(np.zeros(20)) == pytest.approx((0, 0, 0.1611), abs=5e-5)


def test_a_mean_has_students_interval_and_leaves_out_what_did_not_happen():
    half = 4.3027 / math.sqrt(3)
    outcomes = np.array([4, np.nan, 5, 6])
    assert estimates.mean(outcomes) == pytest.approx((5, 5 - half, 5 + half), abs=1e-4)


def test_the_median_of_100_lies_between_the_40th_and_the_61st():
    assert estimates.quantile(np.arange(100.0, 0, -1), level=0.5) == (50, 40, 61)


def test_a_quantile_beyond_the_sample_has_no_upper_bound():
    assert math.isnan(estimates.quantile(np.arange(100.0), level=0.999).high)


def test_expected_shortfall_is_the_mean_of_the_tail():
    assert estimates.expected_shortfall(np.arange(1.0, 101), level=0.9).value == pytest.approx(95.5)


@pytest.mark.parametrize(
    ("statistic", "truth"),
    [(estimates.quantile, math.log(10)), (estimates.expected_shortfall, 1 + math.log(10))],
)
def test_tail_intervals_cover_an_exponentials_true_value_19_times_in_20(statistic, truth):
    samples = np.random.default_rng(0).exponential(size=(600, 2000))
    covered = [low <= truth <= high for _, low, high in (statistic(s, level=0.9) for s in samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_of_a_skewed_mean_is_longer_on_that_side(sign):
    """Ten ones in 100 have a deviation of 0.30151 and a third moment of 0.072. Here t is 1.9842."""
    further = 0.072 / 0.30151**3 * (2 * 1.9842**2 + 1) / 60
    ends = sign * (0.1 + 0.030151 * np.array([-1.9842, 1.9842 + further]))
    found = estimates.mean(sign * (np.arange(100) < 10.0))
    assert found[1:] == pytest.approx(sorted(ends), rel=1e-3)
