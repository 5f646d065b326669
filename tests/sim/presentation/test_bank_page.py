"""Whole pages on one bank or company, read for figures that disagree or cannot be."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.plots import banking_system, style
from depositsim.presentation import institution, typical_failure
from depositsim.results import reruns
from depositsim.results import result as results
from depositsim.scenarios.document.nested import to_document
from worlds import bank, books, quietly

SUM = r"-?\D?[\d.,]*\d(?:k|m|bn|tn)?"
CHANCE = r"[\d.]+%"


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The axes of each picture, which is not rendered."""
    axes = []
    monkeypatch.setattr(style, "image_bytes", lambda ax, _: axes.append(ax) or b"")
    return axes


def read(futures):
    """A page's words up to its assumptions, with a bar after each cell of a table."""
    page = institution.page(futures).partition("<h1>")[2].partition('<h2 id="assumptions">')[0]
    text = re.sub("<[^>]+>", " ", re.sub("</t[dh]>", " | ", page))
    return " ".join(unescape(text).split())


def amount(text):
    sign, number, unit = re.fullmatch(r"(-?)\D?([\d.,]+)(\D*)", text).groups()
    scale = {"": 1, "k": 1e3, "m": 1e6, "bn": 1e9, "tn": 1e12, "%": 0.01}[unit]
    return float(sign + number.replace(",", "")) * scale


def found(pattern, text):
    return [amount(figure) for figure in re.search(pattern, text).groups()]


def as_printed(figures, least=0.0):
    """Three significant figures are printed."""
    return pytest.approx(figures, rel=0.0051, abs=least)


def check_page(futures, drawn):
    drawn.clear()
    result, text = futures.result, read(futures)
    rows = result.banks[result.banks["id"].isin(futures.ids)]
    assert not re.search(r"\b(nan|inf|None|NaN)\b(?! of)", text)

    chance, low, high = found(
        rf"chance of ({CHANCE}) \(95% interval: ({CHANCE}) to ({CHANCE})", text
    )
    failed = result.failures.loc[result.failures["id"].isin(futures.ids), "path"].nunique()
    assert 0 <= low <= chance <= high <= 1
    assert chance == as_printed(failed / result.paths, 5e-5)
    bars = [bar for bar in drawn[0].patches if bar.get_x() == drawn[0].patches[-1].get_x()]
    assert sum(bar.get_height() for bar in bars) == pytest.approx(100 * failed / result.paths)

    cost = found(rf"over all paths, is ({SUM}) \(95% interval: ({SUM}) to ({SUM})\)", text)
    assert cost == as_printed(rows.filter(like="expected_cost").sum().tolist())
    assets, insured = found(rf"with ({SUM}) of assets and \D*?({SUM}) of insured", text)
    assert [assets, insured] == as_printed(rows[["assets", "insured_deposits"]].sum().tolist())
    assert futures.fan["assets"].loc[0].tolist() == as_printed([assets] * 7)
    for row in rows.to_dict("records"):
        name = re.escape(row["name"])
        listed = rf"{name} \| {SUM} \| ({CHANCE}) \([^|]*\| ({SUM}) \("
        if len(rows) > 1:
            own = [row["failure_probability"], row["expected_cost"]]
            assert found(listed, text) == as_printed(own, 5e-5)

    (capital,) = found(rf"Capital, over assets \| (-?{CHANCE})", text)
    assert capital == pytest.approx(futures.fan["capital_ratio"][0.5][0], abs=0.00051)
    for remark in re.findall(rf"(?:capital is|against capital of) ({CHANCE})", text)[
        : len(rows) == 1
    ]:
        assert amount(remark) == capital

    failure = futures.typical_failure
    listed = (
        result.failures.set_index(["path", "id"]).loc[[(failure["path"], failure["id"])]].iloc[0]
    )
    told = re.findall(rf"[Tt]he fund(?: loses| gains|'s loss \|) ({SUM})", text)
    assert [abs(amount(each)) for each in told] == as_printed(
        [abs(listed["cost"])] * len(told), 1e-3 * failure["failed_assets"]
    )
    *steps, last = (bar.get_width() for bar in drawn[-1].patches)
    assert sum(steps) == pytest.approx(last, abs=1e-5 * max(map(abs, steps)))
    (when,) = re.findall(r"On path \d+ .*? fails in (?:year )?(.+?),", text)
    assert set(
        re.findall(r"Year (\S+(?: Q\d)?) (?:(?!Year ).)*?; the fund (?:loses|gains)", text)
    ) <= {when}

    assert all(
        abs(amount(each)) <= 1 for each in re.findall(rf"(-?{CHANCE}) of (?:the )?assets", text)
    )
    peers = text.partition("Peers that are safer")[2].partition("Its price")[0]
    assert all(-0.2 < amount(each) <= 1 for each in re.findall(rf"-?{CHANCE}", peers))
    fan = futures.fan.dropna()
    assert fan.drop(columns="assets", level=0).abs().le(1).all(axis=None)
    assert fan[["bad_loan_ratio", "assets"]].ge(0).all(axis=None)
    assert (np.diff(fan.to_numpy().reshape(len(fan), -1, 7)) >= 0).all()
    return text


def check_riskiest(result, drawn):
    """Check the page of the single bank that fails most often, and of a company like it."""
    banks = result.banks.query("not pooled").sort_values("failure_probability", ascending=False)
    owners = banks["holding_company"].dropna()
    for owner in owners[owners.duplicated(keep=False)][:1]:
        check_page(result.company(owner), drawn)
    return check_page(result.bank(banks["id"].iloc[0]), drawn)


