"""Figures that a table does not give, and that are worked out from those that it does."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks

START = "CERT,ASSET,EQ,DEP,"


def thousands(table, column):
    return (table.frame[column] / 1e3).tolist()


def doubts(table):
    return {note.column: note.reason for note in table.notes if note.column}


def test_loans_are_net_loans_and_the_allowance_where_gross_ones_are_blank(banks):
    table = banks(START + "LNLSGR,LNLSNET,LNATRES\n1,100,9,80,,57,3\n2,100,9,80,44,40,2\n")
    assert thousands(table, "loans") == [60, 44]
    assert table.extra["LNATRES"].tolist() == [3, 2]


def test_net_loans_alone_are_noted_but_not_doubted(banks):
    table = banks(START + "LNLSNET\n1,100,9,80,57\n")
    assert (thousands(table, "loans"), doubts(table)) == ([57], {})
    assert "loans is without LNATRES" in table.notes[0].reason


def test_tier_1_comes_from_the_leverage_ratio_and_is_called_approximate(banks):
    rows = "1,200,9,80,,7.5\n2,100,9,80,6,50\n3,100,9,80,,0\n4,100,90,5,,140\n"
    table = banks(START + "RBCT1,RBC1AAJ\n" + rows)
    assert thousands(table, "tier1_capital") == pytest.approx([15, 6, np.nan, 100], nan_ok=True)
    (note,) = table.notes
    assert (note.examples, note.share_of_assets) == (("1", "4"), 0.6)
    assert "approximate" in note.reason


@pytest.mark.parametrize(("field", "insured"), [("iddepinr", 20), ("ESTINS", 15)])
def test_each_insured_percentage_is_of_its_own_deposits(banks, field, insured):
    table = banks(START + f"depdom,{field}\n1,100,9,80,60,25\n")
    assert (thousands(table, "insured_deposits"), doubts(table)) == ([insured], {})


def test_a_share_of_domestic_deposits_is_doubted_where_those_are_unknown(banks):
    table = banks(START + "DEPINS,ESTINS\n1,300,9,80,,25\n2,100,9,80,70,25\n")
    assert thousands(table, "insured_deposits") == [20, 70]
    assert "may be too high. Add DEPDOM or DEPFOR" in doubts(table)["insured_deposits"]
    assert table.notes[0].share_of_assets == 0.75


@pytest.mark.parametrize(("given", "absent"), [("FREPP", "OTHBFHLB"), ("OTHBFHLB", "FREPP")])
def test_a_sum_that_lacks_a_term_says_which(banks, given, absent):
    table = banks(START + f"{given}\n1,100,9,80,5\n")
    assert f"without {absent}, which understates" in doubts(table)["secured_debt"]


@pytest.mark.parametrize(
    ("headings", "options", "yearly"),
    [
        ("REPDTE,Net Income", {"income_period": "year"}, -10),
        ("report_date,net_income", {"income_period": "year_to_date"}, -20),
        ("report_date,net_income", {"income_period": "quarter"}, -40),
        ("report_date,Profit YTD", {"columns": {"net_income": "Profit YTD"}}, -20),
        ("report_date,NETINC", {"columns": {"net_income": "NETINC"}}, -20),
        ("report_date,BHCK4340", {"columns": {"net_income": "BHCK4340"}}, -20),
    ],
)
def test_income_at_midyear_is_annualised(banks, headings, options, yearly):
    table = banks(START + f"{headings}\n1,100,9,80,20240630,-10\n", money_unit="1k", **options)
    assert (thousands(table, "net_income"), table.notes) == ([yearly], ())


@pytest.mark.parametrize("headings", ["REPDTE,Net Income", "report_date,net_income"])
def test_income_at_midyear_is_refused_if_its_period_is_open(banks, headings):
    with pytest.raises(ds.InputError, match=r"before December.*--read income_period="):
        banks(START + f"{headings}\n1,100,9,80,20240630,-10\n", money_unit="1k")


@pytest.mark.parametrize(
    ("text", "insured"),
    [
        ("id,assets_m,equity_m,deposits_m,Uninsured deposits (m)\n1,100,9,80,50\n", 30e3),
        (START + "DEPUNINS\n1,100,9,80,50\n", 30),
        (START + "DEPDOM,DEPUNINS\n1,100,9,80,70,50\n", 20),
        (START + "DEPINS,DEPUNINS\n1,100,9,80,33,50\n", 33),
    ],
)
def test_insured_deposits_are_domestic_ones_less_the_uninsured(banks, text, insured):
    assert thousands(banks(text), "insured_deposits") == [insured]


def test_income_in_december_leaves_no_doubt(banks):
    table = banks(START + "REPDTE,Net Income\n1,100,9,80,20241231,-10\n", money_unit="1k")
    assert (thousands(table, "net_income"), table.notes) == ([-10], ())


def test_income_for_the_year_to_date_needs_the_date(banks):
    with pytest.raises(ds.InputError, match=r"'report_date' .* is missing"):
        banks(START + "NETINC\n1,100,9,80,2\n", income_period="year_to_date")


@pytest.mark.parametrize(
    "dtype", ["int64", "Int64", "float32", "Float64", "int64[pyarrow]", object]
)
def test_typed_columns_give_the_numbers_that_they_hold(dtype):
    frame = pd.DataFrame({"CERT": [7, 8], "ASSET": [100, 50], "EQ": [-1, 5], "DEP": [80, 40]})
    table = read_banks(frame.astype(dtype).assign(ORE=pd.array([None, 2], dtype="Int64")))
    assert (table.frame["id"].tolist(), thousands(table, "equity")) == (["7", "8"], [-1, 5])
    assert thousands(table, "foreclosed_property") == pytest.approx([np.nan, 2], nan_ok=True)


def test_infinity_in_a_typed_column_is_refused():
    frame = pd.DataFrame({"id": [1, 2], "assets": [9, np.inf], "equity": 1, "deposits": 8})
    with pytest.raises(ds.InputError, match="row 2: assets is 'inf'"):
        read_banks(frame)


@pytest.mark.slow
def test_a_real_pull_without_gross_loans_has_the_industrys_totals(real_data):
    frame = read_banks(real_data / "latest/financials_20260331.csv.gz").frame
    totals = frame[["assets", "loans", "insured_deposits", "unrealised_losses"]].sum() / 1e9
    assert (len(frame), *totals.round()) == (4278, 26_145, 13_693, 10_952, 214 + 111)
    assert frame["tier1_capital"].notna().all()
