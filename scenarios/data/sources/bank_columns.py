"""Every column of a bank table, declared once.

The readers, ``inspect``, listed and synthetic banks, ``industry.typical_bank``, a bank's
``profile.holdings`` and the manual's reference all come from this list.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

from depositsim.scenarios.data.sources import call_report

NONE = "None"

EITHER_WAY = "may push the answer either way"


class Percent(NamedTuple):
    """An FDIC field that gives a column in percent of another figure. A zero is unreported."""

    field: str
    of: Literal["assets", "deposits", "domestic deposits"]
    caveat: str = ""

    def __str__(self) -> str:
        return f"{self.field}, in % of {self.of}"


@dataclass(frozen=True)
class Column:
    """One column, and the agencies' fields for it.

    A source is a formula of fields, such as "DEP - DEPDOM". Each bank takes the first that it
    reports.
    """

    name: str
    description: str = ""
    fdic: tuple[str, ...] = ()
    unit: Literal["text", "money", "money a year", "rate", "number"] = "money"
    absent: str = NONE
    """What stands in for it, in words."""
    required: bool = False
    holding: bool = False
    """Whether banks carry it, over their assets, in ``profile.holdings``."""
    typical: float | None = None
    """The default of the ratio to assets that stands in for it, in ``industry.typical_bank``."""
    inferred: bool = False
    """Whether a holding that is absent stays None, for a rule to infer. It may be negative."""
    percents: tuple[Percent, ...] = ()
    """What it is worked out from, for a bank that reports none of the FDIC's amounts."""
    bias: str = EITHER_WAY
    """What its absence does to the answer, in words that follow "which"."""
    also: tuple[str, ...] = ()
    """Other headings that it is known by. They imply no unit."""
    never_nothing: bool = False
    """Whether a bank always has some, so that a dash stands for a figure that is not given. So
    does the FDIC's 0, unless the column is required."""
    form: Literal["words", "code", "id", "date", "flag"] = "words"
    """What kind of text it is, if it is text."""
    by_option: bool = False
    """Whether it changes what a row is, and so is read only if the option columns names it."""

    def __post_init__(self) -> None:
        if self.typical is not None:
            object.__setattr__(self, "absent", "`industry.typical_bank`")

    @property
    def ffiec(self) -> call_report.Formulas:
        """Its formulas of Call Report items."""
        return call_report.ITEMS.get(self.name, ())

    @property
    def is_money(self) -> bool:
        """Whether it is an amount, which can be added up over banks."""
        return self.unit.startswith("money")


_holding = partial(Column, holding=True)
_text = partial(Column, unit="text")
_rate = partial(Column, unit="rate")
_number = partial(Column, unit="number")
_liquid = partial(_holding, bias="hides the least liquid banks, and so tends to understate runs")
_loans = partial(_holding, bias="hides the riskiest lenders, and so tends to understate failures")
_bad_loans = partial(_holding, bias="understates failures and the fund's loss")
_interest = partial(
    _holding, unit="money a year", absent="Worked out from the usual yields", inferred=True
)

