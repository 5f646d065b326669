"""Whole reports, read as a reader would: each figure is one figure, and a possible one."""

import re
from html import unescape
from typing import NamedTuple

import pytest

import depositsim as ds
from depositsim.core.units import DOLLARS, FRACTION
from depositsim.presentation.report import page
from worlds import quietly, stormy

SUM = r"-?[$€][\d,.]*\d(?:k|m|bn|tn)?"
CHANCE = r"[\d.]+%"
PAPERS = ["sheehan-1998", "jarrow-2006", "oshinsky-1999", "ruud-2007", "wang-1991"]


class Read(NamedTuple):
    result: ds.Result
    html: str
    board: str
    text: str
    tables: dict

    def table(self, start):
        return next((rows for title, rows in self.tables.items() if title.startswith(start)), [])

    def estimate(self, words):
        (row,) = (row for row in self.table("Over") if row[""] == words)
        return [row["Estimate"], *row["95% interval"].split(" to ")]


def text_of(html):
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S)).split())


def tables_of(html):
    """Each table's rows. A second column of intervals is named for the column before it."""
    tables = {}
    for title, body in re.findall(r"<caption>(.*?)</caption>(.*?)</table>", html, re.S):
        headings, *rows = (
            [text_of(cell) for cell in re.findall(r"<t[dh]\b.*?</t[dh]>", row, re.S)]
            for row in re.findall(r"<tr>(.*?)</tr>", body, re.S)
        )
        names = [
            f"{headings[n - 1]} interval" if headings.count(name) > 1 else name
            for n, name in enumerate(headings)
        ]
        tables[text_of(title)] = [dict(zip(names, row, strict=True)) for row in rows]
    return tables


def number(cell):
    cell = cell.strip(" *")
    return (FRACTION if cell.endswith(("%", "bp")) else DOLLARS).read(cell)


def near(value):
    """Pages round to two digits at the least."""
    return pytest.approx(value, rel=0.05, abs=1e-12)


@pytest.fixture(
    scope="module",
    params=[
        "rated-banks",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ["stormy", "real", *PAPERS]),
    ],
)
def report(request):
    name = request.param
    if name == "real":
        file = next((request.getfixturevalue("real_data") / "latest").glob("financials_*"))
        result = quietly(ds.load("us-banks", banks=file, changes={"block_size": 20}), paths=20)
    elif name == "stormy":
        result = quietly(stormy(resolution__systemic_above="$10bn"))
    else:
        paths = 20 if name == "wang-1991" else 200
        result = quietly(ds.load(name, changes={"block_size": paths}), paths=paths)
    html = page(result)
    board = text_of(html.partition('id="board">')[2].partition("</section>")[0])
    return Read(result, html, board, text_of(html), tables_of(html))


def test_the_funds_figures_are_the_same_wherever_they_stand(report):
    loss, least, most = report.estimate("Expected loss to the fund")
    told = re.findall(
        rf"(?:failures cost it|banks fail, at a cost to the fund of) ({SUM})(?: on average|, and)"
        rf"|fund's expected loss(?: is|,) ({SUM})",
        report.text,
    )
    assert len(told) >= 2
    assert {a or b for a, b in told} == {loss}
    assert f"between {least} and {most}" in report.board
    risk = [*map(number, report.estimate("Chance that the fund is ever insolvent"))]
    stated = re.findall(rf"(?:at some time is|years with a chance of) ({CHANCE})", report.text)
    assert [*map(number, stated)] == near([risk[0]] * 2 * bool(risk[0]))
    (highest,) = re.findall(rf"empty is (?:between {CHANCE} and|under) ({CHANCE})", report.board)
    assert number(highest) == near(risk[2])


