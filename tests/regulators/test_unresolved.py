"""What forbearance leaves behind."""

import pytest

import depositsim as ds
from worlds import QUIET, after, bank, quietly, still

SPARED = {"closure__capital_ratio": "-50%", "years": 2, "resolution__liquidation_loss": "10%"}


def losses(*banks, **changes):
    row = quietly(still(*banks, **(SPARED | changes)), paths=1).by_path.iloc[0]
    return row["failure_losses"], row["unresolved_loss"]


def test_an_insolvent_bank_left_open_counts_at_what_closing_it_would_cost():
    banks = bank("A", equity=-5), bank("B", equity=1)
    assert losses(*banks) == pytest.approx((0, 15))
    assert losses(*banks, closure__capital_ratio=0) == pytest.approx((15, 0))


def test_uninsured_depositors_bear_their_share_of_it():
    assert losses(bank(equity=-5, insured=70)) == pytest.approx((0, 10))


@pytest.mark.parametrize(("sister", "cost"), [(8, 0), (2, 3 + 20)])
def test_a_company_that_is_judged_as_one_is_insolvent_as_one(sister, cost):
    banks = bank("A", equity=-5, holding_company="H"), bank("B", equity=sister, holding_company="H")
    assert losses(*banks, holding_companies__liability="consolidated") == pytest.approx((0, cost))


@pytest.mark.parametrize(("equity", "after_a_year"), [(-2, -2), (1, 8)])
def test_investors_do_not_fill_the_hole_in_an_insolvent_bank(equity, after_a_year):
    rule = QUIET | {"new_equity": 1, "least_buffer": "3%"}
    world = after(still(bank(equity=equity), dynamics=rule, **SPARED))
    assert world.banks[0].balance_sheet.equity.item() == pytest.approx(after_a_year)


def test_it_is_in_the_json_wherever_there_are_single_banks(cli):
    def named(scenario):
        return "unresolved_loss" in str(cli("run", scenario, "--paths", 20, "--json").json)

    assert (named("one-bank"), named("sheehan-1998")) == (True, False)
    with pytest.raises(ds.InputError, match="needs single banks"):
        ds.compare(*[ds.load("sheehan-1998")] * 2, metrics=["loss_with_unresolved"])
