import shutil

import pytest

import depositsim as ds
from depositsim.scenarios.sources.bank_file import read_banks
from depositsim.scenarios.sources.read_options import ReadOptions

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
    def write(day="09302012"):
        (tmp_path / "call").mkdir(exist_ok=True)
        for name, items in SCHEDULES.items():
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
