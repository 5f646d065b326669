"""Tables as supervisors and researchers lay them out, and the one refusal that cures them."""

import shlex

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions

PLAIN = "id,assets,equity,deposits\n"
PANEL = (
    "bank_code,year,total_assets,total_equity,total_deposits,rating\n"
    "AS,2023,850,80,660,A\nAS,2024,900,90,700,A\nEL,2023,480,38,390,B\nEL,2024,500,40,400,B\n"
)
SIZES = [["id", "name", "assets (€m)"], [1, "Ash", 900], [2, "Elm", 500], [None, "North", 1400]]
FUNDING = [["ID", "equity (€k)", "deposits (€m)"], ["002", 40000, 400], [1, 90000, 700]]


def advice(ended):
    return shlex.split(ended.err.partition("add it: ")[2].replace("UNIT", "1m"))


@pytest.mark.parametrize(
    "label", ["Total for {} bank groups", "{}: Summe", "Итого {}", "All {} banks", "{} bank total"]
)
def test_a_subtotal_is_no_bank_whatever_else_its_label_says(banks, label):
    north, south = label.format("north"), label.format("south")
    rows = f"North,,,\nAsh,900,90,700\nElm,500,40,400\n{north},1400,130,1100\n"
    rows += f"South,,,\nFir,310,30,250\nTotal Bank,220,20,170\n{south},530,50,420\n"
    assert banks(PLAIN + rows).frame["id"].tolist() == ["Ash", "Elm", "Fir", "Total Bank"]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 1, 3]])
def test_a_sum_of_its_neighbours_under_any_other_name_is_refused(banks, order):
    rows = ["Ash,900,90,700\n", "Elm,500,40,400\n", "North,1400,130,1100\n", "Fir,310,30,250\n"]
    with pytest.raises(ds.InputError, match=f"row {order.index(2) + 2}: .*sums of the rows"):
        banks(PLAIN + "".join(rows[n] for n in order))


@pytest.mark.parametrize("numbers", ["1,2,3,4", "(1),(2),(3),(4)", "A,2,3,4=2-3", ",2,3,4"])
def test_a_row_that_numbers_the_columns_is_no_bank(banks, numbers):
    table = banks(f"id,equity,deposits,assets\n{numbers}\n7,90,700,900\n8,40,400,500\n")
    assert table.frame["id"].tolist() == ["7", "8"]


@pytest.mark.parametrize("command", [["inspect"], ["show", "rated-banks", "--banks"]])
def test_the_first_refusal_gives_all_that_the_second_command_needs(cli, file, command):
    refused = cli(*command, file(PANEL))
    assert (refused.status, len(advice(refused))) == (2, 6)
    assert cli(*command, file(PANEL), *advice(refused)).status == 0


def test_a_year_stands_for_its_end(banks):
    table = banks(PANEL, columns={"id": "bank_code"}, report_date=2024, money_unit="1m")
    assert (table.frame["assets"].sum(), {*table.frame["report_date"]}) == (1.4e9, {"2024-12-31"})


def test_a_heading_with_no_likeness_is_not_guessed(banks):
    with pytest.raises(ds.InputError, match=r"headings are: id, x, Return on assets.*s=HEADING"):
        banks("id,x,Return on assets,equity,deposits\n1,9,0.1,1,7\n")


def test_columns_are_added_and_no_part_is_offered_as_the_whole(banks):
    text = "id,assets,equity,demand,term,foreign\n1,900,90,300,400,50\n2,500,40,150,,0\n"
    with pytest.raises(ds.InputError, match=r"columns\.deposits=HEADING$"):
        banks(text.replace("demand", "Demand deposits"))
    table = banks(text, columns={"deposits": "demand + term - foreign"})
    assert table.frame["deposits"].tolist() == [650, 150]
    with pytest.raises(ds.InputError, match=r"no such heading\. Did you mean 'term'"):
        banks(text, columns={"deposits": "demand + trem"})


def test_sheets_are_joined_by_id_and_not_by_position(banks, workbook):
    grades = [["id", "Credit rating"], [2, "CCC"], [3, "A"]]
    table = banks(workbook(About=[["Made up"]], Funding=FUNDING, Sizes=SIZES, Grades=grades))
    figures = table.frame[["name", "assets", "equity", "rating"]].fillna("").to_numpy().tolist()
    assert figures == [["Ash", 9e8, 9e7, ""], ["Elm", 5e8, 4e7, "CCC"]]
    assert any(note.examples == ("3",) and note.column for note in table.notes)


def test_a_sheet_does_not_replace_a_figure_by_having_another_name_for_it(banks, workbook):
    now = [["id", "Total assets ($m)", "equity ($m)", "deposits ($m)"], [1, 900, 80, 700]]
    with pytest.raises(ds.InputError, match=r"another sheet gives assets too.*sheet=Now"):
        banks(workbook(Now=now, Before=[["id", "assets ($m)"], [1, 850]]))


def test_sheets_with_titles_in_two_units_are_not_read_in_one(banks, workbook):
    sizes = [["In millions"], ["id", "assets"], [1, 9]]
    funding = [["In thousands"], ["id", "equity", "deposits"], [1, 1, 7]]
    with pytest.raises(ds.InputError, match="another unit"):
        banks(workbook(Sizes=sizes, Funding=funding), money_unit="1m")