@pytest.mark.parametrize(
    ("name", "changes", "driver"),
    [
        ("oshinsky-1999", {"years": 20}, "the historical rates of its size class"),
        ("ruud-2007", {"closure.capital_ratio": "2%"}, "Its assets move at random"),
        *(
            pytest.param(name, {"years": years}, "Bad loans, over assets", marks=pytest.mark.slow)
            for name, years in (
                ("wang-1991", 3),
                ("sheehan-1998-banks", 12),
                ("jarrow-2006-banks", 6),
            )
        ),
    ],
)
def test_a_page_of_each_paper_agrees_with_itself_and_shows_what_drives_its_bank(
    name, changes, driver, drawn
):
    result = quietly(ds.load(name, changes={**changes, "block_size": 60}), paths=60)
    text = check_riskiest(result, drawn)
    assert driver in text
    assert ("Construction loans" in text) <= (driver == "Bad loans, over assets")


def test_a_rated_banks_page_goes_by_its_rating_and_by_no_line_of_capital(drawn):
    rows = [bank(id, 100e6, 8e6, rating=id) for id in ("AA", "BBB", "B-")]
    result = quietly(ds.load("rated-banks", banks=pd.DataFrame(rows)), paths=200)
    text = check_riskiest(result, drawn)
    assert (
        "It is rated B-, for which the scenario takes a chance of failing of 6.00% a year" in text
    )
    assert not re.search("riskiest of its size|loans|Capital category", text)
    history = result.replay()
    assert [each.get_text() for each in banking_system.system(history).get_legend().texts] == [
        "open"
    ]
    assert not history.bank("AA").plot().texts


@pytest.mark.slow
def test_pages_of_real_banks_agree_with_themselves_and_run_nothing_again(
    real_data, drawn, monkeypatch, tmp_path
):
    file = real_data / "latest/financials_20260331.csv.gz"
    crisis = ds.load("us-banks-crisis", banks=file, changes={"years": 4, "block_size": 24})
    quietly(crisis, paths=24, out=tmp_path)
    result = ds.open_result(tmp_path)
    monkeypatch.delattr(reruns, "_block")
    monkeypatch.delattr(results, "Replay")
    assert "Year 4" not in check_riskiest(result, drawn)
    capital = result.company("628").fan["capital_ratio"]
    assert capital.max(axis=None) < 0.15
    assert "The parent's starting figures are assumed" in read(result.company("628"))


@pytest.fixture(scope="module")
def sisters():
    """A real-looking table with no loans in it. A has goodwill of 4, and is felled in year 2."""
    shared = {"report_date": "2020-12-31", "holding_company": "H", "holding_company_name": "Holder"}
    rows = [
        bank("A", 100e6, 10e6, name="Able", tier1_capital=6e6, **shared),
        bank("B", 50e6, 9e6, name="Baker", tier1_capital=9e6, **shared),
        bank("C", 80e6, 9e6, name="Charlie", tier1_capital=9e6, report_date="2020-12-31"),
    ]
    scenario = books(script=[{"year": 2, "changes": {"closure.capital_ratio": "7%"}}], years=3)
    return quietly(ds.load(to_document(scenario), banks=pd.DataFrame(rows)), paths=2)


def test_a_page_keeps_to_calendar_years_and_marks_what_was_filled_in(sisters, drawn):
    text = check_page(sisters.bank("A"), drawn)
    assert "fails in 2022" in text
    assert set(re.findall(r"Year \|((?: \d+ \|)+)", text)) == {
        " 2020 | 2021 | 2022 |",
        " 2021 | 2022 |",
    }
    assert not re.search(r"[Yy]ear \d\b", text)
    assert drawn[-2].xaxis.get_major_formatter()(2, 0) == "2022"
    assert re.search(rf"Securities, over assets \| {CHANCE} \(estimated\) \| {CHANCE} \| n/a", text)


def test_a_page_says_why_the_loss_starts_from_more_equity_than_it_had_capital(sisters):
    text = read(sisters.bank("A"))
    assert "That capital, $6m, is the regulator's measure, which leaves out goodwill" in text
    assert "Its equity, from which the loss is worked out below, is $10m." in text


def test_a_bank_and_its_owner_name_each_other(sisters, drawn):
    assert "owned by Holder (company id H)" in read(sisters.bank("B"))
    text = check_page(sisters.company("H"), drawn)
    assert re.search(r"A \| Able \| \$100m \| .* B \| Baker \| \$50m", text)


def test_a_large_industrys_failure_is_told_in_the_same_words_without_a_replay(sisters, monkeypatch):
    whole = institution.content(sisters.bank("A"))["typical"]
    monkeypatch.setattr(typical_failure, "QUICK_ROWS", 5)
    monkeypatch.delattr(results, "Replay")
    brief = institution.content(sisters.bank("A"))["typical"]
    assert (brief["lead"], brief["cost"], brief["tables"]) == (whole["lead"], whole["cost"], [])
    assert "--path 0 --bank A" in brief["further"]


def test_a_real_record_gives_no_assets_for_its_failures():
    result = quietly(ds.load("us-fund-history", changes={"years": 1}))
    history = result.replay()
    assert history.bank("industry").events["detail"].str.contains("loses 206 banks; the fund").any()
    assert history.failures["failed_assets"].isna().all()
    assert result.by_path["failed_assets"].isna().all()
