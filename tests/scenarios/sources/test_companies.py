"""Parents' own figures: the Federal Reserve's filings, a user's table, and the usual ones."""

import pandas as pd
import pytest

import depositsim as ds
from worlds import after, bank, quietly, still

BANKS = """CERT,NAME,REPDTE,RSSDHCR,NAMEHCR,ASSET,EQ,DEP,ESTINS
1,Large,20251231,11,Eleven,9000,900,8000,50
2,Small,20251231,11,Eleven,1000,100,800,50
3,Apart,20251231,22,Twenty-two,2000,200,1700,50
"""
FILINGS = """\
RSSD9001^RSSD9999^RSSD9017^BHCP3210^BHCP5993^BHCP0010^BHCP2332^BHCP0368^BHCP4062^BHFN6636^BHDM6636
11^20250930^ELEVEN, INC.^1100^40^10^30^400^70^2000^6800
33^20250930^THIRTY-THREE^500^5^0^0^0^0^^
44^20250930^FILES NO PARENT SHEET^^^^^^^^
"""


@pytest.fixture
def load(tmp_path):
    def load(companies):
        (tmp_path / "b.csv").write_text(BANKS)
        (tmp_path / "c.txt").write_text(companies)
        changes = {"block_size": 4, "years": 2}
        return ds.load(
            "us-banks", banks=tmp_path / "b.csv", companies=tmp_path / "c.txt", changes=changes
        )

    return load


def opening(scenario, id):
    return after(scenario, 0).history.company(id).frame.loc[0]


def test_a_parent_gets_its_filed_cash_debt_and_equity_and_the_rest_is_its_other_business(load):
    books = opening(load(FILINGS), "11")[
        ["cash", "debt", "parent_equity", "stakes", "other_assets"]
    ]
    assert (books / 1e3).tolist() == pytest.approx([50, 500, 1100, 1000, 550])


def test_its_foreign_deposits_go_to_its_largest_bank_whose_insured_share_is_of_the_rest(load):
    banks = load(FILINGS).bank_table.frame[["foreign_deposits", "insured_deposits"]] / 1e3
    assert banks.to_numpy().tolist() == [[2000, 3000], [0, 400], [0, 850]]


def test_what_does_not_match_is_reported_and_a_stored_result_needs_the_file_no_more(
    load, cli, tmp_path
):
    load(FILINGS)
    few = "--paths=4", "--set=block_size=4", "--set=years=2"
    said = cli(
        "run", "us-banks", "--banks=b.csv", "--companies=c.txt", *few, "--out=r", "--all"
    ).prose
    assert "at 1 of the companies, with 83% of assets, and the scenario's at the other 1" in said
    assert "of 2025-09-30, and the banks' of 2025-12-31" in said
    assert ("The largest: Twenty-two" in said, "The largest: THIRTY-THREE" in said) == (True, True)
    (tmp_path / "c.txt").unlink()
    assert ds.open_result("r").replay(0).company("11").frame.loc[0, "debt"] == 500e3


def test_a_users_table_or_frame_gives_the_same_parent(load, tmp_path):
    from_file = load("holding_company,cash ($k),debt ($k),other_assets ($k)\n11,50,500,550\n")
    frame = pd.DataFrame({"holding_company": [11], "cash": 50e3, "debt": 500e3, "equity": 1100e3})
    from_frame = ds.load("us-banks", banks=tmp_path / "b.csv", companies=frame).replace(
        {"years": 2}
    )
    for scenario in (from_file, from_frame):
        assert opening(scenario, "11")["parent_equity"] == pytest.approx(1100e3)