def test_a_banks_cost_and_interval_are_the_same_in_the_rankings_and_the_prices(report):
    banks = report.result.banks.set_index("id")
    for row in report.table("Banks that are likeliest") + report.table("Banks with the largest"):
        bank, (_, high) = banks.loc[row["Id"]], row["Expected cost interval"].split(" to ")
        assert number(row["Expected cost"]) == near(bank["expected_cost"])
        assert number(high) == near(bank["expected_cost_high"])
    by_name = banks.drop_duplicates("name", keep=False).set_index("name")
    priced = [row for row in report.table("Prices for") if row["Bank"] in by_name.index]
    assert bool(priced) == (len(banks) > 1)
    for row in priced:
        bank = by_name.loc[row["Bank"]]
        cost = bank["expected_cost"] + bank["priced_protection"]
        low, high = map(number, row["95% interval"].split(" to "))
        assert number(row["Expected loss"]) == near(1e4 * cost / bank["base_years"])
        assert low <= number(row["Expected loss"]) <= high
        assert low < high


def test_no_bank_costs_less_than_its_part_in_the_tail_alone(report):
    banks, share = report.result.banks, 1 - report.result.facts.tail
    if "oshinsky" not in report.result.facts.name:  # There a failure can bring the fund a gain.
        assert (banks["priced_cost"] >= share * banks["tail_cost"] * (1 - 1e-9)).all()
    assert (banks.query("insured_deposits > 0")["expected_cost_high"] > 0).all()


def test_the_banks_costs_add_up_to_the_funds_loss_or_the_page_says_what_the_rest_is(report):
    banks, loss = report.result.banks, report.result.estimate("expected_loss").value
    total = banks["expected_cost"].sum()
    if len(banks) == 1:
        assert total == pytest.approx(loss)
        return
    new, floors, luck = (
        sum(map(number, re.findall(words.format(f"({SUM})"), report.text)))
        for words in ("also loses {}", "costs include {}", "A difference of {}")
    )
    assert abs(total + new - floors - loss) == pytest.approx(
        luck, abs=0.005 * (new + floors + luck) + 1e-6 * loss
    )


def test_every_chance_and_share_is_possible_and_every_estimate_is_inside_its_interval(report):
    for row in report.table("Over"):
        value, low, high = map(number, report.estimate(row[""]))
        assert low <= value <= high, row
        if re.search("[Cc]hance|Share of", row[""]):
            assert 0 <= low <= high <= 1, row
    shares = ("Fails", "Share of tail", "Of expected loss", "Of tail loss")
    for rows in report.tables.values():
        assert all(0 <= number(row[name]) <= 1 for row in rows for name in shares if name in row)
    for row in report.table("The middling future")[:1]:
        assert sum(map(number, [*row.values()][1:])) == pytest.approx(1, abs=0.002)


def test_the_first_page_states_chances_in_one_way(report):
    assert not re.search(r"\b(1|one) in (\d|six|ten)", report.board)
    assert re.search(rf"chance that .* (is|under|between) {CHANCE}", report.board)


def test_the_path_that_is_told_is_said_to_be_the_worst_of_so_many(report):
    paths = report.result.paths
    assert f"This is the worst of {paths:,} simulated futures." in report.text
    (chance,) = re.findall(rf"falls so low is about ({CHANCE})", report.text)
    lowest = report.result.by_path["lowest_reserve_ratio"]
    assert number(chance) == near((lowest <= lowest[report.result.worst_path]).mean())


def test_no_premium_of_that_path_reads_as_nothing(report):
    paid = report.result.replay().while_running["premiums"]
    shown = [number(row.get("Premiums", "0")) for row in report.table("The fund, in")]
    assert [x != 0 for x in shown] == (paid.abs() > 1e-6 * paid.abs().max()).tolist()


def test_in_print_every_assumed_input_has_its_meaning_and_its_value(report):
    printed = {(row["Input"], row["Value"]) for row in report.table("The inputs that are")}
    assumed = [row for row in report.result.facts.assumptions if row.basis.startswith("assumed")]
    for row in assumed:
        assert any(x.startswith(row.meaning[:20]) and y == row.value for x, y in printed), row
    assert re.search(r"@media print.*\.printed \{ display: block", report.html, re.S)
