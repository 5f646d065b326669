"""Rows that are faulty, or that are no bank."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions

PLAIN = "id,assets,equity,deposits\n"
SOUND = PLAIN + "".join(f"s{n},1000,100,800\n" for n in range(99))
ODD = {
    "x,1000,100,\n": "deposits is blank",
    "x,1000,,800\n": "equity is blank",
    ",1000,100,800\n": "id is blank",
    "x,-1000,100,800\n": "assets is negative",
    "x,1000,100,-800\n": "deposits is negative",
    "x,1000,100,1100\n": "deposits",
    "s5,1000,100,800\n": "duplicate id s5",
}


@pytest.mark.parametrize("row", ODD)
def test_one_odd_row_in_a_hundred_is_left_out_with_its_share_of_assets(banks, row):
    table = banks(SOUND + row)
    (note,) = table.notes
    assert (len(table.frame), note.action, note.count) == (99, "left out", 1)
    assert note.share_of_assets == pytest.approx(0.01)
    assert note.reason.startswith(ODD[row])


@pytest.mark.parametrize("row", [*ODD, "x,1000,100,920\n", "x,10000,1000,9001\n", "x,NR,NR,NR\n"])
def test_strict_reading_refuses_the_row(banks, row):
    with pytest.raises(ds.InputError, match="row 101: "):
        banks(SOUND + row, strict=True)


def test_other_columns_stay_with_their_banks_when_rows_are_left_out(banks):
    rows = [f"s{n},1000,100,800,{n}\n" for n in range(60)]
    text = PLAIN.replace("\n", ",staff\n") + "s9,,,,77\nx,1,,1,88\n" + "".join([*rows, rows[3]])
    assert banks(text).extra["staff"].to_dict() == {f"s{n}": n for n in range(60)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("".join(f"{n},10,,8\n" for n in range(6)), "equity is blank.* 6 of 105"),
        ("x,11000,,800\n", "equity is blank.* 1 of 100 and 10% of assets"),
        ("x,1000,100,800000\n", "exceed liabilities.*too much to leave out"),
        ("".join(f"{n},100,10,91\n" for n in range(34)), "exceed liabilities.*too much to repair"),
        ("x,100000,10000,95000\n", r"exceed liabilities.*\$5k in all is too much to repair"),
        ("s5,1000,100,700\n", "duplicate id s5, first used in row 7"),
        ("".join(f"{n},,,\n" for n in range(100)), "assets is blank"),
    ],
)
def test_many_or_large_odd_rows_are_refused(banks, rows, message):
    with pytest.raises(ds.InputError, match=f"row 101: .*{message}"):
        banks(SOUND + rows)


def test_a_part_in_another_unit_than_assets_is_refused(banks):
    text = PLAIN.replace("\n", ",insured_deposits\n") + "a,10,1,8,5000\nb,20,2,9,7000\n"
    with pytest.raises(ds.InputError, match="insured_deposits is over 110% of deposits"):
        banks(text)


def test_net_worth_that_is_not_book_equity_is_kept_as_regulatory_capital(banks):
    table = banks(PLAIN + "a,400,44,364\nb,1600,160,1400\n")
    assert table.frame.loc[0, ["equity", "deposits", "tier1_capital"]].tolist() == [36, 364, 44]
    assert str(table.notes[0]).startswith("repaired, 1 row with 20% of assets: equity cut")


def test_negative_insured_deposits_are_unreported(banks):
    table = banks("CERT,ASSET,EQ,DEP,DEPINS\n1,10,1,8,-3\n2,10,1,8,5\n")
    assert table.frame["insured_deposits"].isna().tolist() == [True, False]


def test_a_bank_written_out_in_a_scenario_is_never_repaired():
    sound = [{"id": str(n), "assets": 1000, "equity": 100, "deposits": 800} for n in range(9)]
    odd = {"id": "x", "assets": 100, "equity": 10, "deposits": 91}
    with pytest.raises(ds.InputError, match="row 10: deposits of"):
        ds.load({"population": {"kind": "listed", "banks": [*sound, odd]}})


def test_a_large_filer_without_equity_is_not_taken_for_a_branch_unless_its_class_says_so(banks):
    with pytest.raises(ds.InputError, match=r"row 4: equity is blank.*BKCLASS"):
        banks("CERT,ASSET,EQ,DEP\n1,100,10,80\n2,150,15,90\n3,750,,300\n")
    table = banks("CERT,ASSET,EQ,DEP,BKCLASS\n1,100,10,80,N\n3,750,,300,OI\n")
    assert table.frame["id"].tolist() == ["1"]


@pytest.mark.parametrize(("open", "closed"), [("1", "0"), ("1.0", "0.0"), ("TRUE", "FALSE")])
def test_a_closed_bank_is_left_out(banks, open, closed):
    table = banks(
        f"CERT,ASSET,EQ,DEP,ACTIVE\n1,100,9,80,{open}\n2,300,9,80,{closed}\n3,100,9,80,\n"
    )
    assert table.frame["id"].tolist() == ["1", "3"]
    assert str(table.notes[0]) == "left out, 1 row with 60% of assets: closed, by ACTIVE (id 2)"


def test_a_bank_that_closed_after_the_report_date_stays(banks):
    rows = "1,100,9,80,1,20081231\n2,300,9,80,0,20081231\n3,100,9,80,0,19990331\n"
    table = banks("CERT,ASSET,EQ,DEP,ACTIVE,REPDTE\n" + rows)
    assert table.frame["id"].tolist() == ["1", "2"]


A, B, C = "a,Ash,10,1,8\n", "b,Beech,25,2,20\n", "c,Total Bank,70,7,50\n"
SUMMARIES = {
    "below each group": f"{A}{B},North,35,3,28\n{C},South,70,7,50\n,All,105,10,78\n",
    "above each group": f",North,35,3,28\n{A}{B},South,70,7,50\n{C}",
    "with ids of their own": f"{A}{B}N,North total,35,3,28\n{C}S,South total,70,7,50\n",
    "under subheadings": f"North\n{A}{B}South\n{C}",
    "under subheadings in a sheet": f",North,,,\n{A}{B},South,,,\n{C}",
    "in a block": f"{A}{B}{C}By kind\n,Mutual,80,8,58\n,Other,25,2,20\n,Mutual,76%,80%,74%\n",
}


@pytest.mark.parametrize("form", SUMMARIES)
def test_subtotals_are_not_banks(banks, form):
    table = banks("id,name,assets,equity,deposits\n" + SUMMARIES[form], strict=True)
    assert table.frame["id"].tolist() == ["a", "b", "c"]
    assert sum(note.count for note in table.notes) == SUMMARIES[form].count("\n") - 3


def test_a_row_that_is_called_a_total_and_adds_up_nothing_is_refused(banks):
    with pytest.raises(ds.InputError, match="row 4: this row is called a total"):
        banks(f"id,name,assets,equity,deposits\n{A}{B}N,North total,15,3,9\n")


def test_a_dash_for_equity_is_not_a_bank_with_no_capital(banks):
    with pytest.raises(ds.InputError, match="row 3: equity is blank"):
        banks(PLAIN + "a,10,1,8\nb,25,-,20\n")


def test_a_last_row_without_an_id_is_no_subtotal_unless_it_adds_up(banks):
    with pytest.raises(ds.InputError, match="row 3: id is blank"):
        banks(PLAIN + "a,10,1,8\n,25,2,20\n")


@pytest.mark.parametrize("mark", ["NI", "n.d.", "..", "Not reported"])
def test_a_mark_for_not_reported_is_blank_in_figures_and_a_word_elsewhere(banks, mark):
    rows = f"a,10,1,8,{mark},{mark}\nb,{mark},{mark},{mark},1,{mark}\n"
    table = banks(PLAIN.replace("\n", ",loans,state\n") + rows)
    assert (table.frame["loans"].isna().tolist(), table.extra["state"].tolist()) == ([True], [mark])
    assert str(table.notes[-1]) == "left out, 1 row: no figures are reported (id b)"


@pytest.mark.parametrize(
    "month", ["02/2024", "2/2024", "2024-02", "Feb 2024", "02.2024", "2024M02"]
)
def test_a_month_stands_for_its_last_day(banks, month):
    table = banks(f"id,assets,equity,deposits,report_date\na,10,1,8,{month}\n")
    assert table.frame["report_date"].item() == "2024-02-29"


def test_carets_separate_cells_even_under_unknown_headings(banks):
    text = "KEY^NAME^TA^TE^TD\n---^---^---^---^---\n1^ASH, INC.^50^5^30\n2^ELM^70^7^50\n"
    with pytest.raises(ds.InputError, match=r"columns\.id=KEY --read columns\.assets=TA"):
        banks(text)
    columns = {"id": "KEY", "assets": "TA", "equity": "TE", "deposits": "TD"}
    frame = banks(text, columns=columns, money_unit=1).frame
    assert frame[["name", "assets"]].to_numpy().tolist() == [["ASH, INC.", 50], ["ELM", 70]]


@pytest.mark.parametrize("marked", [True, False])
def test_help_to_an_open_bank_is_assistance_whatever_it_is_marked(marked):
    events = pd.DataFrame({"FAILDATE": "1/23/2009", "RESTYPE1": ["PA", "OBAM", "a/a", None]})
    table = read_failures(events.assign(RESTYPE="FAILURE") if marked else events)
    assert table.frame["assistance"].tolist() == [False, True, True, False]
    assert [note.count for note in table.notes] == [2] * marked


def test_one_undated_failure_among_many_is_left_out_unless_reading_is_strict():
    events = pd.DataFrame({"id": range(25), "date": [None, *["2009-01-23"] * 24], "assets": 8})
    table = read_failures(events)
    assert (len(table.frame), table.notes[0].share_of_assets) == (24, 0.04)
    with pytest.raises(ds.InputError, match="row 1: date is blank"):
        read_failures(events, ReadOptions(strict=True))


@pytest.mark.slow
def test_every_real_year_end_loads_less_the_one_row_without_deposits(real_data):
    counts = [len(read_banks(file).frame) for file in (real_data / "panel").glob("*.parquet")]
    assert (len(counts), sum(counts)) == (31, 236_154 - 1)
