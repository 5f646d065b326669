"""Changes that are relative to what a key holds, and lines that go by a bank's size."""

import pytest

import depositsim as ds
from depositsim.scenarios.document.assignments import changes_from
from depositsim.scenarios.document.keys import look_up
from worlds import after, bank, books, quietly, still, stormy

EFFORT = {"workers": 1, "progress": False}


@pytest.mark.parametrize(
    ("key", "change", "expected"),
    [
        ("categories.well", "+=2%", 0.07),
        ("assessment.max_rate", "-= 2bp", 0.004),
        ("assessment.max_rate", "*=50%", 0.0021),
        ("fund.backstop.limit", "+=$50bn", 150e9),
        ("examination.fixed_cost", "*=0.05", 5000),
        ("years", "*=2", 12),
        ("assessment.rates.0.1", "+=1bp", 0.0009),
        ("assessment.rates.2", "-=1bp", (0, 0.0003, 0.0012, 0.0012, 0.0012)),
        ("dynamics.default_rate", "*=2", {"calm": 0.08, "crisis": 0.12}),
        ("categories.risk_based.total", "+=2%", (0.12, 0.1, 0.08)),
    ],
)
def test_a_number_or_each_number_of_a_table_moves(key, change, expected):
    assert look_up(stormy().replace({key: change}), key).value == expected


def test_a_default_moves_too_in_a_file_with_or_without_a_parent(tmp_path):
    assert still(categories__well="*=2").categories.well == 0.1
    file = tmp_path / "mine.toml"
    file.write_text('extends = "rated-banks"\n[dynamics]\ngrades = "*=2"\ngrowth = "+=1%"\n')
    rules = ds.load(file, changes={"dynamics.growth": "+=1%"}).dynamics
    assert (rules.grades["BBB"], rules.grades["C"], rules.growth) == (0.0036, 1, 0.05)
    assert str(ds.load(file).inputs["dynamics.grades.BBB"]) == "chosen"


def test_a_title_that_only_looks_like_a_change_stays_text():
    assert still(title="-= My run =-").title == "-= My run =-"


def test_it_starts_from_the_law_and_the_other_changes():
    moved = stormy().replace({"law": "2026-proposal", "assessment.rates.0.0": "+=1bp"})
    assert moved.assessment.rates[0][:2] == (0.0004, 0.0006)
    lines = still(categories__adequate="6%", categories__well="+=2%").categories
    assert (lines.well, lines.adequate) == (0.07, 0.06)


def test_in_a_script_it_starts_from_the_rules_of_its_year():
    script = [{"year": year, "changes": {"assessment.rate": "*=2"}} for year in (2, 3)]
    scenario = still(assessment__rate="10bp", script=script, years=3)
    rates = [after(scenario, n).rules.assessment.rate for n in (1, 2, 3)]
    assert rates == [0.001, 0.002, 0.004]


def test_each_scripted_law_keeps_its_own_value_moved_alike():
    scenario = stormy(script=[{"year": 2, "law": "2026-proposal"}])
    for key in ("assessment.rates", "assessment.rates.0.0"):
        moved = scenario.replace({key: "*=2"})
        assert moved.assessment.rates[0][0] == 0.001
        assert moved.policies[2].assessment.rates[0][0] == 0.0006
    with pytest.raises(ds.InputError, match="second event"):
        stormy(script=[{"year": 2, "law": "2026-proposal", "changes": {key: "*=2"}}])


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("assessment.base", "*=2", "needs a number, or a table of numbers, and it is no number"),
        ("assessment.stretches", "+=1", "it is no number"),
        ("limits.growth", "*=2", "it is unset"),
        ("assessment", "*=2", "assessment.kind is no number"),
        ("economy.rates", "*=2", "different units"),
        ("categories.well", "+=2", 'Did you mean "2%"'),
        ("categories.well", "*=twice", "not a plain number"),
        ("categories.well", "+=$2bn", "is not a rate"),
        ("fund.backstop.limit", "+=50", r'Did you mean "\$50bn"'),
        ("categories.wel", "+=1%", "Did you mean 'categories.well'"),
        ("assessment.rates", "-=2bp", "assessment.rates.2.0"),
        ("years", "*=1.25", "years"),
        ("years", "*=1e999", "years"),
    ],
)
def test_what_cannot_move_is_refused_by_name(key, change, message):
    with pytest.raises(ds.InputError, match=message):
        stormy().replace({key: change})


