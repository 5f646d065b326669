"""Which heading is which column, in what unit and for what date."""

import pytest

import depositsim as ds

OWN = "Nr;Institut;Bilanzsumme;Eigenkapital;Einlagen\n7;Nordbank;1.250,5;100;900\n"
MAPPING = {"id": "Nr", "assets": "Bilanzsumme", "equity": "eigenkapital", "deposits": "Einlagen"}
QUARTERS = "CERT,REPDTE,ASSET,EQ,DEP,NETINC\n1,20240331,100,9,80,2\n1,20240630,120,9,80,3\n"


def test_own_headings_and_currency_go_through_a_scenario(file):
    file("In Mio. EUR\n" + OWN)
    columns = "\n".join(f'{ours} = "{theirs}"' for ours, theirs in MAPPING.items())
    text = f"""extends = "us-banks"
currency = "€"
[population]
kind = "file"
path = "table.csv"
money_unit = "€1m"
[population.columns]
{columns}"""
    scenario = ds.load(file(text, "mine.toml"))
    assert (scenario.roster.banks[0].id, scenario.roster.total_assets) == ("7", 1250.5e6)
    assert ds.load(file(scenario.to_toml(), "again.toml")) == scenario


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"'id' .* are missing.*--read columns\.id=Nr --read columns\.assets=Bilanzsumme"),
        ({"columns": MAPPING}, "the money unit of .* is unknown.*money_unit=1k"),
        ({"columns": MAPPING | {"name": "Institute"}}, "no such heading. Did you mean 'Institut'"),
    ],
)
def test_own_headings_need_a_mapping_and_a_unit(banks, options, message):
    with pytest.raises(ds.InputError, match=message):
        banks(OWN, **options)


@pytest.mark.parametrize(
    ("unit", "size"),
    [(" ($000)", 1e3), ("_m", 1e6), (" [EUR millions]", 1e6), (" in bn", 1e9), (" (£'000s)", 1e3)],
)
def test_a_unit_in_a_heading_is_used(banks, unit, size):
    table = banks(f"id,Assets{unit},Equity{unit},Deposits{unit}\n1,10,1,8\n")
    assert table.frame["assets"].item() == 10 * size


def test_the_option_covers_the_headings_that_state_no_unit(banks):
    text = "id,assets_m,equity,deposits\n1,10,1000,8000\n"
    with pytest.raises(ds.InputError, match=r"'assets_m' states its unit, but .*money_unit"):
        banks(text)
    figures = banks(text, money_unit="1k").frame[["assets", "equity"]]
    assert figures.to_numpy().tolist() == [[10e6, 1e6]]


@pytest.mark.parametrize(
    "text",
    [
        "Dollar amounts in thousands\nid,assets,equity,deposits\n1,10,1,8\n",
        "id,assets,equity,deposits\n$m,,,\n1,10,1,8\n",
        "id,assets,equity,deposits\n1,10,1,8\nNote: all in USD bn\n",
        "id,assets,equity,deposits,unit\n1,10,1,8,millions\n",
        "Banks ($ millions)\nCERT,ASSET,EQ,DEP\n1,10,1,8\n",
    ],
)
def test_a_caption_that_contradicts_the_unit_is_not_passed_over(banks, text):
    with pytest.raises(ds.InputError, match=r"the file says .*money_unit"):
        banks(text)
    assert banks(text, money_unit="1m").frame["assets"].item() == 10e6


def test_a_caption_that_agrees_is_no_obstacle(banks):
    assert banks("In thousands\nCERT,ASSET,EQ,DEP\n1,10,1,8\n").frame["assets"].item() == 10e3


def test_one_foreign_currency_is_noted_and_two_are_refused(banks):
    assert banks("id,assets (EUR),equity,deposits\n1,10,€1,8\n").currency == "EUR"
    with pytest.raises(ds.InputError, match="money is in £ and €"):
        banks("id,assets,equity,deposits\n1,€10,1,8\n2,£10,1,8\n")


def test_a_currency_column_must_name_one_currency(banks):
    text = "id,assets,equity,deposits,currency\n1,$10,1,8,CAD\n2,$10,1,8,{}\n"
    assert banks(text.format("CAD")).currency == "CAD"
    with pytest.raises(ds.InputError, match="CAD and USD"):
        banks(text.format("USD"))


@pytest.mark.parametrize(("heading", "cell"), [("", "0.025"), ("", "2.5%"), (" (%)", "2.5")])
def test_a_volatility_may_be_in_percent(banks, heading, cell):
    table = banks(f"id,assets,equity,deposits,asset_volatility{heading}\n1,10,1,8,{cell}\n")
    assert table.frame["asset_volatility"].item() == 0.025


def test_a_misspelt_optional_column_is_pointed_out(banks):
    table = banks("id,assets,equity,deposits,insured_deposit,town\n1,10,1,8,4,Ely\n")
    assert table.columns_unused == ("insured_deposit", "town")
    assert "If it is insured_deposits" in table.notes[0].reason


def test_several_report_dates_need_the_option(banks):
    with pytest.raises(ds.InputError, match=r"2 report dates.*--read report_date=2024-06-30"):
        banks(QUARTERS)
    with pytest.raises(ds.InputError, match="nothing in it is for 2024-12-31"):
        banks(QUARTERS, report_date="2024Q4")
    table = banks(QUARTERS, report_date=20240630)
    assert (table.frame["assets"].item(), table.notes[0].count) == (120e3, 1)


