import gzip

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks

PLAIN = "id,assets,equity,deposits\n"
FDIC = """CERT,ID,NAMEFULL,BKCLASS,ASSET,EQ,RBCT1J,DEP,DEPDOM,ESTINS,FREPP,OTHBFHLB,SUBND,RSSDHCR
1,1_x,"ONE, N.A.",N,1000,100,80,700,600,50,30,20,40,77.0
2,2_x,TWO,NM,500,-5,40,400,400,0,,,,77
3,3_x,THREE,SB,200,20,0,150,150,104,90,0,0,
4,4_x,FOUR,SB,200,20,20,150,150,100,0,0,0,
5,5_x,TRUST,NC,50,,,0,0,0,0,0,0,
6,6_x,BRANCH,OI,900,,,10,10,0,0,0,0,
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "banks.csv").write_text(text)
        return tmp_path / "banks.csv"

    return write


def test_fdic_fields_become_balance_sheets_in_dollars(file):
    roster = ds.load("us-banks", banks=file(FDIC), changes={"industry": None}).roster
    one, two, three, _ = roster.banks
    assert (one.id, one.name, one.assets, one.capital_adjustment) == ("1", "ONE, N.A.", 1e6, -20e3)
    assert one.claims == (300e3, 300e3, 100e3, 50e3, 110e3, 40e3)
    assert two.claims[0] == pytest.approx(0.65 * 400e3)
    assert (three.claims, three.capital_adjustment) == ((150e3, 0, 0, 30e3, 0, 0), 0)
    assert [bank.holding_company for bank in roster.banks] == ["77", "77", None, None]


def test_every_row_left_out_repaired_or_assumed_is_counted(file):
    notes = ds.load("us-banks", banks=file(FDIC)).roster.notes
    assert [(note.action, note.count, note.examples) for note in notes] == [
        ("left out", 1, ("5",)),
        ("left out", 1, ("6",)),
        ("repaired", 1, ("3",)),
        ("repaired", 1, ("3",)),
        ("assumed", 1, ("2",)),
        ("assumed", 1, ("3",)),
    ]


def test_unreported_cover_can_be_scaled_to_a_total_and_falls_with_size(file):
    """With shares s and s / 2 on deposits of 0.8 and 3.2, a total of 1.92 needs s = 0.8."""
    industry = {"insured_deposits": "$1.92bn", "insured_size_elasticity": -0.5}
    path = file(PLAIN + "a,1e9,1e8,8e8\nb,4e9,4e8,32e8\n")
    scenario = ds.load("us-banks", banks=str(path), changes={"industry": industry})
    assert [bank.claims[0] for bank in scenario.roster.banks] == pytest.approx([0.64e9, 1.28e9])
    with pytest.raises(ds.InputError, match=r"from \$0 to \$4bn"):
        scenario.replace({"industry.insured_deposits": "$5bn"})


def test_every_form_of_a_table_reads_alike(file, tmp_path):
    frame = pd.read_csv(file(FDIC))
    frame.to_parquet(tmp_path / "banks.parquet")
    (tmp_path / "banks.csv.gz").write_bytes(gzip.compress(FDIC.encode()))
    forms = [
        str(file(FDIC)),
        frame,
        frame.set_index("CERT"),
        tmp_path / "banks.parquet",
        tmp_path / "banks.csv.gz",
    ]
    assert all(read_banks(form) == read_banks(file(FDIC)) for form in forms)


def test_plain_names_are_in_dollars_unless_a_unit_is_set(file):
    path = file(PLAIN + "a,100,10,90\nb,0,0,0\n")
    assert ds.load("us-banks", banks=path).roster.total_assets == 100
    in_millions = ds.load("us-banks", banks=path, changes={"population.money_unit": "$1m"})
    assert in_millions.roster.total_assets == 100e6


def test_a_rounding_gap_is_mended(file):
    table = read_banks(file(PLAIN + "a,10000,1000,9003\n"))
    assert (table.frame["deposits"].item(), table.notes[0].action) == (9000, "repaired")


def test_a_negative_borrowing_is_set_to_nothing(file):
    table = read_banks(file("CERT,ASSET,EQ,DEP,FREPP\n1,100,10,80,-3\n"))
    assert table.frame["secured_debt"].item() == 0
    note = "repaired, 1 row with 100% of assets: negative secured_debt set to 0 (id 1)"
    assert note in map(str, table.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (PLAIN, "no banks"),
        ("id,assets,equty,deposits\n1,9,1,8\n", "'equity' .* is missing.*columns.equity=equty"),
        (PLAIN + "1,9,1,8\n\n1,9,1,8\n", "row 4: duplicate id 1, first used in row 2"),
        (PLAIN + "1,9,1,8\n2,-9,1,8\n", "row 3: assets is negative"),
        (PLAIN + "1,100,10,95\n", r"row 2: deposits of \$95 exceed liabilities"),
        (PLAIN + "1,100,,80\n", "row 2: equity is blank"),
        (PLAIN + "1,much,1,8\n", "row 2: assets is 'much'"),
        (PLAIN + "1,inf,1,8\n", "row 2: assets is 'inf'"),
        (PLAIN + "1,9,1,8,7\n", "row 2: 5 cells under 4 headings"),
        (PLAIN + "1,9,9,0\n", "no bank has insured deposits"),
        ("id,assets,EQ,deposits\n1,9,1,8\n", "population.money_unit"),
        ("id,assets,Assets,equity,deposits\n1,9,9,1,8\n", "2 columns called assets"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_row(file, text, message):
    with pytest.raises(ds.InputError, match=rf"banks\.csv.*{message}"):
        ds.load("us-banks", banks=file(text))


def test_a_truncated_archive_is_called_damaged(tmp_path):
    (tmp_path / "banks.gz").write_bytes(gzip.compress(FDIC.encode())[:60])
    with pytest.raises(ds.InputError, match="damaged"):
        read_banks(tmp_path / "banks.gz")


@pytest.mark.parametrize(
    ("year", "banks", "billions"),
    [
        (1997, 10_923, 6045),
        (1998, 10_464, 6531),
        (2000, 9904, 7463),
        (2004, 8976, 10_107),
        (2006, 8680, 11_862),
        (2007, 8534, 13_034),
        (2008, 8305, 13_841),
        (2013, 6812, 14_731),
        (2022, 4706, 23_595),
        (2025, 4338, 25_257),
    ],
)
@pytest.mark.slow
def test_real_files_have_the_industrys_count_and_assets(real_data, year, banks, billions):
    roster = ds.load("us-banks", banks=real_data / f"banks/financials_{year}1231.csv.gz").roster
    assert (roster.count, round(roster.total_assets / 1e9)) == (banks, billions)
