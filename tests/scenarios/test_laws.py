"""The laws since 1989, and the fund's own history under them."""

import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.catalogue import bundled_laws
from worlds import after, bank, one_failure, quietly, still

FEW = {"population.banks": 20, "block_size": 4}
LEGAL = ("assessment", "closure", "categories", "resolution", "holding_companies")


@pytest.fixture(scope="module")
def history():
    return ds.load("us-fund-history")


def ratios(scenario):
    fund = quietly(scenario).fund
    return fund["reserve_ratio"].set_axis(fund["year"] + 1988)


def test_under_the_1989_act_premiums_climb_by_the_step_to_the_cap():
    scenario = still(
        bank(assets=100e9, equity=50e9), law="1989-act", fund__initial_ratio="-1%", years=4
    )
    fund = quietly(scenario, paths=1).fund[1:]
    rates = 1e4 * fund["premiums"] / fund["assessment_base"]
    assert rates.tolist() == pytest.approx([15, 22.5, 30, 32.5])


def test_under_it_nothing_is_charged_beyond_the_target():
    scenario = still(
        bank(assets=100e9, equity=50e9), law="1989-act", fund__initial_ratio="1.2%", years=2
    )
    assert quietly(scenario, paths=1).fund["premiums"].tolist() == pytest.approx(
        [0, 25e6, 0], abs=1
    )


def test_the_1989_act_has_none_of_the_later_rules():
    law = ds.load("us-banks-1989-act", changes=FEW)
    assert law.holding_companies.liability == "cross_guarantee"
    assert (law.assessment.base, law.resolution.ranking) == ("domestic_deposits", "equal")
    assert law.resolution.systemic_above is law.resolution.giants.through_parent_from is None
    assert (law.closure.capital_ratio, law.categories.limits_dividends) == (0, False)


@pytest.mark.parametrize("law", bundled_laws())
@pytest.mark.slow
def test_a_script_passes_to_any_law_whole_from_the_first_and_from_the_last(law):
    direct = ds.load("us-banks", changes={**FEW, "law": law})
    for start in ("us-banks", "us-banks-1989-act"):
        scripted = ds.load(start, changes={**FEW, "script": [{"year": 2, "law": law}]})
        stored = ds.load(tomllib.loads(scripted.to_toml()))
        for table in LEGAL:
            assert getattr(stored.policies[2], table) == getattr(direct, table)


def test_a_cross_guarantee_that_a_script_enacts_binds_from_then_on():
    sisters = bank("A", holding_company="H"), bank("B", 1000, 100, holding_company="H")
    script = [{"year": 2, "law": "1989-act"}, {"year": 2, "fail": "A", "loss_rate": "20%"}]
    failure = after(still(*sisters, script=script), 2).history.failures.iloc[0]
    assert (failure["cost"], failure["from_affiliates"]) == pytest.approx((0, 20))


def test_a_users_own_law_amends_ours_and_is_found_beside_their_scenario(tmp_path):
    (tmp_path / "act.toml").write_text('amends = "1991-act"\nassessment.rate = "40bp"')
    (tmp_path / "s.toml").write_text(
        'extends = "one-bank"\nscript = [{ year = 2, law = "act.toml" }]'
    )
    rules = ds.load(tmp_path / "s.toml").policies[2]
    assert (rules.assessment.rate, rules.assessment.years_to_target) == (0.004, 15)


@pytest.mark.parametrize(
    ("law", "message"), [("1989", "Did you mean '1989-act'"), (5, "no law"), ("no.toml", "no.toml")]
)
def test_an_unknown_law_is_refused(law, message):
    with pytest.raises(ds.InputError, match=message):
        one_failure(law=law)


def test_the_surcharge_makes_up_only_what_the_schedule_will_not():
    """The fund is 80bp short with eight years left, which takes 10bp a year in all."""
    rule = {"kind": "schedule", "rates": [["6bp"] * 5] * 3}
    world = after(still(assessment=rule, fund__initial_ratio="0.55%"))
    assert world.fund.ledger.premiums == pytest.approx([0.001 * 90])


def test_the_funds_history_is_near_the_record_in_four_years_of_five(history):
    model, real = ratios(history), pd.Series(history.fund.record.reserve_ratio, range(1989, 2025))
    assert ((model - real).abs().dropna() <= 0.0025).mean() >= 0.8
    assert max(model[1991], model[2009]) < 0
    assert {"the real fund", "the model"} <= {
        *ds.plots.fan(quietly(history)).get_legend_handles_labels()[1]
    }


def test_the_record_is_that_of_the_real_files(history, real_data, project):
    sys.path.append(str(project / "benchmarks"))
    import fund_record

    years, fund = fund_record.industry(real_data), quietly(history).fund[1:]
    assert np.allclose(fund["failure_losses"], 1e9 * years["cost"], rtol=0, atol=5e6)
    assert np.allclose(fund["insured_deposits"], 1e9 * years["insured"], rtol=0, atol=5.1e9)
    books = fund_record.accounts(real_data, years)
    errors = history.reserving.first_estimates
    fitted = fund_record.first_estimates(years, books, fund_record.EPISODES)
    assert fitted.round(2).tolist() == [errors.excess["crisis"], errors.revision]


def test_a_rule_that_is_put_in_the_laws_place_stays_there(history):
    flat = {"assessment": {"kind": "flat", "rate": "8.5bp"}}
    assert ratios(history.replace(flat)).equals(ratios(ds.load("us-fund-history-steady")))
    for paper in ("sheehan-1998", "jarrow-2006"):
        rule = ds.load(paper).assessment
        assert {r.assessment for r in history.replace({"assessment": rule}).policies.values()} == {
            rule
        }


def test_a_key_that_is_set_holds_under_every_law(history):
    laws = history.replace({"assessment.target_ratio": "3%"}).policies.values()
    assert {rules.assessment.target_ratio for rules in laws} == {0.03}


def test_solve_finds_the_steady_premium_that_just_keeps_the_fund_positive():
    steady = ds.load("us-fund-history-steady")
    rate = ds.solve(
        steady, "assessment.rate", metric="lowest_reserve_ratio", target=0, progress=False
    )
    lowest = [
        ratios(steady.replace({"assessment.rate": rate.value * x})).min() for x in (0.98, 1.02)
    ]
    assert lowest[0] < 0 < lowest[1]


def test_a_record_cannot_be_outrun_or_given_single_banks(history):
    with pytest.raises(ds.InputError, match="holds only 37"):
        history.replace({"years": 38})
    with pytest.raises(ds.InputError, match="needs one pool"):
        history.replace({"population.banks.0.members": 1})


def test_the_banks_of_2007_that_report_no_insured_share_get_that_of_their_like(real_data):
    scenario = ds.load("us-banks-2007", banks=real_data / "banks/financials_20071231.csv.gz")
    banks = scenario.bank_table.frame.set_index("id").query("1e8 < assets < 5e10")
    insured = pd.Series({each.id: each.claims[0] for each in scenario.roster.banks})[banks.index]
    silent = banks["insured_deposits"].isna()
    reported, filled = (insured[x].sum() / banks["deposits"][x].sum() for x in (~silent, silent))
    assert filled == pytest.approx(reported, abs=0.05)
    assert scenario.roster.insured_deposits == pytest.approx(4.292e12)