def test_a_panel_under_another_date_heading_needs_only_its_date(banks):
    panel = QUARTERS.replace("REPDTE", "Quarter")
    with pytest.raises(ds.InputError, match="--read report_date=2024-06-30"):
        banks(panel)
    table = banks(panel, report_date="2024Q1")
    assert table.frame["assets"].item() == 100e3


def test_banks_with_their_own_year_ends_can_all_be_kept_with_flows_annualised(banks):
    table = banks(QUARTERS.replace("\n1,202406", "\n2,202406"), report_date="any")
    assert table.frame["net_income"].tolist() == [4 * 2e3, 2 * 3e3]


def test_an_fdic_field_that_is_blank_or_unreported_gives_way_to_the_next(banks):
    table = banks(
        "CERT,ASSET,EQTOT,EQ,DEP,DEPDOM,DEPFOR,DEPINS,ESTINS,RBCT1,RBCT1J,FREPP,OTHBFHLB\n"
        "1,100,11,10,80,70,10,30,99,9,8,2,3\n"
        "2,100,,10,80,60,,0,50,0,8,,3\n"
    )
    columns = ["equity", "foreign_deposits", "insured_deposits", "tier1_capital", "secured_debt"]
    assert (table.frame[columns] / 1e3).to_numpy().tolist() == [
        [11, 10, 30, 9, 5],
        [10, 20, 30, 8, 3],
    ]
    assert dict(table.columns_read)["equity"] == "EQTOT, or else EQ, in units of $1k"


def test_a_bank_inside_another_banks_figures_is_not_counted_twice(banks):
    table = banks("CERT,ASSET,EQ,DEP,PARCERT\n1,100,10,80,0\n2,10,1,8,1\n")
    assert (table.notes[0].examples, table.frame["assets"].sum()) == (("2",), 100e3)


def test_a_percentage_stored_as_a_fraction_is_refused(banks):
    with pytest.raises(ds.InputError, match="ESTINS is never over 1"):
        banks("CERT,ASSET,EQ,DEP,ESTINS\n1,100,10,80,0.65\n")


def test_market_data_is_read_as_flexibly_as_banks(file):
    market = file(
        "Prices\nID;Market Equity ($k);Equity Volatility;Equity Beta\n001;2,5;30%;1,1\n", "m"
    )
    path = file("id,assets,equity,deposits\n1,10000,1000,8000\n")
    scenario = ds.load("us-banks", banks=path, changes={"population.market_data": str(market)})
    row = scenario.bank_table.frame.iloc[0]
    assert (row["market_equity"], row["equity_volatility"], row["equity_beta"]) == (2500, 0.3, 1.1)


CUSTOMERS = "id,assets,equity,deposits,{}\n1,900,80,700,41000\n2,500,45,400,18000\n"


def test_no_heading_makes_a_row_a_pool_unless_the_user_says_so(banks):
    assert banks(CUSTOMERS.format("Members")).frame["members"].isna().all()
    with pytest.raises(ds.InputError, match=r"members=none.*--read columns\.members=members"):
        banks(CUSTOMERS.format("members"))
    assert (
        banks(CUSTOMERS.format("members"), columns={"members": "none"}).frame["members"].count()
        == 0
    )
    pools = banks(CUSTOMERS.format("Banks"), columns={"members": "Banks"})
    assert pools.frame["members"].tolist() == [41000, 18000]


@pytest.mark.parametrize(
    ("heading", "cell", "fault"),
    [
        ("PD", "<0.03%", "PD is '<0.03%'"),
        ("PD", "350", "default_probability is out of range"),
        ("RWA", "high", "RWA is 'high'"),
        ("Credit rating", "#REF!", "Credit rating is '#REF!'"),
    ],
)
def test_one_bad_cell_is_refused_by_row_and_never_drops_its_column(banks, heading, cell, fault):
    text = f"id,assets,equity,deposits,{heading}\n1,9,1,7,0.1\n2,8,1,6,{cell}\n"
    with pytest.raises(ds.InputError, match=f"row 3: {fault}"):
        banks(text)


def test_a_heading_that_means_something_else_can_be_set_aside(banks):
    table = banks(CUSTOMERS.format("PD"), columns={"default_probability": "none"})
    assert (table.frame["default_probability"].count(), table.columns_unused) == (0, ("PD",))


@pytest.mark.parametrize("heading", ["Non-insured deposits", "Uncovered deposits", "Not insured"])
def test_the_opposite_of_a_column_is_never_offered_for_it(banks, heading):
    notes = banks(CUSTOMERS.format(heading)).notes
    assert "insured_deposits" not in [note.column for note in notes]


def test_a_row_with_no_date_is_not_dropped_from_a_panel(banks):
    with pytest.raises(ds.InputError, match="row 4: REPDTE is blank"):
        banks(QUARTERS + "2,,50,4,40,1\n", report_date="2024Q2")


def test_a_currency_in_the_options_cannot_overrule_the_tables(banks):
    with pytest.raises(ds.InputError, match="it is in £, but the options say €"):
        banks("id,assets,equity,deposits\n1,£10,£1,£8\n", money_unit="€1m")
