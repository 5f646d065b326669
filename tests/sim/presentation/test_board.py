"""The report's first page, the worst path's turns, and the brief form of a scenario."""

import re
import tomllib

import pytest

import depositsim as ds
from depositsim.presentation.board import board
from depositsim.presentation.headlines import ratio_reasons
from depositsim.presentation.report import page
from depositsim.scenarios.description.origin import facts_of
from depositsim.scenarios.document.keys import look_up
from worlds import after, one_failure, quietly, stormy


@pytest.mark.slow
def test_the_first_page_names_no_key_and_has_one_picture_and_three_assumptions():
    first = page(quietly(stormy(), paths=16)).partition('id="board"')[2].partition("</section>")[0]
    assert (first.count("<img"), first.partition("<ol>")[2].count("<li>")) == (1, 3)
    assert not re.search(r"[a-z]_[a-z]|[a-z]\.[a-z]", re.sub("<[^>]*>", " ", first))


def test_its_assumptions_have_the_runs_values_and_leave_out_what_the_script_overrides():
    script = [{"year": 1, "until": 6, "regime": "crisis"}]
    told = board(quietly(stormy(script=script, economy__conditions__severity=2), paths=2))
    assert "crisis follows" not in " ".join(told.assumptions)
    assert told.assumptions[1].endswith(
        "is 2 times as severe at its peak as that of 2008-11. This is chosen for this run."
    )


@pytest.mark.parametrize(
    "name", ["us-banks", "classroom", "rated-banks", "one-bank", "us-banks-2023", "us-fund-history"]
)
def test_what_a_bundled_scenario_says_matters_is_a_key_of_it(name):
    scenario = ds.load(name)
    assert all(look_up(scenario, each.key).value for each in scenario.report.matters)
    assert len(scenario.report.matters) >= 3


def test_what_it_says_of_crises_is_what_its_paths_did():
    result = quietly(stormy(economy__transitions=[[0.8, 0.2], [0.5, 0.5]]))
    calm = result.fund.pivot(index="path", columns="year", values="regime").to_numpy() == "calm"
    began = calm[:, :-1] & ~calm[:, 1:]
    share = began.any(axis=1).mean()
    assert f"a banking crisis begins is {100 * share:.0f}%." in board(result).answer[1]
    assert result.estimate("crisis_rate").value == pytest.approx(began.sum() / calm[:, :-1].sum())


@pytest.mark.parametrize(
    ("name", "changes", "told"),
    [
        ("us-fund-history", {}, []),
        ("us-banks", {"industry.cover.limit": "$1m"}, ["per account (industry, cover): $1m."]),
        ("rated-banks", {"years": 3, "paths": 5}, ["is simulated for: 3, in place of 10."]),
        ("jarrow-2006", {"fund.insolvent_below": "$1bn"}, ["$1bn, in place of $500m."]),
        (
            "jarrow-2006",
            {"assessment": {"kind": "flat", "rate": "5bp"}},
            ["Charge one rate, whatever the state of the fund.", "(assessment): 5bp."],
        ),
    ],
)
def test_it_tells_every_key_that_was_changed_and_no_other(name, changes, told):
    lines = facts_of(ds.load(name, changes=changes)).changes
    assert [line[-len(end) :] for line, end in zip(lines, told, strict=True)] == told


def test_a_path_says_why_its_reserve_ratio_turns():
    told = ratio_reasons(after(one_failure(reserving={"kind": "adaptive"}), 2).history)
    assert "falls" in told[1]
    assert "failures cost $22.5m, of which $22.5m for Falls Bank" in told[1]
    assert "books $22.5m against failures that it expects" in told[1]
    assert told[2].endswith("because it releases $22.5m that it had set aside.")


@pytest.mark.parametrize("name", ["us-banks", "sheehan-1998", "rated-banks", "us-fund-history"])
def test_the_brief_form_is_a_few_dozen_keys_that_load_as_the_same_scenario(cli, name):
    text = cli("show", name, "--brief", "--set", "steps_per_year=2").out
    assert 5 < len(re.findall(r"^\w+ = ", text, re.M)) < 48
    again, whole = ds.load(tomllib.loads(text)), ds.load(name, changes={"steps_per_year": 2})
    apart = ("name", "title", "inputs", "script")
    assert [x for k, x in again if k not in apart] == [x for k, x in whole if k not in apart]
    assert [r.assessment for r in again.policies.values()] == [
        r.assessment for r in whole.policies.values()
    ]
