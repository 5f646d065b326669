"""Units and currencies, as supervisors in many countries write them."""

import pytest

import depositsim as ds

ROWS = "1,900,90,700\n2,500,40,400\n"
PLAIN = "id,assets,equity,deposits\n"


def under(unit):
    return f'id,"Assets{unit}","Equity{unit}","Deposits{unit}"\n{ROWS}'


@pytest.mark.parametrize(
    ("unit", "size", "currency"),
    [
        (" (CNY 100 million)", 1e8, "CNY"),
        (" (RMB 10,000)", 1e4, "CNY"),
        (" (thousand million)", 1e9, None),
        (" (hundreds of millions)", 1e8, None),
        (" (€M)", 1e6, "€"),
        (" (M€)", 1e6, "€"),
        (" (MEUR)", 1e6, "EUR"),
        (" (TEUR)", 1e3, "EUR"),
        (" ($T)", 1e12, "$"),
        (" ($B)", 1e9, "$"),
        (" (UAH m)", 1e6, "UAH"),
        (" (ALL m)", 1e6, "ALL"),
        ("（€m）", 1e6, "€"),
        (" (N'000)", 1e3, "₦"),
        (" (RM'000)", 1e3, "MYR"),
        (" (Rm)", 1e6, "ZAR"),
        (" (₹ crore)", 1e7, "₹"),
        (" (Rs. lakh)", 1e5, "Rs"),
        (" (₹ lakh crore)", 1e12, "₹"),
        (", тыс. руб.", 1e3, "RUB"),
        (" (亿元)", 1e8, "CNY"),
        (" (百万円)", 1e6, "JPY"),
        (" (mil millones de euros)", 1e9, "€"),
        (" (en milliers d'euros)", 1e3, "€"),
        (" in Mio. EUR", 1e6, "EUR"),
        (" (EUR, millions)", 1e6, "EUR"),
        (" (x 1,000)", 1e3, None),
        ("_eur_bn", 1e9, "EUR"),
        (" th EUR 2023", 1e3, "EUR"),
        (" (M$)", 1e6, "$"),
        (" (K$)", 1e3, "$"),
    ],
)
def test_a_unit_in_a_heading_is_the_product_of_its_words(banks, unit, size, currency):
    table = banks(under(unit))
    assert (table.frame["assets"].sum(), table.currency) == (1400 * size, currency)


@pytest.mark.parametrize(
    "unit", ["R$ mil", "EUR zorks", "cien zorks millones", "K'000", "Bio. EUR", "millions '000"]
)
def test_what_looks_like_a_unit_and_is_not_understood_is_refused_by_name(banks, unit):
    with pytest.raises(ds.InputError, match="is not understood") as refusal:
        banks(under(f" ({unit})"))
    assert f"the unit {unit!r}" in str(refusal.value)


@pytest.mark.parametrize(
    ("title", "option", "total"),
    [
        ("(Figures in Rs. crore)", "'Rs 10m'", 14e9),
        ("Rupees in lakh", "'Rs 100k'", 14e7),
        ("Cifras en millones de pesos", "1m", 14e8),
        ("тыс. руб.", "'RUB 1k'", 14e5),
        ("单位：亿元", "'CNY 100m'", 14e10),
        ("Balance sheets 100 million yuan", "'CNY 100m'", 14e10),
    ],
)
def test_a_title_gives_the_option_that_reads_the_table(banks, title, option, total):
    text = f"{title}\n{PLAIN}{ROWS}"
    with pytest.raises(ds.InputError, match=f"--read money_unit={option}$"):
        banks(text)
    assert banks(text, money_unit=option.strip("'")).frame["assets"].sum() == total


@pytest.mark.parametrize("title", ["Em R$ mil", "(Rs. arab)", "In Billionen Euro"])
def test_a_title_with_a_unit_that_is_not_understood_advises_none(banks, title):
    with pytest.raises(ds.InputError, match=r"is not understood.*money_unit=UNIT$"):
        banks(f"{title}\n{PLAIN}{ROWS}")


@pytest.mark.parametrize(
    "title",
    [
        "Banks over $10 billion",
        "Banks with $1-10 billion in assets",
        "The fund lost $2.5 billion",
        "Euro area banks",
        "Top ten banks (BIF)",
        "Top 1000 banks",
    ],
)
def test_a_title_that_only_mentions_a_sum_states_no_unit(banks, title):
    assert banks(f"{title}\n{PLAIN}{ROWS}").frame["assets"].sum() == 1400


def test_a_row_of_units_gives_each_column_its_own(banks):
    text = "id,assets,equity,deposits,PD\n,Rs. crore,Rs. lakh,Rs. crore,%\n1,9,90,7,0.5\n"
    table = banks(text)
    figures = table.frame[["assets", "equity", "default_probability"]].to_numpy().tolist()
    assert (figures, table.currency) == ([[9e7, 9e6, 0.005]], "Rs")


def test_rows_in_different_units_are_refused_whatever_the_option(banks):
    text = PLAIN.replace("\n", ",unit\n") + "1,9,1,7,thousands\n2,9,1,7,millions\n"
    with pytest.raises(ds.InputError, match="different units"):
        banks(text, money_unit="1m")


def test_the_option_names_the_currency(banks):
    table = banks(PLAIN + ROWS, money_unit="€1m")
    assert (table.frame["assets"].sum(), table.currency) == (1.4e9, "€")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("PD (in per cent)", "0.8"),
        ("PD (%)", "0.8"),
        ("PD (% p.a.)", "0.8%"),
        ("PD (bp)", "80"),
        ("PD in basis points", "80"),
        ("PD (per mille)", "8"),
        ("Probability of default", "0.008"),
    ],
)
def test_a_rate_is_read_in_its_unit(banks, heading, cell):
    table = banks(f"id,assets,equity,deposits,{heading}\n1,9,1,7,{cell}\n")
    assert table.frame["default_probability"].item() == pytest.approx(0.008, rel=1e-12)


def test_a_count_in_thousands_is_multiplied(banks):
    table = banks("id,assets,equity,deposits,large_accounts (000)\n1,9,1,7,2.5\n")
    assert table.frame["large_accounts"].item() == 2500


@pytest.mark.parametrize(
    "unit", [" zk EUR 2023", " zk (EUR)", " (zk) EUR", " EUR zk", ", zk, EUR", " (B$)"]
)
def test_a_strange_word_beside_a_currency_is_never_read_as_1(banks, unit):
    columns = {name.lower(): name + unit for name in ("Assets", "Equity", "Deposits")}
    with pytest.raises(ds.InputError, match=r"is not understood.*money_unit=UNIT"):
        banks(under(unit), columns=columns)
    assert banks(under(unit), columns=columns, money_unit="1k").frame["assets"].sum() == 1400e3