_DECLARED = (
    _text(
        "id",
        "Any text that no other bank has",
        ("CERT",),
        required=True,
        also=("bank id", "LEI", "LEI code"),
        form="id",
    ),
    _text(
        "name",
        "What the bank is called",
        ("NAMEFULL", "NAME"),
        absent="Bank and the id",
        also=("bank name",),
    ),
    _text("holding_company", "Id of the owner", ("RSSDHCR",), absent="Independent", form="id"),
    _text("holding_company_name", "Name of the owner", ("NAMEHCR",), absent="Company and the id"),
    _text(
        "state",
        "Its home state, or another region",
        ("STALP",),
        absent="The nation's stress",
        bias="hides regional busts, and so tends to understate failures",
    ),
    _text("charter", "The class of charter", ("BKCLASS",), absent="Blank", form="code"),
    _text(
        "rating",
        "A credit rating, or another grade",
        absent="Not rated",
        also=("credit rating", "long-term rating", "issuer rating"),
        form="id",
    ),
    _text("report_date", "The date of the figures", ("REPDTE",), absent="Blank", form="date"),
    Column("assets", "Total assets", ("ASSET",), required=True, also=("total assets",)),
    Column(
        "equity",
        "Assets less liabilities",
        ("EQTOT", "EQ"),
        required=True,
        also=("total equity", "total equity capital", "shareholders' equity"),
        never_nothing=True,
    ),
    Column(
        "deposits",
        "All deposits, foreign ones included",
        ("DEP",),
        required=True,
        also=("total deposits",),
    ),
    Column(
        "insured_deposits",
        "Deposits that the fund covers",
        ("DEPINS",),
        absent="`industry.insured_share` of domestic deposits, or what makes up "
        "`industry.insured_deposits`",
        percents=(Percent("ESTINS", "domestic deposits"), Percent("IDDEPINR", "deposits")),
        bias="overstates the fund's loss if too high, and understates it if too low",
        also=("covered deposits", "total insured deposits"),
        never_nothing=True,
    ),
    Column(
        "foreign_deposits",
        "Deposits in foreign offices",
        ("DEPFOR", "DEP - DEPDOM"),
        bias="overstates the fund's loss at banks with foreign offices",
    ),
    Column(
        "secured_debt",
        "Borrowing against pledged assets",
        ("FREPP + OTHBFHLB", "OTHBFHLB"),
        bias="understates the fund's loss",
    ),
    Column(
        "subordinated_debt",
        "Debt that is repaid last in a failure",
        ("SUBND",),
        bias="can overstate the fund's loss",
    ),
    Column(
        "tier1_capital",
        "Regulatory capital",
        ("RBCT1", "RBCT1J"),
        absent="Equity",
        percents=(
            Percent("RBC1AAJ", "assets", "is approximate, as the ratio is over average assets"),
        ),
        bias="closes banks with goodwill too late, and those with unrealised losses too early",
        also=("tier 1",),
        never_nothing=True,
    ),
    _holding(
        "tier2_capital",
        "Further capital, which counts only against risk-weighted assets",
        ("RBCT2",),
        absent="1.2% of risk-weighted assets",
        inferred=True,
    ),
    Column(
        "market_equity",
        "The market value of the shares",
        absent="The bank stays at book value",
        never_nothing=True,
    ),
    _liquid("cash", "Cash and balances at other banks", ("CHBAL",), typical=0.08),
    _liquid("securities", "Securities, at book value", ("SC",), typical=0.2),
    _loans(
        "loans",
        "Loans, before the allowance for losses",
        ("LNLSGR", "LNLSNET + LNATRES"),
        typical=0.66,
    ),
    _loans("construction_loans", "Loans for construction and land", ("LNRECONS",), typical=0.05),
    _loans(
        "commercial_property_loans",
        "Loans on other commercial property",
        ("LNRENRES",),
        typical=0.16,
    ),
    _loans("mortgage_loans", "Loans on homes for one to four families", ("LNRERES",), typical=0.17),
    _loans("business_loans", "Commercial and industrial loans", ("LNCI",), typical=0.09),
    _holding("card_loans", "Credit card loans", ("LNCRCD",)),
    _holding("apartment_loans", "Loans on homes for five families or more", ("LNREMULT",)),
    _holding("agricultural_loans", "Loans to farmers", ("LNAG",)),
    _holding("consumer_loans", "Loans to consumers, besides cards", ("LNCON - LNCRCD",)),
    _holding("leases", "Lease financing", ("LS",)),
    _holding(
        "brokered_deposits",
        "Deposits placed by brokers",
        ("BRO",),
        bias="makes funding look steadier than it is",
    ),
    _holding(
        "unrealised_losses",
        "Securities at cost, less their market value",
        ("SCHA - SCHF + SCAA - SCAF",),
        absent="Worked out from the history of interest rates",
        inferred=True,
    ),
    _bad_loans(
        "nonaccrual_loans",
        "Loans that earn no interest",
        ("NALNLS", "NCLNLS - P9LNLS", "NCLNLS - P9ASSET", "NCLNLS"),
    ),
    _bad_loans("past_due_loans", "Loans 90 days late and still accruing", ("P9LNLS", "P9ASSET")),
    _bad_loans("early_past_due_loans", "Loans 30 to 89 days late", ("P3LNLS", "P3ASSET")),
    _bad_loans("restructured_loans", "Loans whose terms were eased", ("RSLNLTOT", "RSLNLS")),
    _bad_loans("foreclosed_property", "Property taken from borrowers", ("ORE",)),
    _bad_loans(
        "net_charge_offs", "Loans written off, less recoveries", ("NTLNLS",), unit="money a year"
    ),
    _holding(
        "net_income",
        "Yearly net income",
        ("NETINC",),
        typical=0.01,
        bias="hides the banks that are losing money, and so tends to understate failures",
        unit="money a year",
    ),
    _holding(
        "operating_income",
        "Yearly income before loan losses and tax",
        ("INTINC - EINTEXP + NONII - NONIX",),
        absent="Worked out from net income",
        inferred=True,
        unit="money a year",
    ),
    Column(
        "loan_loss_provisions",
        "Yearly provisions for loan losses",
        ("ELNATR",),
        unit="money a year",
        absent="Not needed. It helps to estimate missing figures",
    ),
    _interest("interest_income", "Yearly interest earned", ("INTINC",)),
    _interest("interest_expense", "Yearly interest paid", ("EINTEXP",)),
    Column("parent_cash", "The owner's own cash", absent="`holding_companies.parent_cash`"),
    Column(
        "parent_other_assets",
        "The owner's assets besides cash and banks, less what it owes besides debt",
        absent="`holding_companies.parent`",
    ),
    Column("parent_debt", "What the owner owes", absent="`holding_companies.parent`"),
    Column(
        "parent_long_term_debt",
        "The part of that which falls due after a year",
        absent="`holding_companies.parent.long_term_share`",
    ),
    Column(
        "risk_weighted_assets",
        "Assets weighted by their risk",
        ("RWAJT",),
        absent="An estimate from the standard risk weights",
        also=("RWA", "total risk-weighted assets"),
        never_nothing=True,
    ),
    Column(
        "large_account_balances",
        "All the money in accounts over the limit of cover",
        absent="Uninsured deposits, plus the limit for each such account",
    ),
    _number(
        "large_accounts",
        "Number of accounts over the limit of cover",
        absent="`industry.cover.tail_exponent`",
    ),
    Column(
        "special_deposits",
        "Uninsured money in the class of accounts that has its own limit",
        absent="`industry.cover.special_share`",
    ),
    _rate(
        "default_probability",
        "Yearly chance of failing",
        absent="From the rating",
        also=("probability of default", "PD"),
    ),
    _number(
        "examiner_rating",
        "Examiners' rating, from 1 (best) to 5",
        absent="From the capital category",
    ),
    _rate(
        "asset_growth", "Growth of assets over the last year", absent="Too little to be charged for"
    ),
    _rate("asset_volatility", "Yearly volatility of assets", absent="The dynamics' own"),
    _number("asset_beta", "Market beta of assets", absent="The dynamics' own"),
    _number("equity_volatility", "Yearly volatility of the shares", absent="Not used"),
    _number("equity_beta", "Market beta of the shares", absent="Not used"),
    _number(
        "members",
        "Number of banks in the row; more than one makes it a pool",
        absent="1",
        by_option=True,
    ),
)

COLUMNS = {column.name: column for column in _DECLARED}
UNINSURED = Column("uninsured_deposits", "Domestic, and not covered", fdic=("DEPUNINS",))
"""A table may give this in place of insured deposits. Banks do not carry it."""
MONEY_COLUMNS = tuple(c.name for c in _DECLARED if c.is_money)
FLOWS = tuple(c.name for c in _DECLARED if c.unit == "money a year")
"""The agencies give these for the year to date."""
HOLDINGS = tuple(c.name for c in _DECLARED if c.holding)
REQUIRED = tuple(c.name for c in _DECLARED if c.required)
OF_PARENT = tuple(c.name for c in _DECLARED if c.name.startswith("parent_"))
"""A company's figures, which stand on any or all of its banks' rows."""
FIGURES = ("default_probability", "risk_weighted_assets", "examiner_rating", "asset_growth")
"""What banks carry in ``profile.figures``, where the table gives it."""