def test_a_parent_that_owes_more_than_its_debt_has_negative_other_assets(load):
    books = opening(load("id,cash,debt,equity\n11,0,100000,800000\n"), "11")
    assert books[["other_assets", "debt", "parent_equity"]].tolist() == pytest.approx(
        [-1e5, 1e5, 8e5]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,cash,debt\nA,1,1\n", "no column of companies' ids"),
        ("id,cash\n11,1\n", "needs cash, debt"),
        ("id,cash,debt,equity\n99,1,1,1\n", "none of its companies owns a bank"),
        ("id,cash,debt,equity\n11,1,-1,1\n", "row 2: debt is negative"),
        ("id,cash,debt,equity\n11,1,,1\n", "row 2: .* blank"),
        ("id,cash,debt,equity\n11,1,1,1\n11,1,1,2\n", "row 3: duplicate id 11"),
        (
            "id,cash (¥k),debt (¥k),equity (¥k)\n11,50,500,1100\n",
            "it is in ¥, but the banks are in",
        ),
        ("id,cash,debt,equity\n11,50,500,1100\n", "far too small for its banks"),
        ("id,cash,debt,other_assets\n11,0.05,0.5,0.55\n", "far too small for its banks"),
        ("id,cash_m,debt_m,equity_m\n11,50,500,1100\n", "far too large for its banks"),
        ("id,cash,debt,equity\n11,1,much,1\n", "debt"),
        ("RSSD9001^BHCP3210^BHCP0010\n11^5^5\n", "debt is missing"),
    ],
)
def test_a_bad_table_of_parents_is_refused(load, text, message):
    with pytest.raises(ds.InputError, match=f"c.txt.*{message}"):
        load(text)


def parent(scenario, *names):
    return (scenario.bank_table.frame.loc[0, [f"parent_{name}" for name in names]] / 1e3).tolist()


def lacks_foreign_deposits(scenario):
    doubted = (n for n in scenario.roster.notes if n.column == "foreign_deposits")
    gaps = [gap.column for gap in scenario.roster.gaps]
    return "foreign_deposits" in gaps or any("1" in note.examples for note in doubted)


def test_foreign_deposits_are_missing_where_the_filings_have_no_such_items(load):
    assert lacks_foreign_deposits(load(FILINGS.replace("BHFN", "OTHER")))
    assert not lacks_foreign_deposits(load(FILINGS))


def test_a_groups_foreign_deposits_are_not_its_banks_if_it_has_deposits_outside_them(load):
    scenario = load(FILINGS.replace("^6800", "^8500"))
    assert scenario.bank_table.frame["foreign_deposits"].sum() == 0
    assert lacks_foreign_deposits(scenario)


def test_trust_preferred_notes_are_long_term_debt(load):
    scenario = load("RSSD9001^BHCP3210^BHCP0010^BHCP2332^BHCPC255\n11^900^5^30^70\n")
    assert parent(scenario, "debt", "long_term_debt") == [100, 70]


def test_a_parent_has_the_cash_and_debt_of_the_tiers_between_it_and_its_banks(load):
    scenario = load(
        "RSSD9001^BHCP3210^BHCP0010^BHCP0368^BHCP0201^BHCP9802\n"
        "11^900^5^300^1070^1\n12^1070^60^20^1000^2\n13^1000^4^0^0^2\n14^999^77^0^0^2\n"
    )
    assert parent(scenario, "cash", "debt") == [69, 320]


def test_a_foreign_owner_is_matched_to_its_company_in_the_us():
    banks = pd.DataFrame({"CERT": [1], "RSSDHCR": 1238565, "ASSET": 900, "EQ": 80, "DEP": 700})
    filed = pd.DataFrame({"RSSD9001": [3606542], "BHCP3210": 70, "BHCP0010": 4, "BHCP0368": 15})
    assert parent(ds.load("us-banks", banks=banks, companies=filed), "debt") == [15]


def test_one_odd_filing_is_repaired_with_a_note(load):
    scenario = load(FILINGS.replace("^40^10^30^", "^-40^10^-30^"))
    assert parent(scenario, "cash", "debt", "long_term_debt") == [0, 440, 440]
    assert [note.action for note in scenario.bank_table.notes].count("repaired") == 2


def test_the_parent_of_most_of_the_banks_is_not_left_out_as_an_odd_row(load):
    with pytest.raises(ds.InputError, match=r"row 2: cash is blank.*83% of assets"):
        load("id,cash_k,debt_k,equity_k\n11,,500,1100\n22,5,50,200\n")
    with pytest.raises(ds.InputError, match="company 11 is far too small"):
        load("id,cash_k,debt_k,equity_k\n11,0.05,0.5,1.1\n22,5,50,200\n")


