"""Failure lists, yearly series and exposures."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.exposures import read_exposures
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.yearly_series import read_series

SERVICE = """ID,CERT,NAME,FAILDATE,QBFASSET,COST,RESTYPE,SAVR,FUND
900,101,FIRST,4/26/2009,5000,-12.5,FAILURE,DIF,5
901,,SECOND,5/1/1950,,,ASSISTANCE,FDIC,1
"""


def rows(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def test_the_fdics_failures_are_in_thousands_and_keyed_by_certificate(file):
    assert rows(read_failures(file(SERVICE)).frame) == [
        ["101", "FIRST", pd.Timestamp(2009, 4, 26), 5e6, -12500, "DIF", False],
        [None, "SECOND", pd.Timestamp(1950, 5, 1), None, None, "FDIC", True],
    ]


def test_the_fdics_event_and_receivership_numbers_are_no_bank_and_no_fund(file):
    listed = "Bank Name\xa0,Cert\xa0,Closing Date\xa0,Fund\nFirst,101,26-Apr-09,10001\n"
    assert rows(read_failures(file(listed.encode("cp1252"))).frame) == [
        ["101", "First", pd.Timestamp(2009, 4, 26), None, None, None, False]
    ]
    assert read_failures(file("ID,FAILDATE\n900,4/26/2009\n")).frame["id"].isna().all()


def test_a_plain_list_is_in_dollars_and_a_frame_that_was_read_reads_alike(file):
    table = read_failures(file("id,date,assets,cost,fund,assistance\n07,2009-04-26,50,5,dif,No.\n"))
    assert rows(table.frame) == [["7", None, pd.Timestamp(2009, 4, 26), 50, 5, "DIF", False]]
    assert rows(read_failures(table.frame).frame) == rows(table.frame)


def test_a_list_may_have_its_own_headings(file):
    options = ReadOptions(
        columns={"date": "Am", "cost": "Verlust"}, money_unit="1m", date_order="day_first"
    )
    event = read_failures(file("Am;Verlust\n01.02.2009;2,5\n"), options).frame.iloc[0]
    assert (event["date"], event["cost"]) == (pd.Timestamp(2009, 2, 1), 2.5e6)


def test_only_the_fdics_own_spelling_is_taken_for_month_first(file):
    table = read_failures(file("CERT,FAILDATE\n1,5/1/2009\n"))
    assert (table.frame["date"].item().month, table.notes[0].action) == (5, "assumed")
    with pytest.raises(ds.InputError, match="date_order"):
        read_failures(file("CERT,FAILDATE\n1,05/01/2009\n"))


def test_a_row_pasted_twice_counts_once(file):
    table = read_failures(file(SERVICE + SERVICE.splitlines()[1]))
    assert (len(table.frame), table.notes[0].examples) == (2, ("101",))


@pytest.mark.parametrize(
    ("name", "events"), [("api_failures_1934_2026.csv", 4114), ("bank-data_1980_2024.csv", 3548)]
)
def test_real_lists_have_the_crisis_totals(real_data, name, events):
    frame = read_failures(real_data / "failures" / name).frame
    failed = frame[~frame["assistance"]]
    crisis, after = (failed[failed["date"].dt.year.between(y, y + 5)] for y in (2008, 2014))
    assert (len(frame), len(crisis), len(after)) == (events, 489, 43)
    assert [round(part["assets"].sum() / 1e9) for part in (crisis, after)] == [686, 15]


def test_the_newest_real_list_has_the_crisis_costs(real_data):
    frame = read_failures(real_data / "failures/api_failures_1934_2026.csv").frame
    failed = frame[~frame["assistance"]]
    crisis, after = (failed[failed["date"].dt.year.between(y, y + 5)] for y in (2008, 2014))
    assert [round(part["cost"].sum() / 1e9, 1) for part in (crisis, after)] == [69.3, 2.3]
    sizes = crisis.groupby(pd.cut(crisis["assets"], [0, 1e9, 10e9, 1e15]), observed=True)
    assert (sizes["cost"].sum() / sizes["assets"].sum()).round(3).tolist() == [0.229, 0.14, 0.055]


def test_the_real_failed_bank_list_has_the_same_counts(real_data):
    years = read_failures(real_data / "failures/banklist.csv").frame["date"].dt.year
    assert (len(years), years.between(2008, 2013).sum(), years.between(2014, 2019).sum()) == (
        569,
        489,
        43,
    )


def test_a_series_is_sorted_and_trimmed_to_the_years_that_it_has(file):
    text = "Losses\nYEAR;Remark;Loss rate\n1992;;\n1991;bad;1,5%\n1990.0;;(0,002)\n1989;;n/a\n"
    series = read_series(file(text))
    assert (series.name, series.to_dict()) == ("Loss rate", {1990: -0.002, 1991: 0.015})
    assert "left out, 2 rows" in series.attrs["notes"][-1]


def test_a_series_stays_in_the_unit_of_its_heading(file):
    assert read_series(file("year,a,losses_m\n1990,1,25\n"), "Losses M").item() == 25


def test_ids_formatted_with_thousands_are_the_same_ids(file):
    text = "lender;borrower;amount\n3.511;12 345;1,5\n3511;12345;1\n"
    assert rows(read_exposures(file(text))) == [["3511", "12345", 2.5]]


def test_loans_between_one_pair_are_added_up(file):
    text = 'Lender,Borrower,Amount ($m)\n01,2,"1,000.5"\n2,1,3\n1.0,2,1\n'
    assert rows(read_exposures(file(text))) == [["1", "2", 1001.5e6], ["2", "1", 3e6]]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_failures, "id,date\n", "no failures"),
        (read_failures, "id,when\n1,2009-04-26\n", "'date' .* is missing"),
        (read_failures, "id,date\n1,\n", "row 2: date is blank"),
        (read_failures, "date,assets\n2009-04-26,-1\n", "row 2: assets is negative"),
        (read_failures, "date,assistance\n2009-04-26,maybe\n", "row 2: assistance is 'maybe'"),
        (read_failures, "FAILDATE,assets,COST\n4/26/2009,9,1\n", "money_unit"),
        (read_series, "year,a,b\n1990,1,2\n", "--column: a, b"),
        (read_series, "year,a\n", "no numbers"),
        (read_series, "year,a\n1990,1\n1992,2\n", "row 3: the year before this one has no row"),
        (read_series, "year,a\n1990,1\n1990,2\n", "row 3: this year has a row already"),
        (read_series, "year,a\n1990,1\n1991,\n1992,2\n", "row 3: a is blank"),
        (read_series, "year,a\n1990.5,1\n", "row 2: year is not a year"),
        (read_exposures, "lender,borrower,amount\n", "no loans"),
        (read_exposures, "lender,borrower,amount\n1,,5\n", "row 2: borrower is blank"),
        (read_exposures, "lender,borrower,amount\n1,2,(5)\n", "row 2: amount is negative"),
        (read_exposures, "lender,borrower,amount\n1,01,5\n", "row 2: a bank lends to itself"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_row(file, read, text, message):
    with pytest.raises(ds.InputError, match=rf"table\.csv.*{message}"):
        read(file(text))