@pytest.mark.parametrize("version", [114, 118])
def test_stata_is_read_with_its_labels_and_its_quarters(tmp_path, version):
    frame = pd.DataFrame({"id": [1, 2], "assets": [900, 500], "equity": 40, "deposits": 400})
    frame = frame.assign(rating=pd.Categorical(["BB", "A"]), report_date=pd.Timestamp("2024-04-01"))
    file = tmp_path / "banks.dta"
    frame.to_stata(file, write_index=False, version=version, convert_dates={"report_date": "tq"})
    read = read_banks(file).frame[["assets", "rating", "report_date"]].to_numpy().tolist()
    assert read == [[900, "BB", "2024-06-30"], [500, "A", "2024-06-30"]]
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(ds.InputError, match="damaged"):
        read_banks(file)


def test_a_total_that_is_not_over_all_banks_says_so_or_is_not_shown(cli, file):
    rows = "1,900,90,700,500\n2,500,40,400,\n3,700,60,600,\n4,800,70,650,\n5,100,11,90,\n"
    path = file(PLAIN.replace("\n", ",loans\n") + rows)
    assert cli("inspect", path, "--json").json["tier1_capital"] is None
    assert "$500, for 1 of the banks" in cli("inspect", path).out


def test_a_failure_in_the_future_is_left_out_or_refused():
    events = pd.DataFrame({"id": [1, 2], "date": ["2019-05-03", "2141-02-14"]})
    table = read_failures(events)
    assert (table.frame["id"].tolist(), table.notes[0].examples) == (["1"], ("2",))
    with pytest.raises(ds.InputError, match="row 2: date is in the future"):
        read_failures(events, ReadOptions(strict=True))


def test_an_older_name_for_the_cost_is_in_thousands(file):
    path = file("CERT,FAILDATE,QBFASSET,ESTLOSS\n1,5/17/2019,400,90\n2,2/14/2020,900,150\n")
    assert read_failures(path).frame["cost"].sum() == 24e4


def test_a_heading_like_the_cost_is_pointed_out(cli, file):
    path = file("date,assets,Net loss\n2019-05-17,400,90\n2020-02-14,900,150\n")
    assert advice(cli("fit", "loss-rates", path)) == ["--read", "columns.cost=Net loss"]


def test_a_difference_finds_its_headings_and_needs_both_sides(banks):
    text = "id,Total assets,Total liabilities,Total deposits\n1,700,640,600\n2,300,275,250\n"
    how = {"columns": {"equity": "Total assets - Total liabilities"}, "money_unit": 1}
    assert banks(text, **how).frame["equity"].tolist() == [60, 25]
    with pytest.raises(ds.InputError, match="row 3: equity is blank"):
        banks(text.replace("275", ""), **how)


def test_stata_may_have_one_label_for_two_codes(tmp_path):
    frame = pd.DataFrame(
        {"id": [1, 2], "assets": 90, "equity": 8, "deposits": 70, "rating": [1, 2]}
    )
    labels = {"rating": {1: "BB", 2: "BB"}}
    frame.to_stata(tmp_path / "b.dta", write_index=False, value_labels=labels)
    assert read_banks(tmp_path / "b.dta").frame["rating"].tolist() == ["BB", "BB"]


LONG = "LEI_Code,NSA,Period,Item,Label,Sector,Amount (€m)\n" + "".join(
    f"{id},XA,{period},{item},{label},0,{amount * size}\n"
    for id, size in (("ASH", 3), ("ELM", 2), ("X" * 20, 50))
    for period in (202406, 202412)
    for item, (label, amount) in enumerate(
        (("Total assets", 100), ("Total equity", 8), ("Total deposits", 70), ("Total Assets", 100))
    )
).replace("Total Assets", "Total assets")


def test_a_table_with_a_row_for_each_item_is_read(banks):
    table = banks(LONG, report_date=2024)
    figures = table.frame[["id", "assets", "equity", "report_date"]].to_numpy().tolist()
    assert figures == [["ASH", 3e8, 24e6, "2024-12-31"], ["ELM", 2e8, 16e6, "2024-12-31"]]
    assert (table.currency, table.extra["NSA"].tolist()) == ("€", ["XA", "XA"])
    with pytest.raises(ds.InputError, match="row 3: Total equity is 'x'"):
        banks(LONG.replace(",24\n", ",x\n"), report_date=2024)


def test_an_item_that_is_broken_down_is_read_only_when_its_parts_are_named(banks):
    text = LONG + "ASH,XA,202412,2,Total deposits,1,15\n"
    with pytest.raises(ds.InputError, match="row 26: Total deposits has different amounts"):
        banks(text, report_date=2024)
    parts = {"deposits": "Total deposits / Sector 0 + Total deposits / Sector 1"}
    assert banks(text, report_date=2024, columns=parts).frame["deposits"].tolist() == [225e6, 14e7]


def test_each_item_may_have_its_own_unit(banks):
    text = (
        "id,item,unit,value\n1,assets,EUR m,9\n1,equity,EUR k,800\n1,deposits,EUR m,7\n1,PD,%,2\n"
    )
    figures = banks(text).frame[["assets", "equity", "default_probability"]]
    assert figures.to_numpy().tolist() == [[9e6, 8e5, 0.02]]
