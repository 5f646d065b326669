import shutil

import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.read_options import ReadOptions

# Each item for two filers: one with foreign offices, and one without.
SCHEDULES = {
    "Bulk POR {}": {
        "FDIC Certificate Number": (11, 22),
        "Financial Institution Name": ('"WIDE" BANK', "LOCAL BANK"),
    },
    "Schedule RC {}": {
        "RCFD2170": (20000, ""),
        "RCON2170": (15000, 3000),
        "RCFDG105": (2000, ""),
        "RCONG105": ("", 300),
        "RCON2200": (12000, 2500),
        "RCFN2200": (4000, ""),
        "RCONB993": (100, 0),
        "RCFDB995": (200, ""),
        "RCON1754": (1, 20),
        "RCON1773": (2, 30),
    },
    "Schedule RCO {}(1 of 2)": {"RCONF049": (3000, 1000), "RCONF045": (500, 100)},
    "Schedule RCO {}(2 of 2)": {
        "RCONF052": (10, 2),
        "RCONF048": (2, 0),
        "RCONJ944": (2000, 0),
        "RCONJ945": (4, 0),
    },
    "Schedule RCM {}": {"TEXT4087": ("two\r\nlines", ""), "RCONF055": ("CONF", 40)},
    "Schedule RI {}": {"RIAD4340": (90, -9)},
    "Schedule RIBI {}": {"RIAD4635": (30, 0), "RIAD4605": (3, 0)},
}


@pytest.fixture
def download(tmp_path):
    def write(day="09302012", more=None):
        (tmp_path / "call").mkdir(exist_ok=True)
        for name, items in (SCHEDULES | (more or {})).items():
            rows = [[id, *(pair[n] for pair in items.values())] for n, id in enumerate((501, 502))]
            if "POR" not in name:
                rows = [["", *["WHAT IT IS"] * len(items)], *reversed(rows)]
            text = "".join("\t".join(map(str, r)) + "\t\r\n" for r in [['"IDRSSD"', *items], *rows])
            (tmp_path / f"call/FFIEC CDR Call {name.format(day)}.txt").write_bytes(text.encode())
        return tmp_path / "call"

    return write


def test_schedules_are_joined_into_consolidated_balance_sheets(download):
    frame = read_banks(download()).frame
    assert frame[["id", "name", "report_date"]].to_numpy().tolist() == [
        ["11", '"WIDE" BANK', "2012-09-30"],
        ["22", "LOCAL BANK", "2012-09-30"],
    ]
    in_thousands = {
        "assets": [20000, 3000],
        "equity": [2000, 300],
        "deposits": [16000, 2500],
        "foreign_deposits": [4000, 0],
        "secured_debt": [300, 40],
        "securities": [3, 50],
        "net_income": [120, -12],
        "net_charge_offs": [36, 0],
    }
    assert (frame[list(in_thousands)] / 1e3).to_dict("list") == in_thousands


@pytest.mark.parametrize(
    ("day", "insured"),
    [
        ("06302009", 3500 + 100 * 10 + 250 * 2),
        ("09302010", 3500 + 250 * 12),
        ("12312012", 3500 + 250 * 12 + 2000 - 250 * 4),
        ("03312013", 3500 + 250 * 12),
    ],
)
def test_insured_deposits_follow_the_cover_of_the_day(download, day, insured):
    assert read_banks(download(day)).frame["insured_deposits"][0] == insured * 1e3


LATE = {
    "RCONF174": (1, 2),
    "RCONF176": (10, 20),
    "RCONF177": (30, 0),
    "RCON3492": (40, 20),  # The sum of the two above.
    "RCON3504": (5, 7),
    "RCFNB574": (3, ""),
    "RCFD1253": (100, ""),
    "RCFD1256": (50, ""),
    "RCON1608": ("", 60),
    "RCON1256": ("", 9),  # A memorandum within 1608.
    "RCFD1583": (8, ""),
    "RCON1583": ("", 4),  # A memorandum within 5461.
    "RCON5461": ("", 6),
    "RCON1607": ("", 11),
    "RCON1606": ("", 13),
}


def test_bad_loans_are_summed_from_rows_each_counted_once(download):
    frame = read_banks(download(more={"Schedule RCN {}": LATE})).frame
    assert (frame["nonaccrual_loans"] / 1e3).tolist() == [40 + 5 + 3 + 150 + 8, 20 + 7 + 60 + 6]
    assert (frame["past_due_loans"] / 1e3).tolist() == [1, 2 + 11]
    assert frame["early_past_due_loans"][1] == 13e3


def test_a_filed_total_comes_before_its_rows(download):
    late = LATE | {"RCON1403": (300, 100)}
    frame = read_banks(download("12312017", {"Schedule RCN {}": late})).frame
    assert frame["nonaccrual_loans"].tolist() == [300e3, 100e3]


def test_restructured_loans_are_summed_from_their_memorandum(download):
    items = {"RCONF576": (1, 2), "RCONK158": (4, 8), "RCFDK163": (16, ""), "RCONK256": ("", 32)}
    items["RCONK163"] = ("", 30)  # Within K256.
    frame = read_banks(download(more={"Schedule RCCI {}": items})).frame
    assert frame["restructured_loans"].tolist() == [21e3, 42e3]