def test_typed_signs_are_changes_but_a_ratings_notch_is_its_name():
    typed = ["a.b+=2bp", "c -= 1%", "d*=2", "e=*=3", "x.grades.BBB+=1%", "x.grades.A-+=1bp"]
    assert changes_from([*typed, "x.grades.BB +=1%", "x.grades.NR+=1%"]) == {
        "a.b": "+=2bp",
        "c": "-=1%",
        "d": "*=2",
        "e": "*=3",
        "x.grades.BBB+": "1%",
        "x.grades.A-": "+=1bp",
        "x.grades.BB": "+=1%",
        "x.grades.NR": "+=1%",
    }
    with pytest.raises(ds.InputError, match="changed twice"):
        changes_from(["a=1", "a*=2"])
    with pytest.raises(ds.InputError, match=r"write a\+=1%"):
        changes_from(["a=+1%"])


@pytest.mark.slow
def test_a_table_is_swept_and_solved_for(cli):
    """The bank owes 90 and is well capitalised, so a year at 5bp x k costs it 0.045 k."""
    rates = [["5bp", "8bp", "18bp", "18bp", "18bp"]] * 3
    schedule = {"kind": "schedule", "rates": rates, "minimum_ratio": 0}
    scenario = still(assessment=schedule, years=1, paths=2)
    vary = {"assessment.rates": ["*=1", "*=2"]}
    table = ds.sweep(scenario, vary, metrics=["expected_premiums"], **EFFORT)
    assert table["assessment.rates"].tolist() == ["*=1", "*=2"]
    assert table["value"].tolist() == pytest.approx([0.045, 0.09])
    goal = {"metric": "expected_premiums", "target": 0.135, **EFFORT}
    assert ds.solve(scenario, "assessment.rates*=", **goal).value == pytest.approx(3, rel=1e-3)
    found = ds.solve(scenario, "assessment.rates+=", between=("1bp", "20bp"), **goal)
    assert found.value == pytest.approx(0.001, rel=1e-3)
    few = ["--paths=50", "--set=block_size=50", "--workers=1"]
    ended = cli("sweep", "rated-banks", "--vary", "dynamics.grades*=0.5,2", *few)
    assert "*=0.5" in ended.out
    goal = ["--target", "expected_failures=1", "--report=solved.html"]
    assert (
        "dynamics.grades*= 0."
        in cli("solve", "rated-banks", "--for=dynamics.grades*=", *goal, *few).out
    )


@pytest.mark.parametrize(
    ("rule", "shift", "paid"),
    [
        ({"rate": "10bp"}, "-2bp", 0.072),
        ({"rate": 0}, "5bp", 0.045),
        ({"rate": "1bp"}, "-2bp", 0),
        ({"kind": "countercyclical", "premium": "$1"}, "1%", 1.9),
        ({"kind": "firrea", "max_rate": "23bp"}, "2bp", 0.225),
    ],
)
def test_the_shift_is_added_under_any_rule_and_a_cut_stops_at_nothing(rule, shift, paid):
    scenario = still(assessment={**rule, "shift": shift}, years=1)
    assert quietly(scenario, paths=1).by_path["premiums"].item() == pytest.approx(paid)


def test_large_banks_can_have_another_limit_of_cover():
    """With an exponent of 2, four times the limit leaves a quarter of the uninsured."""
    banks = bank("S", 100e6, 10e6, insured=50e6), bank("L", 1000e6, 100e6, insured=500e6)
    cover = {"present_limit": "$250k", "limit": "$1m", "tail_exponent": 2, "large_from": "$500m"}

    def insured(**more):
        return [each.claims[0] for each in still(*banks, industry__cover=cover | more).roster.banks]

    assert insured() == pytest.approx([80e6, 500e6])
    assert insured(large_limit="$500k") == pytest.approx([80e6, 700e6])
    with pytest.raises(ds.InputError, match="large_limit needs it"):
        insured(large_limit="$500k", large_from=None)


def test_a_capital_line_can_be_higher_for_small_banks_alone():
    lines = {"well": "8%", "large_from": "$500m", "large_extra": "-3%"}
    world = after(books(bank("S", 100e6, 7e6), bank("L", 1000e6, 70e6), categories=lines), 0)
    assert [each.standing.category.item() for each in world.banks] == [1, 0]
