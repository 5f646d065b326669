"""Every column of a bank table, declared once.

The readers, ``inspect``, listed and synthetic banks, ``industry.typical_bank``, a bank's
``profile.holdings`` and the manual's reference all come from this list.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from depositsim.scenarios.data.sources import call_report

NONE = "None"

EITHER_WAY = "may push the answer either way"
_FEWER_FAILURES = "understates failures and the fund's loss"
_ALL_ALIKE = "hides the riskiest lenders, and so tends to understate failures"
_ALL_LIQUID = "hides the least liquid banks, and so tends to understate runs"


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
    unit: Literal["text", "money", "money a year", "rate", "number"]
    description: str
    fdic: tuple[str, ...] = ()
    ffiec: call_report.Formulas = ()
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
    """Whether a bank always has some, so that a dash stands for a figure that is not given."""

    @property
    def is_money(self) -> bool:
        """Whether it is an amount, which can be added up over banks."""
        return self.unit.startswith("money")


_TYPICAL = "`industry.typical_bank`"

_DECLARED = (
    Column("id", "text", "Any text that no other bank has", ("CERT",), required=True),
    Column(
        "name", "text", "What the bank is called", ("NAMEFULL", "NAME"), absent="Bank and the id"
    ),
    Column("holding_company", "text", "Id of the owner", ("RSSDHCR",), absent="Independent"),
    Column(
        "holding_company_name",
        "text",
        "Name of the owner",
        ("NAMEHCR",),
        absent="Company and the id",
    ),
    Column("state", "text", "Its home state, or another region", ("STALP",), absent="Not known"),
    Column("charter", "text", "The class of charter", ("BKCLASS",), absent="Blank"),
    Column(
        "rating",
        "text",
        "A credit rating, or another grade",
        absent="Not rated",
        also=("credit rating", "long-term rating", "issuer rating"),
    ),
    Column("report_date", "text", "The date of the figures", ("REPDTE",), absent="Blank"),
    Column(
        "assets",
        "money",
        "Total assets",
        ("ASSET",),
        ("2170",),
        required=True,
        also=("total assets",),
    ),
    Column(
        "equity",
        "money",
        "Assets less liabilities",
        ("EQTOT", "EQ"),
        ("G105", "3210 + 3000"),
        required=True,
        also=("total equity", "total equity capital", "shareholders' equity"),
    ),
    Column(
        "deposits",
        "money",
        "All deposits, foreign ones included",
        ("DEP",),
        ("RCON2200 + RCFN2200",),
        required=True,
        also=("total deposits",),
    ),
    Column(
        "insured_deposits",
        "money",
        "Deposits that the fund covers",
        ("DEPINS",),
        call_report.INSURED_DEPOSITS,
        absent="`industry.insured_share` of domestic deposits, or what makes up "
        "`industry.insured_deposits`",
        percents=(Percent("ESTINS", "domestic deposits"), Percent("IDDEPINR", "deposits")),
        bias="overstates the fund's loss if too high, and understates it if too low",
        also=("covered deposits", "total insured deposits"),
        never_nothing=True,
    ),
    Column(
        "foreign_deposits",
        "money",
        "Deposits in foreign offices",
        ("DEPFOR", "DEP - DEPDOM"),
        ("RCFN2200",),
        bias="overstates the fund's loss at banks with foreign offices",
    ),
    Column(
        "secured_debt",
        "money",
        "Borrowing against pledged assets",
        ("FREPP + OTHBFHLB", "OTHBFHLB"),
        call_report.SECURED_DEBT,
        bias="understates the fund's loss",
    ),
    Column(
        "subordinated_debt",
        "money",
        "Debt that is repaid last in a failure",
        ("SUBND",),
        ("3200",),
        bias="can overstate the fund's loss",
    ),
    Column(
        "tier1_capital",
        "money",
        "Regulatory capital",
        ("RBCT1", "RBCT1J"),
        ("8274",),
        absent="Equity",
        percents=(
            Percent("RBC1AAJ", "assets", "is approximate, as the ratio is over average assets"),
        ),
        bias="closes banks with goodwill too late, and those with unrealised losses too early",
        also=("tier 1",),
        never_nothing=True,
    ),
    Column(
        "market_equity",
        "money",
        "The market value of the shares",
        absent="The bank stays at book value",
        never_nothing=True,
    ),
    Column(
        "cash",
        "money",
        "Cash and balances at other banks",
        ("CHBAL",),
        ("0081 + 0071",),
        _TYPICAL,
        holding=True,
        typical=0.08,
        bias=_ALL_LIQUID,
    ),
    Column(
        "securities",
        "money",
        "Securities, at book value",
        ("SC",),
        ("JJ34 + 1773 + JA22", "1754 + 1773 + JA22"),
        _TYPICAL,
        holding=True,
        typical=0.2,
        bias=_ALL_LIQUID,
    ),
    Column(
        "loans",
        "money",
        "Loans, before the allowance for losses",
        ("LNLSGR", "LNLSNET + LNATRES"),
        ("B528 + 5369",),
        _TYPICAL,
        holding=True,
        typical=0.66,
        bias=_ALL_ALIKE,
    ),
    Column(
        "construction_loans",
        "money",
        "Loans for construction and land",
        ("LNRECONS",),
        ("F158 + F159", "1415"),
        _TYPICAL,
        holding=True,
        typical=0.05,
        bias=_ALL_ALIKE,
    ),
    Column(
        "commercial_property_loans",
        "money",
        "Loans on other commercial property",
        ("LNRENRES",),
        ("F160 + F161", "1480"),
        _TYPICAL,
        holding=True,
        typical=0.16,
        bias=_ALL_ALIKE,
    ),
    Column(
        "mortgage_loans",
        "money",
        "Loans on homes for one to four families",
        ("LNRERES",),
        ("1797 + 5367 + 5368",),
        _TYPICAL,
        holding=True,
        typical=0.17,
        bias=_ALL_ALIKE,
    ),
    Column(
        "business_loans",
        "money",
        "Commercial and industrial loans",
        ("LNCI",),
        ("1763 + 1764", "1766"),
        _TYPICAL,
        holding=True,
        typical=0.09,
        bias=_ALL_ALIKE,
    ),
    Column("card_loans", "money", "Credit card loans", ("LNCRCD",), ("B538",), holding=True),
    Column(
        "apartment_loans",
        "money",
        "Loans on homes for five families or more",
        ("LNREMULT",),
        ("1460",),
        holding=True,
    ),
    Column("agricultural_loans", "money", "Loans to farmers", ("LNAG",), ("1590",), holding=True),
    Column(
        "consumer_loans",
        "money",
        "Loans to consumers, besides cards",
        ("LNCON - LNCRCD",),
        ("B539 + K137 + K207", "B539 + 2011"),
        holding=True,
    ),
    Column("leases", "money", "Lease financing", ("LS",), ("2165", "F162 + F163"), holding=True),
    Column(
        "brokered_deposits",
        "money",
        "Deposits placed by brokers",
        ("BRO",),
        ("2365",),
        bias="makes funding look steadier than it is",
        holding=True,
    ),
    Column(
        "unrealised_losses",
        "money",
        "Securities at cost, less their market value",
        ("SCHA - SCHF + SCAA - SCAF",),
        ("1754 - 1771 + 1772 - 1773",),
        absent="Worked out from the history of interest rates",
        holding=True,
        inferred=True,
    ),
    Column(
        "nonaccrual_loans",
        "money",
        "Loans that earn no interest",
        ("NALNLS", "NCLNLS - P9LNLS", "NCLNLS - P9ASSET", "NCLNLS"),
        ("1403", call_report.NONACCRUAL),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "past_due_loans",
        "money",
        "Loans 90 days late and still accruing",
        ("P9LNLS", "P9ASSET"),
        ("1407", call_report.PAST_DUE),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "early_past_due_loans",
        "money",
        "Loans 30 to 89 days late",
        ("P3LNLS", "P3ASSET"),
        ("1406", call_report.EARLY_PAST_DUE),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "restructured_loans",
        "money",
        "Loans whose terms were eased",
        ("RSLNLTOT", "RSLNLS"),
        ("HK25", call_report.RESTRUCTURED),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "foreclosed_property",
        "money",
        "Property taken from borrowers",
        ("ORE",),
        ("2150",),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "net_charge_offs",
        "money a year",
        "Loans written off, less recoveries",
        ("NTLNLS",),
        ("4635 - 4605",),
        holding=True,
        bias=_FEWER_FAILURES,
    ),
    Column(
        "net_income",
        "money a year",
        "Yearly net income",
        ("NETINC",),
        ("4340",),
        _TYPICAL,
        holding=True,
        typical=0.01,
        bias="hides the banks that are losing money, and so tends to understate failures",
    ),
    Column(
        "operating_income",
        "money a year",
        "Yearly income before loan losses and tax",
        ("INTINC - EINTEXP + NONII - NONIX",),
        ("4074 + 4079 - 4093",),
        absent="Worked out from net income",
        holding=True,
        inferred=True,
    ),
    Column(
        "loan_loss_provisions",
        "money a year",
        "Yearly provisions for loan losses",
        ("ELNATR",),
        ("JJ33", "4230"),
        absent="Not used in a run",
    ),
    Column(
        "interest_income",
        "money a year",
        "Yearly interest earned",
        ("INTINC",),
        ("4107",),
        "Not used in a run",
    ),
    Column(
        "interest_expense",
        "money a year",
        "Yearly interest paid",
        ("EINTEXP",),
        ("4073",),
        "Not used in a run",
    ),
    Column(
        "parent_cash", "money", "The owner's own cash", absent="`holding_companies.parent_cash`"
    ),
    Column(
        "parent_other_assets",
        "money",
        "The owner's assets besides cash and banks, less what it owes besides debt",
        absent="`holding_companies.parent`",
    ),
    Column(
        "parent_debt",
        "money",
        "What the owner owes",
        absent="`holding_companies.parent`",
    ),
    Column(
        "parent_long_term_debt",
        "money",
        "The part of that which falls due after a year",
        absent="`holding_companies.parent.long_term_share`",
    ),
    Column(
        "risk_weighted_assets",
        "money",
        "Assets weighted by their risk",
        ("RWAJT",),
        ("A223",),
        "Not used",
        also=("RWA", "total risk-weighted assets"),
        never_nothing=True,
    ),
    Column(
        "large_account_balances",
        "money",
        "All the money in accounts over the limit of cover",
        ffiec=("F051 + F047",),
        absent="Uninsured deposits, plus the limit for each such account",
    ),
    Column(
        "large_accounts",
        "number",
        "Number of accounts over the limit of cover",
        ffiec=("F052 + F048",),
        absent="`industry.cover.tail_exponent`",
    ),
    Column(
        "special_deposits",
        "money",
        "Uninsured money in the class of accounts that has its own limit",
        absent="`industry.cover.special_share`",
    ),
    Column(
        "default_probability",
        "rate",
        "Yearly chance of failing",
        absent="From the rating",
        also=("probability of default", "PD"),
    ),
    Column(
        "examiner_rating",
        "number",
        "Examiners' rating, from 1 (best) to 5",
        absent="From the capital category",
    ),
    Column(
        "asset_growth",
        "rate",
        "Growth of assets over the last year",
        absent="Too little to be charged for",
    ),
    Column("asset_volatility", "rate", "Yearly volatility of assets", absent="The dynamics' own"),
    Column("asset_beta", "number", "Market beta of assets", absent="The dynamics' own"),
    Column("equity_volatility", "number", "Yearly volatility of the shares", absent="Not used"),
    Column("equity_beta", "number", "Market beta of the shares", absent="Not used"),
    Column(
        "members", "number", "Number of banks in the row; more than one makes it a pool", absent="1"
    ),
)

COLUMNS = {column.name: column for column in _DECLARED}
TEXT_COLUMNS = tuple(c.name for c in _DECLARED if c.unit == "text")
MONEY_COLUMNS = tuple(c.name for c in _DECLARED if c.is_money)
OTHER_COLUMNS = tuple(c.name for c in _DECLARED if c.unit in ("rate", "number"))
FLOWS = tuple(c.name for c in _DECLARED if c.unit == "money a year")
"""The agencies give these for the year to date."""
HOLDINGS = tuple(c.name for c in _DECLARED if c.holding)
REQUIRED = tuple(c.name for c in _DECLARED if c.required)
OF_PARENT = tuple(c.name for c in _DECLARED if c.name.startswith("parent_"))
"""A company's figures, which stand on any or all of its banks' rows."""
FIGURES = ("default_probability", "risk_weighted_assets", "examiner_rating", "asset_growth")
"""What banks carry in ``profile.figures``, where the table gives it."""
