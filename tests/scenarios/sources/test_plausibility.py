"""A table that could not be of banks is refused, and an unusual one that could is read."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions

BANKS = pd.DataFrame(
    {
        "id": [1, 2, 3, 4, 5],
        "assets": [62e9, 7.4e9, 950e6, 220e6, 41e6],
        "equity": [5.1e9, 0.7e9, 88e6, 25e6, 5e6],
        "deposits": [44e9, 6.1e9, 790e6, 180e6, 33e6],
    }
)
RATIOS = [8.2, 9.5, 9.3, 11.4, 12.2]
IN_MILLIONS = BANKS.set_index("id") / 1e6


def with_unit(unit, frame=BANKS):
    return frame.rename(columns=lambda name: name if name == "id" else f"{name} ({unit})")


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (BANKS.assign(equity=RATIOS), "equity is under 0.05% of assets.*likely a ratio"),
        (BANKS.assign(equity=RATIOS).head(1), "equity is under 0.05% of assets"),
        (IN_MILLIONS.assign(equity=RATIOS, deposits=IN_MILLIONS["assets"] / 2), "much the same"),
        (BANKS.assign(equity=BANKS["equity"] / 1e3), "equity is under.*another unit"),
        (BANKS.assign(deposits=BANKS["deposits"] / 1e3), "deposits is under 0.5% of assets"),
        (BANKS.assign(equity=BANKS["deposits"], deposits=BANKS["equity"]), "equity is over 60%"),
        (BANKS.assign(insured_deposits=0.6), "insured_deposits is under"),
        (BANKS.assign(insured_deposits=BANKS["assets"]), "insured_deposits is over"),
        (BANKS.assign(uninsured_deposits=0.4), "uninsured_deposits is under"),
        (BANKS.assign(tier1_capital=RATIOS), "tier1_capital is under"),
        (BANKS.assign(net_income=BANKS["equity"] * -100), "net_income is over 200% of assets"),
        (BANKS.assign(PD=[0.1, 0.3, 0.5, 0.9, 0.4]), r"median of 40% a year.*add \(%\)"),
        (with_unit("€m"), "row 1: this bank would have assets of €.*smaller unit"),
        (with_unit("$m"), "which no bank has"),
        (BANKS.assign(holding_company=list("abcde"), parent_debt=BANKS["assets"] * 9), "too large"),
    ],
)
def test_a_table_that_no_banks_could_have_is_refused_with_the_likely_cause(frame, cause):
    with pytest.raises(ds.InputError, match=cause):
        read_banks(frame)


def test_more_banks_than_any_country_has_are_refused():
    with pytest.raises(ds.InputError, match="would be 450,000 banks"):
        read_banks(BANKS.assign(owners=90_000), ReadOptions(columns={"members": "owners"}))


def test_a_title_in_percent_is_not_passed_over(banks):
    with pytest.raises(ds.InputError, match="PD states no unit, but the file says"):
        banks("Figures in per cent\nid,assets,equity,deposits,PD\n1,9,1,7,0.1\n")


def test_costs_in_another_unit_than_the_failed_banks_assets_are_refused():
    events = pd.DataFrame({"date": "2009-04-26", "assets": [400, 900], "cost": [9e4, 15e4]})
    with pytest.raises(ds.InputError, match="cost is over 200% of assets"):
        read_failures(events)


@pytest.mark.parametrize(
    "frame",
    [
        BANKS.head(1),
        BANKS.head(1).assign(equity=-40e9),
        BANKS.head(1).assign(equity=0, PD=0.5),
        BANKS.assign(equity=-BANKS["equity"]),
        BANKS.assign(equity=[5.1e9, 1, 88e6, 200e6, 5e6], deposits=[44e9, 6e9, 7e8, 1, 0]),
        BANKS.assign(PD="40%"),
        IN_MILLIONS / 1e4,
        with_unit("IDR 100k"),
        with_unit("$", BANKS * 5000),
        pd.DataFrame({"id": [1, 2, 3], "assets": 100, "equity": 8, "deposits": 80}),
        pd.DataFrame([[n, 100 * n, 8 * n, 80 * n] for n in (1, 2, 3, 6)], columns=BANKS.columns),
    ],
)
def test_teaching_tables_odd_banks_and_large_currencies_are_read(frame):
    assert len(read_banks(frame).frame) == len(frame)
