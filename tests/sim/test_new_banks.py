"""Banks that open during a run."""

import math

import pytest

import depositsim as ds
from depositsim.agents import State
from depositsim.running.stand_in import stand_in
from worlds import QUIET, after, bank, quietly, restless, still


def founding(rate="10%", **changes):
    banks = [
        bank(n, 100, 10, insured=60, loans=50, nonaccrual_loans=0, state="GA") for n in range(10)
    ]
    return still(*banks, new_banks={"rate": rate, "size": 0.5, "capital": "40%"}, **changes)


def test_a_new_bank_is_an_agent_with_a_name_a_trajectory_and_a_premium():
    """It has half the median assets and owes 30, two thirds of it insured."""
    world = after(founding(assessment={"rate": "1%", "base": "insured_deposits"}), 2)
    new = world.history.bank("New Bank 1 of GA")
    assert world.bank("new-1") in world.agents
    assert new.frame.index.tolist() == [1, 2]
    assert new.frame["insured_deposits"].tolist() == pytest.approx([20, 20])
    assert new.frame["equity"].tolist() == pytest.approx([19.8, 19.6])
    assert new.events["event"].iloc[0] == "opened"
    assert world.history.fund["insured_deposits"].loc[1] == pytest.approx(620)


def test_more_banks_open_as_a_boom_rises():
    """Ten banks, at 1% x exp(4 x 0.25), give 0.27 on average."""
    economy = {"booms": {"rise": 0.25, "founding_response": 4}}
    fund = quietly(founding("1%", economy=economy, years=1, block_size=10_000), paths=10_000).fund
    year = fund.query("year == 1")
    assert year["new_banks"].mean() == pytest.approx(0.1 * math.e, abs=4 * 0.0045)
    assert (year["open_banks"] == 10 + year["new_banks"]).all()


def test_a_young_bank_grows_into_its_capital_for_five_years():
    """With 40% capital against a usual 10%, its funding grows by 20% + 0.1 x 3."""
    keys = QUIET | {"usual_buffer": "5%", "least_buffer": 0}
    keys["appetite"] = {"growth": {"young": "20%", "levering": 0.1}}
    frame = after(founding(dynamics=keys), 7).history.bank("new-1").frame
    assert (frame["assets"].loc[2], frame["equity"].loc[2]) == pytest.approx((69, 24))
    assert frame["assets"].loc[5] < frame["assets"].loc[6] == pytest.approx(frame["assets"].loc[7])


class Counter(ds.Bank):
    takes_cohorts = True
    years_open = State(100.0)
    luck = State(0.0)

    def step(self):
        self.years_open += 1
        self.luck += self.stream("luck").normal() + self.stream("luck").normal()
        super().step()


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.slow
def test_a_path_is_the_same_whenever_other_paths_open_their_banks(steps):
    scenario = restless(bank_class=Counter, steps_per_year=steps, new_banks__rate="8%")
    whole, few = (quietly(scenario, paths=paths).by_path for paths in (16, 2))
    assert whole[:2].equals(few)
    (alone := ds.World(scenario, seed=0, first_path=9)).run_model()
    assert alone.history.new_banks
    assert alone.fund.balance.item() == pytest.approx(whole["final_balance"][9], rel=1e-9)
    for name in ("years_open", "luck"):
        total = sum(getattr(each, name).item() for each in alone.banks)
        assert total == pytest.approx(whole[f"banks.{name}"][9])


def test_a_longer_run_begins_as_the_shorter_one_does():
    short, long = (quietly(restless(years=years), paths=4).fund for years in (3, 6))
    assert long.query("year <= 3").reset_index(drop=True).equals(short)


def test_their_losses_are_counted_apart_from_the_starting_banks():
    result = quietly(restless(new_banks__capital="5%"), paths=16)
    paths = result.by_path
    assert len(result.banks) == 30
    assert paths["new_bank_loss"].any()
    of_starters = (paths["failure_losses"] - paths["new_bank_loss"]).mean()
    assert result.banks.query("priced_by != 'floor'")["expected_cost"].sum() == pytest.approx(
        of_starters
    )
    assert result.banks["failure_probability"].mean() == pytest.approx(paths["failed_share"].mean())


def test_a_new_bank_can_be_what_ruins_the_fund():
    scenario = founding(
        closure__capital_ratio="5%",
        resolution__liquidation_loss="50%",
        new_banks__capital="1%",
        years=2,
    )
    assert quietly(scenario, paths=2).by_path["insolvency_bank"].tolist() == ["new-1"] * 2


@pytest.mark.slow
def test_a_trace_and_the_picture_show_a_new_bank(cli):
    result = quietly(restless(), paths=4, out="out")
    history = result.replay(1)
    traced = cli("trace", "out", "--path=1", "--bank", history.new_banks[0].name)
    assert "(id new-1): changes in equity" in traced.out
    assert "opens with" in traced.out
    assert cli("trace", "out", "--path=1", "--bank=new-999").status == 2
    shown = ds.plots.system(history, 6).collections[1].get_paths()
    last = history.banks.query("year == 6 and status == 'open'")
    assert len(shown) == len(last) + (history.failures["year"] == 6).sum()


def test_a_sample_of_the_industry_opens_as_many():
    scenario = ds.load(
        "us-banks", changes={"population.banks": 1000, "new_banks.rate": "4%", "years": 1}
    )
    scenario = scenario.replace({"economy.booms": None, "block_size": 200})
    whole, sample = (
        quietly(s, paths=200).fund["new_banks"].sum() for s in (scenario, stand_in(scenario))
    )
    assert sample == pytest.approx(whole, rel=0.05)
