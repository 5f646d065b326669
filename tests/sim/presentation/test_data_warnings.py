"""A missing figure is told beside the answer if the answer depends on it, and only then."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.description import data_warnings
from worlds import quietly

BAD_LOANS = ["nonaccrual_loans", "past_due_loans", "foreclosed_property"]
NO_BAD_LOANS = (
    "No nonaccrual_loans, past_due_loans or foreclosed_property for 3 banks with 100% of assets. "
    "An estimate from each bank's size and other figures stands in, which may push the answer "
    "either way."
)


@pytest.fixture
def whole():
    """Three banks, with 0.5%, 19.5% and 80% of assets, and all that us-banks reads."""
    shares = {"assets": 1, "equity": 0.1, "deposits": 0.8, "insured_deposits": 0.5, "loans": 0.6}
    shares |= {"tier1_capital": 0.09, "cash": 0.1, "securities": 0.2, "construction_loans": 0.05}
    shares |= dict.fromkeys(["foreign_deposits", "secured_debt", *BAD_LOANS], 0.01)
    shares |= dict.fromkeys(["mortgage_loans", "business_loans", "card_loans", "net_income"], 0.01)
    shares |= {"brokered_deposits": 0.01, "risk_weighted_assets": 0.7}
    return pd.DataFrame(
        [
            {
                "id": id,
                "state": "TX",
                **{column: share * assets for column, share in shares.items()},
            }
            for id, assets in (("a", 5e6), ("b", 195e6), ("c", 800e6))
        ]
    )


def warnings(banks, name="us-banks", **changes):
    return data_warnings.warnings(ds.load(name, banks=banks, changes=changes))


def test_a_table_with_all_that_is_read_has_no_warning(whole):
    assert warnings(whole) == []


@pytest.mark.parametrize("name", ["us-banks", "one-bank", "classroom", "sheehan-1998"])
def test_synthetic_and_listed_banks_have_no_gaps(name):
    scenario = ds.load(name)
    assert (scenario.roster.gaps, data_warnings.warnings(scenario)) == ((), [])


def test_only_rules_that_read_a_column_warn_of_it(whole):
    lacking = whole.drop(columns=BAD_LOANS)
    assert warnings(lacking) == [NO_BAD_LOANS]
    assert warnings(lacking, dynamics={"kind": "lognormal"}, assessment={"kind": "flat"}) == []


def test_a_rule_that_a_script_brings_in_counts(whole):
    lacking, calm = whole.drop(columns="cash"), {"kind": "none"}
    kind = ds.load("us-banks", banks=whole).runs.kind
    assert warnings(lacking, runs=calm) == []
    later = [{"year": 2, "changes": {"runs.kind": kind}}]
    assert warnings(lacking, runs=calm, script=later)[0].startswith("No cash for 3 banks")


def test_a_gap_in_a_trivial_share_of_assets_is_counted_but_not_warned_of(whole):
    whole.loc[0, "loans"] = None
    scenario = ds.load("us-banks", banks=whole)
    gap = next(gap for gap in scenario.roster.gaps if gap.column == "loans")
    assert (gap.banks, gap.share_of_assets, data_warnings.warnings(scenario)) == (1, 0.005, [])
    whole.loc[1, "loans"] = None
    assert warnings(whole)[0].startswith("No loans for 2 banks with 20% of assets. An estimate")


@pytest.mark.parametrize(
    ("column", "words"),
    [("state", "The nation's stress stands in"), ("risk_weighted_assets", "standard risk weights")],
)
def test_a_file_with_no_states_or_no_risk_weights_runs_and_says_so(whole, column, words):
    result = quietly(ds.load("us-banks", banks=whole.drop(columns=column)), paths=2)
    (warning,) = result.facts.warnings
    assert warning.startswith(f"No {column} for 3 banks")
    assert words in warning


def test_a_community_bank_need_not_report_its_risk_weighted_assets(whole):
    assert warnings(whole.assign(risk_weighted_assets=[4e6, None, 5e8])) == []


def test_a_blank_that_means_none_is_no_gap(whole):
    assert warnings(whole.assign(foreign_deposits=None, secured_debt=[None, 1e6, None])) == []


def test_past_due_loans_within_noncurrent_ones_are_not_missing(whole):
    banks = whole.drop(columns="past_due_loans").rename(columns={"nonaccrual_loans": "NCLNLS"})
    assert warnings(banks, population={"money_unit": 1}) == []


def test_a_doubt_from_reading_is_a_warning_and_is_not_told_twice(whole):
    banks = whole.drop(columns=["insured_deposits", "foreign_deposits"]).assign(ESTINS=60)
    scenario = ds.load("us-banks", banks=banks)
    assert "may be too high. Add DEPDOM" in data_warnings.warnings(scenario)[0]
    assert data_warnings.notes(scenario) == []


def test_many_gaps_take_four_lines_and_the_rest_go_to_the_notes(whole):
    scenario = ds.load("us-banks", banks=whole[["id", "assets", "equity", "deposits"]])
    _, many, *_ = data_warnings.warnings(scenario)
    assert "or 12 others for 3 banks" in many
    assert "foreclosed_property" in data_warnings.notes(scenario)[0]
    scenario = scenario.replace({"industry.usual_figures": None})
    first, _, third, last = data_warnings.warnings(scenario)
    assert (first.startswith("No insured_deposits"), "Zero stands in" in third) == (True, True)
    assert "tier1_capital" in last
    assert any("Equity stands in" in note for note in data_warnings.notes(scenario))


def test_run_warns_between_the_answer_and_its_table(cli, whole, tmp_path):
    whole.drop(columns=BAD_LOANS).to_csv(tmp_path / "b.csv", index=False)
    command = ("run", "us-banks", "--banks", "b.csv", "--paths", 4, "--workers", 1)
    prose = cli(*command).prose
    assert prose.index("The fund starts") < prose.index(NO_BAD_LOANS) < prose.index("Over 10 years")
    printed = cli(*command, "--json").json
    assert printed["warnings"] == [NO_BAD_LOANS]
    gap = next(gap for gap in printed["missing"] if gap["column"] == "past_due_loans")
    assert (gap["banks"], gap["share_of_assets"], "estimate" in gap["stand_in"]) == (3, 1, True)


def test_a_saved_result_warns_in_its_report_and_in_a_notebook(whole, tmp_path):
    banks = whole.drop(columns=["insured_deposits", "foreign_deposits", *BAD_LOANS])
    scenario = ds.load("us-banks", banks=banks.assign(ESTINS=60), changes={"block_size": 4})
    quietly(scenario, paths=4).save(tmp_path / "out")
    result = ds.open_result(tmp_path / "out")
    assert result.scenario.roster.notes == scenario.roster.notes
    result.report(tmp_path / "r.html")
    for html in ((tmp_path / "r.html").read_text(), result._repr_html_()):
        order = ("The fund starts", "Add DEPDOM", "nonaccrual_loans", "<table")
        places = [html.index(words) for words in order]
        assert places == sorted(places)