def test_unrealised_losses_and_brokered_deposits_come_from_their_schedules(download):
    more = {
        "Schedule RCB {}": {"RCON1771": (1, 15), "RCON1772": (2, 33)},
        "Schedule RCE {}": {"RCON2365": (70, 80)},
    }
    bank = read_banks(download(more=more)).frame.iloc[1]
    assert (bank["unrealised_losses"], bank["brokered_deposits"]) == ((5 + 3) * 1e3, 80e3)


@pytest.mark.parametrize(("day", "advances"), [("06302006", 1 + 2 + 4), ("09302006", 40)])
def test_fhlb_advances_are_under_the_items_of_their_day(download, day, advances):
    items = {"RCON2651": (0, 1), "RCONB565": (0, 2), "RCONB566": (0, 4), "RCONF055": (0, 40)}
    table = read_banks(download(day, {"Schedule RCM {}": items}))
    assert table.frame["secured_debt"][1] == advances * 1e3
    assert not [note for note in table.notes if note.column]


def test_secured_debt_is_doubted_without_the_schedule_of_advances(download):
    folder = download()
    next(folder.glob("* RCM *")).unlink()
    assert [note.column for note in read_banks(folder).notes if note.column] == ["secured_debt"]


@pytest.fixture
def four_periods(tmp_path):
    start = "Reporting Period End Date\tIDRSSD\tFDIC Certificate Number\tFinancial Institution Name"
    parts = {
        1: ("RCON2170\tRCON2200\tRCONG105", "90\t70\t9", "100\t80\t10"),
        2: ("RIAD4340", "2", "3"),
    }
    for part, (items, march, june) in parts.items():
        lines = [f"{start}\t{items}", "\t" * 4 + items, f"2022-03-31\t5\t1\tASH\t{march}"]
        text = "\n".join([*lines, f"2022-06-30\t5\t1\tASH\t{june}\n"])
        (tmp_path / f"FFIEC CDR Call Subset of Schedules 2022({part} of 2).txt").write_text(text)
    return tmp_path


def test_the_four_period_download_gives_the_quarter_that_is_picked(four_periods):
    with pytest.raises(ds.InputError, match="2 report dates"):
        read_banks(four_periods)
    frame = read_banks(four_periods, ReadOptions(report_date="2022Q2")).frame
    assert frame[["id", "assets", "net_income"]].to_numpy().tolist() == [["1", 100e3, 6e3]]


def test_a_missing_part_of_the_four_period_download_is_named(four_periods):
    next(four_periods.glob("*(2 of*")).unlink()
    with pytest.raises(ds.InputError, match=r"1 of 2 files for 2022.*Four Periods"):
        read_banks(four_periods)


def test_the_zip_file_reads_as_its_folder_does(download, tmp_path):
    folder = download()
    assert read_banks(shutil.make_archive(tmp_path / "z", "zip", folder)) == read_banks(folder)


def test_two_quarters_in_one_folder_need_the_option(download):
    download("12312012")
    folder = download()
    with pytest.raises(ds.InputError, match="2 report dates"):
        read_banks(folder)
    table = read_banks(folder, ReadOptions(report_date="2012Q4"))
    assert table.frame["net_income"][0] == 90e3


@pytest.mark.parametrize(
    ("gone", "message"), [("* RC *", "0 of 1 files for RC "), ("*(2 of*", "1 of 2 files for RCO")]
)
def test_a_missing_schedule_or_part_is_named(download, gone, message):
    folder = download()
    next(folder.glob(gone)).unlink()
    with pytest.raises(ds.InputError, match=message):
        read_banks(folder)


@pytest.mark.parametrize(("cut", "message"), [(12, "row 4: .* cells"), (0, "1 of the filers")])
def test_a_schedule_cut_short_is_named(download, cut, message):
    folder = download()
    file = next(folder.glob("* RC *"))
    data = file.read_bytes()
    file.write_bytes(data[:-cut] if cut else data[: data.index(b"501")])
    with pytest.raises(ds.InputError, match=rf"Schedule RC 09302012\.txt.*{message}"):
        read_banks(folder)


def test_one_schedule_by_itself_points_to_the_folder(download):
    with pytest.raises(ds.InputError, match="Name its folder"):
        read_banks(next(download().glob("* RC *")))


def test_the_real_download_has_the_insured_deposits_that_the_fdic_reported(real_data):
    roster = ds.load("us-banks", banks=real_data / "ffiec").roster
    assert roster.count == 7150
    assert round(roster.insured_deposits / 1e9) == 7380
    assert roster.insured_deposits == pytest.approx(7405e9, rel=0.01)


@pytest.mark.slow
def test_the_real_download_agrees_with_the_fdics_figures_for_the_same_banks(real_data):
    filed = read_banks(next((real_data / "ffiec-full").glob("*.zip"))).frame.set_index("id")
    fdic = read_banks(real_data / "panel/financials_20121231.parquet").frame.set_index("id")
    kinds = ("nonaccrual", "past_due", "early_past_due", "mortgage", "business", "card")
    columns = ["loans", "tier1_capital", "operating_income", "loan_loss_provisions"]
    columns += [f"{kind}_loans" for kind in kinds]
    totals = filed.loc[fdic.index, columns].sum()
    assert totals.to_dict() == pytest.approx(fdic[columns].sum().to_dict(), rel=0.01)
    assert round(totals[["nonaccrual_loans", "past_due_loans"]].sum() / 1e9) == 277
