"""A file that names something which has gone is migrated with a notice, or refused with a step."""

import copy
import warnings

import pytest

import depositsim as ds
from depositsim.scenarios.migrations import FORMAT, REMOVED, MigrationWarning, migrated
from worlds import bank, still

BANKS = {"population": {"kind": "listed", "banks": [bank()]}}
SCHEDULE = {"kind": "schedule", "rates": [["6bp"] * 5] * 3}
HAZARD = {"constant": 0.5, "capital": -80, "stress": 1.7, "at_once_below": "3%"}

pytestmark = pytest.mark.filterwarnings("error::depositsim.scenarios.migrations.MigrationWarning")


def test_estimated_banks_keep_their_own_estimates_and_their_hazard_becomes_hidden_losses():
    old = {
        **BANKS,
        "format": 2,
        "dynamics": {"kind": "estimated", "margin": "2%", "capital_target": "9%", "mix_drift": 0.1},
        "closure": {"capital_ratio": "1%", "hazard": HAZARD},
        "resolution": {"liquidation_loss": "20%", "unbooked_share": "50%"},
        "inputs": {"closure.hazard.capital": {"basis": "estimated"}},
    }
    before = copy.deepcopy(old)
    with pytest.warns(MigrationWarning, match='"estimated" have been removed.*figures will differ'):
        scenario = ds.load(old)
    rule, odds = scenario.dynamics, scenario.dynamics.hidden_odds
    assert (rule.kind, rule.margin, rule.usual_buffer) == ("structural", 0.02, pytest.approx(0.04))
    assert (odds.constant, odds.capital, odds.stress) == pytest.approx((0.5 + 0.8, -80, 1.7))
    assert (scenario.closure.grace, scenario.resolution.liquidation_loss) == (0.03, 0.07)
    assert scenario.inputs["dynamics.hidden_depth"].basis == "estimated"
    assert (scenario.format, old) == (FORMAT, before)


def test_credit_banks_get_books_and_keep_what_both_kinds_have():
    """Builders' loans went bad five times as fast in a crisis: four times 2% more."""
    rates = {"default_rate": {"calm": "1%", "crisis": "2%"}, "dispersion": 0.9}
    weights = {"construction_weight": {"calm": 1, "crisis": 5}, "capital_target": "7%"}
    old = {
        "economy": {"regimes": ["calm", "crisis"], "transitions": [[0.9, 0.1], [0.5, 0.5]]},
        "dynamics": {"kind": "credit", **rates, **weights},
        "risk_choice": {"kind": "shareholder_value"},
    }
    with pytest.warns(MigrationWarning, match='"credit" have been removed'):
        rule = ds.load(BANKS | old).dynamics
    assert (rule.kind, rule.default_rate) == ("structural", {"calm": 0.01, "crisis": 0.02})
    found = rule.stressed_defaults.construction, rule.usual_buffer, rule.loss_dispersion
    assert (*found, rule.worst_gamble) == pytest.approx((0.08, 0.02, 0.9, 0.5))


@pytest.mark.parametrize("kind", [{}, {"kind": "credit"}])
def test_a_lecturers_file_that_changes_the_old_classroom_banks_keeps_the_rest(kind):
    old = {"format": 2, "extends": "classroom", "dynamics": {"capital_target": "6%", **kind}}
    with pytest.warns(MigrationWarning, match='now "structural"'):
        rule = ds.load(old).dynamics
    assert (rule.usual_buffer, rule.margin) == pytest.approx((0.01, 0.02))


def test_a_file_that_changes_the_old_one_bank_keeps_that_bank():
    with pytest.warns(MigrationWarning, match="old lognormal bank"):
        rule = ds.load({"extends": "one-bank", "dynamics": {"volatility": "4%"}}).dynamics
    assert (rule.kind, rule.volatility, rule.dividend_yield) == ("lognormal", 0.04, 0.08)


@pytest.mark.parametrize("stated", [{}, {"format": 1}, {"format": 2}])
def test_what_changes_no_rule_is_migrated_without_a_notice(stated):
    old = {
        "closure": {"kind": "prompt"},
        "fund": {"opens_with_reserve": False},
        "resolution": {"unbooked_share": "0%", "construction_loss": 0},
        "assessment": SCHEDULE | {"keeps_deadline": True, "counts_premiums": True},
    }
    new = {"closure": {"grace": "4%"}, "assessment": SCHEDULE}
    assert ds.load(BANKS | old | stated).to_toml() == ds.load(BANKS | new).to_toml()


