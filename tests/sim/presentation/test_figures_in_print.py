"""The units in which estimates, comparisons and ledgers are printed."""

import pandas as pd
import pytest

from depositsim.core.units import DOLLARS
from depositsim.presentation.displays import comparison, in_one_unit
from depositsim.results.metrics import metric


@pytest.mark.parametrize(
    ("name", "estimate", "shown"),
    [
        ("expected_loss", (2.12e9, 5.6e8, 4.34e9), ["$2.12bn", "$0.56bn", "$4.34bn"]),
        ("expected_loss", (83.7e9, 6.23e8, 219e9), ["$83.7bn", "$0.6bn", "$219bn"]),
        ("insolvency_deficit", (1.37e12, 0, 3.25e12), ["$1.37tn", "$0", "$3.25tn"]),
        ("final_reserve_ratio", (0.0134, 0.00123, 0.0208), ["1.34%", "0.12%", "2.08%"]),
    ],
)
def test_an_estimate_reads_beside_its_interval_as_it_does_alone(name, estimate, shown):
    assert metric(name).show_all(estimate) == shown
    assert metric(name).show(estimate[0]) == shown[0]


def test_a_row_of_a_comparison_has_one_unit_and_a_change_in_a_percentage_is_in_points():
    rows = {
        "expected_loss": (18.4e9, 18.8e9, 379e6, -3.13e9, 4.96e9),
        "expected_premiums": (753e6, 1497e6, 744e6, 729e6, 757e6),
        "final_reserve_ratio": (0.0183, 0.0155, -0.0028, -0.003, -0.0025),
    }
    found = pd.DataFrame(rows, index=["a", "b", "difference", "low", "high"]).T
    assert [row[1:] for row in comparison(found, "A", "B", "B - A").rows] == [
        ("$18.4bn", "$18.8bn", "$0.38bn", "-$3.13bn to $4.96bn"),
        ("$753m", "$1,497m", "$744m", "$729m to $757m"),
        ("1.83%", "1.55%", "-0.28 points", "-0.30 to -0.25 points"),
    ]


def test_a_disaster_does_not_hide_a_ledgers_other_years():
    ledger = pd.DataFrame({"Losses": [-4e7, -2.1e12], "Balance": [178.5e9, -12.4e12]}, [1, 2])
    shown = in_one_unit("The fund", ledger, "Balance", DOLLARS)
    assert shown.title == "The fund, in $bn"
    assert shown.rows == [["1", "-0.04", "178.5"], ["2", "-2,100.0", "-12,400.0"]]
