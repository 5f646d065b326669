from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import depositsim as ds
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.table import Table


def column(*cells, **about):
    return Table("t", pd.DataFrame({"x": cells}, dtype=object), **about)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1\u2019234.5", 1234.5),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("-.5", -0.5),
        ("+7", 7),
        ("1.25E+06", 1250000),
        ("1,25E+06", 1250000),
        ("$1,234.50", 1234.5),
        ("-$12", -12),
        ("$-12", -12),
        ("($1,200.00)", -1200),
        (" $ (1,200.00)", -1200),
        ("(12)", -12),
        ("12-", -12),
        ("\u221212", -12),
        ("12,50 €", 12.5),
        ("CHF 12", 12),
        ("R$ 12", 12),
        ("\uff11\uff12", 12),
        (" $-   ", 0),
        ("2.5%", 0.025),
        (1.234, 1.234),
    ],
)
def test_a_number_is_read_however_it_is_dressed(cell, value):
    assert read_numbers(column(cell), "x", percent=0.01).item() == value


@pytest.mark.parametrize(
    "cell",
    [
        "1,23,4",
        "1.2.3",
        "12 34",
        "(12",
        "-(12)",
        "1_000",
        "1e999",
        "ca. 12",
        "5m",
        "2%",
        ",",
        "#REF!",
    ],
)
def test_what_is_not_clearly_an_amount_is_refused(cell):
    with pytest.raises(ds.InputError, match="row 1: x is"):
        read_numbers(column("1", cell), "x")


def test_marks_of_a_missing_value_are_blank():
    assert (
        read_numbers(column("", "NA", "n/a", "#N/A", "NULL", None, float("nan")), "x").isna().all()
    )


@given(
    st.lists(st.integers(-(10**14), 10**14), min_size=1), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_cents_come_back_under_any_countrys_marks(cents, marks):
    written = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    assert read_numbers(column(*written), "x").tolist() == [c / 100 for c in cents]


@pytest.mark.parametrize(
    ("clue", "assets"), [("0,5", 1.234), ("0.5", 1234), ("1.000.000", 1.234), ("1,000,000", 1234)]
)
def test_a_number_in_any_column_settles_the_decimal_mark(banks, clue, assets):
    table = banks(f"id;assets;equity;deposits;other\n1;1,234;0;1;{clue}\n")
    assert table.frame["assets"].item() == assets


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('id,assets,equity,deposits\n1,"1,234",0,1\n', 1234, 1.234),
        ("id;assets;equity;deposits\n1;1,234;0;1\n", 1234, 1.234),
        ("id;assets;equity;deposits\n1;1.234;0;1\n", 1.234, 1234),
    ],
)
def test_with_no_clue_the_decimal_mark_is_asked_for(banks, text, point, comma):
    with pytest.raises(ds.InputError, match=r"row 2: assets is '1.234'.*decimal_mark=point"):
        banks(text)
    assert banks(text, decimal_mark="point").frame["assets"].item() == point
    assert banks(text, decimal_mark="comma").frame["assets"].item() == comma


def test_between_commas_a_point_is_decimal_and_that_is_noted(banks):
    table = banks("id,assets,equity,deposits\n1,1.234,0,1\n")
    assert table.frame["assets"].item() == 1.234
    assert "decimal_mark" in table.notes[0].reason


def test_two_decimal_marks_in_one_table_are_refused(banks):
    with pytest.raises(ds.InputError, match=r"'9.5' \(assets, row 2\).*'1,23' \(equity, row 2\)"):
        banks("id;assets;equity;deposits\n1;9.5;1,23;1\n")
    with pytest.raises(ds.InputError, match="no number with a decimal comma"):
        banks("id;assets;equity;deposits\n1;9.5;1;1\n", decimal_mark="comma")


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2019-09-30",
            "2019/9/30",
            "20190930",
            "20190930.0",
            "20,190,930",
            "20.190.930",
            20190930,
            "2019Q3",
            "Q3 2019",
        ),
        *("9/30/2019", "30/09/2019", "30.09.2019", "9/30/19", "30-Sep-19", "30SEP2019"),
        *("Sept. 30, 2019", "Monday, 30th September 2019", "9/30/2019 12:00:00 AM"),
        *("2019-09-30T23:30:00-05:00", "43738", 43738.0, date(2019, 9, 30), datetime(2019, 9, 30)),
    ],
)
def test_a_date_is_read_however_it_is_spelt(cell):
    assert dates(column(cell), "x").item() == pd.Timestamp(2019, 9, 30)


def test_a_two_digit_year_is_never_in_the_future():
    next_year = date.today().year + 1
    assert dates(column(f"1-May-{next_year % 100:02}"), "x").item().year == next_year - 100


@pytest.mark.parametrize(
    ("cells", "about", "month"),
    [
        (["01/02/2019", "25/02/2019"], {}, 2),
        (["01/02/2019", "02/25/2019"], {}, 1),
        (["01/02/2019"], {"date_order": "day_first"}, 2),
        (["01/02/2019"], {"date_order": "month_first"}, 1),
    ],
)
def test_one_date_or_the_option_settles_the_order_of_all(cells, about, month):
    assert dates(column(*cells, **about), "x")[0].month == month


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2019"], "2019-02-01 or 2019-01-02.*date_order=day_first"),
        (["25/02/2019", "02/25/2019"], "row 1: x is '02/25/2019', but the dates are day first"),
        *(
            ([text], "not a clear date")
            for text in ("2019-02-30", "219", "soon", "2019Q5", "1/2/3", "24-12-31")
        ),
    ],
)
def test_a_doubtful_date_is_refused(cells, message):
    with pytest.raises(ds.InputError, match=message):
        dates(column(*cells), "x")


def test_a_bank_is_found_by_its_id_as_the_file_spelt_it():
    pairs = [("628", "Big"), ("007", "Seven"), ("7", "Other")]
    assert [find(id, pairs) for id in ("00628", 628.0, "007", 7)] == ["628", "628", "007", "7"]
