"""The fund's cash, by hand."""

import pytest

import depositsim as ds
from worlds import after, bank, quietly, still


def payout(loss="10%", insured=8e9, **changes):
    """A fund of $400m pays out $8bn. The bank is $1bn short, and recoveries take two years."""
    banks = bank("A", 10e9, 2e9, 8e9, insured), bank("B", 50e9, 10e9)
    fund = {"initial_balance": "$400m", "recovery_schedule": [0, 0.5, 0.5]}
    fund["backstop"] = {"limit": "$5bn", "interest_rate": 0}
    return still(
        *banks, years=4, script=[{"year": 1, "fail": "A", "loss_rate": loss}], fund=fund, **changes
    )


def books(scenario, column):
    return (after(scenario, 4).history.fund[column] / 1e9).tolist()


def test_a_payout_takes_all_the_insured_deposits_and_recoveries_repay_the_line():
    assert books(payout(), "borrowing") == pytest.approx([0, 7.6, 4.1, 0.6, 0.6])
    assert books(payout(), "balance") == pytest.approx([0.4, -0.6, -0.6, -0.6, -0.6])


def test_a_solvent_fund_can_need_more_than_its_line():
    found = quietly(payout(loss="1%"), paths=2).summary()["value"]
    names = ["insolvency_probability", "peak_borrowing", "line_exceeded_probability"]
    assert found[names].tolist() == pytest.approx([0, 7.6e9, 1])
    wider = payout(loss="1%").replace({"fund.backstop.limit_ratio": "20%"})
    assert quietly(wider, paths=2).estimate("line_exceeded_probability").value == 0


def test_a_payout_that_is_recovered_within_the_year_still_shows_and_is_told():
    scenario = payout(loss="1%", fund__recovery_schedule=[1])
    assert books(scenario, "peak_borrowing") == pytest.approx([0, 7.6, 0, 0, 0])
    assert books(scenario, "cash") == pytest.approx([0.4, 0.3, 0.3, 0.3, 0.3])
    assert "owes up to $7.6bn. The fund has repaid" in " ".join(
        after(scenario).history.story().split()
    )


def test_the_line_costs_interest_on_the_mean_debt():
    # From 0.4 in hand to 7.6 owed, the year's mean is a debt of 3.6.
    income = books(payout(fund__backstop__interest_rate="10%"), "investment_income")
    assert income[1:3] == pytest.approx([-0.36, -0.1 * (7.96 - 3.5 / 2)])


def test_a_levy_repays_what_recoveries_do_not_and_then_stops():
    scenario = payout(fund__recovery_schedule=[1], fund__backstop__levy="1%")
    assert books(scenario, "premiums") == pytest.approx([0, 0, 0.4, 0.2, 0])


@pytest.mark.parametrize(
    ("sale", "sold", "cost", "peak"),
    [
        ({"premium": "5%"}, False, 0.5, 3.6),
        ({"premium": "10%"}, True, 0.2, 0),
        ({"premium": "5%", "when": "always"}, True, 0.6, 0.2),
        ({"premium": "5%", "takes_uninsured": False}, True, 0.3, 0),
    ],
)
def test_a_sale_needs_only_the_shortfall_and_is_chosen_if_it_costs_less(sale, sold, cost, peak):
    """Half the deposits are insured, so a payout costs half the hole of $1bn."""
    history = after(payout(insured=4e9, resolution__sale=sale)).history
    assert history.failures["sold"].item() == sold
    assert history.failures["cost"].item() / 1e9 == pytest.approx(cost)
    assert history.fund["peak_borrowing"].iloc[1] / 1e9 == pytest.approx(peak)


@pytest.mark.parametrize(
    ("ranking", "cost"), [("deposits_first", 10), ("insured_first", 0), ("equal", 16)]
)
def test_the_funds_rank_sets_its_loss(ranking, cost):
    """Assets of 60 meet 40 insured, 40 uninsured and 20 of other debt."""
    world = after(
        still(bank(assets=60, equity=-40, deposits=80, insured=40), resolution__ranking=ranking)
    )
    assert world.fund.ledger.failure_losses.item() == pytest.approx(cost)


def test_peak_borrowing_is_in_the_json_wherever_there_is_a_backstop(cli):
    assert "peak_borrowing" in cli("run", "rated-banks", "--paths", 50, "--json").json["metrics"]
    with pytest.raises(ds.InputError, match=r"fund\.backstop"):
        quietly(still(), paths=2).estimate("borrowing_quantile_99")
