import math

import pytest

import depositsim as ds
from worlds import after, bank, still


@pytest.fixture(scope="module")
def decline():
    """Assets lose 3% a year: 100, 97, 94.09, 91.27, 88.53, against liabilities of 91."""
    row = bank(equity=9, deposits=90, insured=60, subordinated_debt=1, name="First $ of $ Falls")
    scenario = still(
        row,
        bank("B", 100, 50, name="First Rock"),
        dynamics__excess_return=math.log(0.97),
        closure__capital_ratio=0,
    )
    return after(scenario, 5).history


def test_a_decline_is_told_in_order(decline):
    events = decline.bank("A").events
    assert list(zip(events["year"], events["event"], strict=True)) == [
        (1, "examined"),
        (2, "examined"),
        (2, "downgraded"),
        (2, "dividend stopped"),
        (3, "examined"),
        (3, "downgraded"),
        (4, "examined"),
        (4, "closed"),
        (4, "loss"),
        (4, "loss"),
    ]
    short = 90 - 100 * 0.97**4
    assert events["amount"].tolist()[-3:] == pytest.approx([short * 2 / 3, short / 3, 1])
    assert decline.events.query("name == 'The fund'")["event"].tolist() == ["insolvent"]


def test_a_trajectory_has_a_row_a_year(decline):
    frame = decline.bank("A").frame
    assert frame["assets"].tolist() == pytest.approx([100 * 0.97 ** min(n, 4) for n in range(6)])
    assert frame["status"].tolist() == ["open"] * 4 + ["failed"] * 2
    assert frame.loc[1, "earnings"] == pytest.approx(-3)
    assert "other" not in frame


def test_a_bank_is_found_by_id_or_name(decline):
    assert {decline.bank(name).id for name in ("B", "first rock", "Rock")} == {"B"}
    with pytest.raises(ds.InputError, match="fits 2 names"):
        decline.bank("First")
    with pytest.raises(ds.InputError, match="Did you mean 'First Rock'"):
        decline.bank("Frist Rock")


def test_a_change_made_by_hand_shows_as_other():
    world = after(still(), 0)
    world.bank("A").balance_sheet.assets += 5
    world.step()
    assert world.history.bank("A").frame["other"].tolist() == [0, 5]


def test_the_plot_draws_the_ratio_until_closure(decline):
    ax = decline.bank("A").plot()
    ax.figure.canvas.draw()
    assert list(ax.lines[0].get_ydata()) == pytest.approx([100 - 91 / 0.97**n for n in range(5)])
    assert "closed" in [text.get_text() for text in ax.get_legend().get_texts()]