def test_of_several_dates_the_nearest_to_the_banks_is_taken(load):
    earlier = "11^20240930^ELEVEN, INC.^1000^1^1^1^1^1^0^0\n"
    assert parent(load(FILINGS + earlier), "debt") == [500]


@pytest.mark.parametrize(
    ("unit", "changes"), [("", {"population.money_unit": "1m"}), (" (€m)", {"currency": "€"})]
)
def test_parents_and_exposures_are_in_their_banks_unit(file, unit, changes):
    rows = "1,H,900,80,700\n2,,500,45,400\n"
    banks = file(f"id,holding_company,assets{unit},equity{unit},deposits{unit}\n{rows}")
    loans = {"contagion.exposures": str(file("lender,borrower,amount\n1,2,5\n", "l.csv"))}
    parents = file("holding_company,cash,debt,equity\nH,4,20,70\n", "p.csv")
    scenario = ds.load("us-banks", banks=banks, companies=parents, changes=changes | loans)
    assert (parent(scenario, "debt"), scenario.loans[0].amount) == ([20e3], 5e6)


def test_parents_may_state_the_scenarios_currency(file):
    banks = file("id,holding_company,assets,equity,deposits\n1,H,9e8,8e7,7e8\n")
    parents = file("id,cash (€m),debt (€m),equity (€m)\nH,4,20,70\n", "p.csv")
    scenario = ds.load("us-banks", banks=banks, companies=parents, changes={"currency": "€"})
    assert parent(scenario, "debt") == [20e3]


def test_a_parent_with_no_figures_takes_those_of_its_size_until_a_key_says_otherwise():
    tiers = [
        {"assets_from": 0, "double_leverage": "110%", "cash": 0, "debt": 0},
        {"assets_from": "$500", "double_leverage": "80%", "cash": "1%", "debt": "5%"},
    ]
    scenario = still(
        bank("A", 1000, 100, holding_company="H"), holding_companies__parent__by_size=tiers
    )
    books = opening(scenario, "H")[["cash", "debt", "parent_equity", "other_assets"]]
    assert books.tolist() == pytest.approx([10, 50, 125, 65])
    own = scenario.replace({"holding_companies.parent.double_leverage": "125%"})
    assert opening(own, "H")["double_leverage"] == pytest.approx(1.25)


@pytest.mark.slow
def test_the_thirty_largest_real_parents_agree_with_their_filings(real_data):
    file = real_data / "companies/bhcf2509.txt.gz"
    borrowed = ["BHCP2309", "BHCP2332", "BHCP0368", "BHCP4062", "BHCPC255"]
    wanted = ["RSSD9001", "BHCK2170", "BHCP3210", *borrowed]
    filed = pd.read_csv(file, sep="^", usecols=wanted, index_col="RSSD9001", quoting=3).rename(
        index=str
    )
    banks, one = real_data / "banks/financials_20251231.csv.gz", {"block_size": 1, "years": 1}
    history = quietly(
        ds.load("us-banks", banks=banks, companies=file, changes=one), paths=1
    ).replay()
    books = history.companies.query("year == 0").set_index("id")
    largest = filed[filed.index.isin(books.index)].nlargest(30, "BHCK2170")
    books = books.loc[largest.index].select_dtypes("number") / 1e3
    assert books["parent_equity"].tolist() == pytest.approx(largest["BHCP3210"].tolist(), rel=0.02)
    assert books["debt"].tolist() == pytest.approx(largest[borrowed].sum(axis=1).tolist(), rel=0.02)
    assert books.eval("cash + stakes + other_assets - debt").tolist() == pytest.approx(
        books["parent_equity"].tolist()
    )


@pytest.mark.slow
def test_real_parents_have_their_lower_tiers_cash_and_only_their_banks_foreign_deposits(real_data):
    banks = real_data / "banks/financials_20251231.csv.gz"
    scenario = ds.load("us-banks", banks=banks, companies=real_data / "companies/bhcf2509.txt.gz")
    figures = scenario.bank_table.frame.groupby("holding_company")
    jpmorgan, goldman = "1039502", "2380443"
    assert round(figures["parent_cash"].max()[jpmorgan] / 1e9) == 10 + 69
    assert figures["foreign_deposits"].sum()[goldman] <= 23e9