@pytest.mark.parametrize(
    ("old", "notice"),
    [
        ({"closure": {"hazard": HAZARD}}, "closure.hazard has been removed"),
        ({"fund": {"opens_with_reserve": True}}, "already holds is fund.initial_loss_reserve"),
        ({"resolution": {"construction_loss": "9%"}}, "construction_loss has been removed"),
        ({"assessment": SCHEDULE | {"counts_premiums": False}}, "always counts"),
        ({"assessment": SCHEDULE | {"keeps_deadline": False}}, "always keeps its deadline"),
        ({"dynamics": {"kind": "structural", "capital_target": "9%"}}, "usual_buffer"),
        ({"format": 2, "purchases": {"chance": "4%"}}, "passes to one buyer"),
        ({"script": [{"year": 2, "changes": {"resolution.unbooked_share": 0.5}}]}, "hidden_depth"),
    ],
)
def test_what_changes_a_rule_gets_a_notice(old, notice):
    with pytest.warns(MigrationWarning, match=notice):
        ds.load(BANKS | old)


def test_an_old_file_is_told_what_another_kind_of_rule_now_keeps():
    flat = {"extends": "classroom", "assessment": {"kind": "flat"}}
    with pytest.warns(MigrationWarning, match="assessment keeps base from"):
        assert ds.load(flat | {"format": 2}).assessment == ds.load(flat).assessment


def test_the_other_rule_with_a_deadline_keeps_its_key():
    scenario = ds.load(BANKS | {"assessment": {"kind": "firrea", "keeps_deadline": True}})
    assert scenario.assessment.keeps_deadline


def test_a_users_law_and_a_file_that_extends_the_old_banks_are_migrated(tmp_path):
    (tmp_path / "law.toml").write_text('amends = "2010-act"\nassessment.counts_premiums = true')
    (tmp_path / "mine.toml").write_text(
        'extends = "us-banks-0.2"\nlaw = "law.toml"\npopulation.banks = 20\nyears = 3'
    )
    with pytest.warns(MigrationWarning, match="so this extends us-banks instead"):
        scenario = ds.load(tmp_path / "mine.toml")
    assert (scenario.years, scenario.assessment.target_ratio) == (3, 0.0115)
    with pytest.raises(ds.InputError, match=r"has been removed, with its model\. Use us-banks"):
        ds.load("us-banks-0.2")


@pytest.mark.parametrize(("entry", "step"), REMOVED.items())
def test_a_removed_key_that_is_set_today_is_refused_with_its_step(entry, step):
    key, _, kind = entry.replace("=", " of ").partition(" of ")
    changes = {f"{key.partition('.')[0]}.kind": kind} if kind else {}
    changes.setdefault(key, 0.5)
    with pytest.raises(ds.InputError, match="has been removed") as refusal:
        still().replace(changes)
    assert step in str(refusal.value)


def test_a_document_of_today_is_left_as_it_is():
    document = {"format": FORMAT, "closure": {"kind": "prompt"}}
    assert migrated(document, "it") == {"format": FORMAT, "closure": {"kind": "prompt"}}
    with pytest.raises(ds.InputError, match='the kind "prompt" has been removed'):
        ds.load(BANKS | document)


@pytest.mark.parametrize("junk", [3, "x", [], [1], {"kind": []}, {"hazard": 3}, {"kind": {}}])
@pytest.mark.parametrize("table", ["dynamics", "closure", "resolution", "script", "inputs"])
def test_a_garbled_old_file_is_refused_or_loaded_but_never_crashes(table, junk):
    old = {"format": 1, "dynamics": {"kind": "estimated"}, "closure": {"hazard": HAZARD}}
    warnings.simplefilter("ignore", MigrationWarning)
    try:
        assert ds.load(BANKS | old | {table: junk}).format == FORMAT
    except ds.InputError as error:
        assert str(error).startswith("the scenario: ")  # noqa: PT017
