import re
import tomllib

import pytest

import depositsim as ds
from depositsim.regulators import FlatAssessment
from worlds import bank, still


@pytest.fixture(scope="module")
def us():
    return ds.load("us-banks")


def test_replace_reads_units_and_leaves_the_original(us):
    changed = us.replace({"assessment.max_rate": "17bp", "dynamics.default_rate.crisis": "3%"})
    assert (changed.assessment.max_rate, us.assessment.max_rate) == (0.0017, 0.0042)
    assert changed.dynamics.default_rate == {**us.dynamics.default_rate, "crisis": 0.03}


def test_another_kind_keeps_the_roles_keys_and_none_of_the_old_kinds(us):
    changed = us.replace({"assessment.rate": "5bp", "assessment.kind": "flat"})
    assert changed.assessment == FlatAssessment(rate=0.0005, base="assets_less_capital")


def test_a_balance_takes_the_place_of_a_ratio_and_back(us):
    by_balance = us.replace({"fund.initial_balance": "$40bn"})
    assert (by_balance.fund.initial_balance, by_balance.fund.initial_ratio) == (40e9, None)
    assert by_balance.replace({"fund.initial_ratio": "1%"}).fund.initial_balance is None


@pytest.mark.parametrize("nothing", [None, "unset"])
def test_a_key_can_be_unset(us, nothing):
    unset = {"holding_companies.support_to": nothing}
    assert us.replace(unset).replace(unset).holding_companies.support_to is None


def test_any_text_is_written_as_toml_that_loads_back():
    title = "".join(map(chr, range(300))) + " 銀行"
    assert ds.load(tomllib.loads(still(bank(), title=title).to_toml())).title == title


def test_a_key_that_a_script_unsets_is_written_as_toml_that_loads_back():
    event = {"year": 2, "changes": {"assessment.max_rate": None}}
    written = tomllib.loads(ds.load("sheehan-1998", changes={"script": [event]}).to_toml())
    assert written["script"][0]["changes"] == {"assessment.max_rate": "unset"}
    assert ds.load(written).script[0].year == 2


def test_an_entry_of_a_list_is_reached_by_position():
    changed = still(bank("A"), bank("B")).replace({"population.banks.1.assets": "$200"})
    assert [bank.assets for bank in changed.roster.banks] == [100, 200]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (
            "assessment.max_rat",
            "1bp",
            "assessment.max_rat: there is no such key. Did you mean 'max_rate'",
        ),
        ("asessment.max_rate", "1bp", "Did you mean 'assessment'"),
        ("fund.intial_balance", None, "Did you mean 'initial_balance'"),
        ("assessment.max_rate", 23, 'implausible. Did you mean "23bp"?'),
        ("assessment.max_rate", 0.23, 'Did you mean "0.23%"'),
        ("assessment.target_ratio", 1.25, 'Did you mean "1.25%"'),
        ("assessment.max_rate", "$40bn", "assessment.max_rate: '$40bn' is not a rate"),
        ("assessment.max_rate", "-1bp", "must be at least 0"),
        ("assessment.max_rate", float("nan"), "assessment.max_rate"),
        ("fund.initial_balance", 40, 'Did you mean "$40bn"'),
        ("fund.initial_balance", "2%", "not an amount of money"),
        (
            "fund.investment_return",
            {"calm": 3, "crisis": 0},
            "fund.investment_return.calm: 3 with no unit",
        ),
        ("fund.investment_return", {"calm": 0}, "Give one value for each regime"),
        ("assessment.kind", "firea", "Did you mean 'firrea'"),
        ("assessment.base", "domestic", "Did you mean 'domestic_deposits'"),
        ("assessment", "flat", "a table whose 'kind'"),
        (
            "economy.transitions",
            [[0.9, 0.2], [0, 1]],
            "economy.transitions: the row for 'calm' sums to 1.1",
        ),
        ("economy.transitions", [[1]], "2 rows of 2"),
        ("economy.transitions.5", [1, 0], "a list of 2"),
        ("economy.initial_regime", "crises", "Did you mean 'crisis'"),
        ("categories.well", "1%", "categories: the ratios must run"),
        ("years", 0, "years: 0 is out of range"),
        ("years", True, "true and false"),
        ("years", 2.5, "years"),
        ("fund", 3, "this is a table"),
        ("format", 4, "Upgrade"),
        ("population.tiers.0.capital_ratio", [0.2, 0.1, 0.3], "lower quartile"),
        ("population.concentration.0.share", "1%", "smaller share"),
    ],
)
def test_a_bad_value_is_refused_with_its_key_and_the_cure(us, key, value, message):
    with pytest.raises(ds.InputError, match=re.escape(message)):
        us.replace({key: value})


def test_a_file_lists_only_its_changes_and_names_files_beside_itself(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/banks.csv").write_text("id,assets,equity,deposits\n1,100,10,90\n")
    (tmp_path / "base/mine.toml").write_text(
        'extends = "us-banks"\nyears = 3\n[population]\nkind = "file"\npath = "banks.csv"\n'
    )
    (tmp_path / "reform.toml").write_text('extends = "base/mine.toml"\nassessment.max_rate = "9bp"')
    reform = ds.load(tmp_path / "reform.toml")
    assert (reform.name, reform.years, reform.roster.count) == ("reform", 3, 1)
    assert (reform.assessment.max_rate, reform.assessment.target_ratio) == (0.0009, 0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("years = 3", "population: this is required"),
        ('extends = "bad.toml"', "extending itself"),
        ('extends = "us-bank"', "Did you mean 'us-banks'"),
        ("extends = 3", "in quotes"),
        ("assessment.max_rate = 23bp", "line 1"),
        ('extends = "us-banks"\nyaers = 3', "yaers: there is no such key"),
        ('extends = "us-banks"\ninputs.fnud.basis = "assumed"', "no such key to label"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ds.InputError, match=rf"bad\.toml: .*{message}"):
        ds.load(tmp_path / "bad.toml")


def test_a_label_does_not_outlive_its_value(us):
    changed = us.replace({"categories.well": "6%", "fund.initial_ratio": "2%", "years": 3})
    bases = {key: label.basis for key, label in changed.inputs.items()}
    assert bases["categories"] == "published"
    assert bases["categories.well"] == bases["fund.initial_ratio"] == "chosen"
    assert "years" not in bases
    assert us.replace({"fund.initial_ratio": 0.0148}).inputs == us.inputs
    listed = us.replace({"population": {"kind": "listed", "banks": [bank()]}})
    assert "population" not in listed.inputs
