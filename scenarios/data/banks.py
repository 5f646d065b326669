"""Reading a table of banks, under the FDIC's field names or plain ones."""

from pathlib import Path

import pandas as pd

from depositsim.agents.parameters.units import DOLLARS
from depositsim.scenarios.data import cells
from depositsim.scenarios.data.bank_table import (
    MONEY_COLUMNS,
    OTHER_COLUMNS,
    REQUIRED,
    TEXT_COLUMNS,
    BankTable,
    Notes,
    checked_banks,
)
from depositsim.scenarios.data.options import ReadOptions
from depositsim.scenarios.data.tables import Table, folded, open_table

FDIC_FIELDS = {
    "id": ("CERT",),
    "name": ("NAMEFULL",),
    "holding_company": ("RSSDHCR",),
    "holding_company_name": ("NAMEHCR",),
    "assets": ("ASSET",),
    "equity": ("EQTOT", "EQ"),
    "deposits": ("DEP",),
    "insured_deposits": ("DEPINS",),
    "foreign_deposits": ("DEPFOR",),
    "subordinated_debt": ("SUBND",),
    "tier1_capital": ("RBCT1", "RBCT1J"),
    "charter": ("BKCLASS",),
    "report_date": ("REPDTE",),
    "cash": ("CHBAL",),
    "securities": ("SC",),
    "loans": ("LNLSGR",),
    "construction_loans": ("LNRECONS",),
    "commercial_property_loans": ("LNRENRES",),
    "nonaccrual_loans": ("NALNLS",),
    "past_due_loans": ("P9LNLS", "P9ASSET"),
    "early_past_due_loans": ("P3LNLS", "P3ASSET"),
    "restructured_loans": ("RSLNLTOT", "RSLNLS"),
    "foreclosed_property": ("ORE",),
    "net_charge_offs": ("NTLNLS",),
    "net_income": ("NETINC",),
}
_FDIC_MONEY_UNIT = 1000.0
_SECURED_FIELDS = ("FREPP", "OTHBFHLB")
_NOT_INSURED_BANKS = {
    "NC": "not insured",
    "NS": "not insured",
    "OI": "a foreign bank's branch, with no capital of its own",
}


def read_banks(source: Path | pd.DataFrame, options: ReadOptions | None = None) -> BankTable:
    """Read and check a table of banks. FDIC fields are in thousands and plain ones in dollars."""
    return _Reading(open_table(source), options.money_unit if options else None).banks()


class _Reading:
    def __init__(self, table: Table, money_unit: float | None) -> None:
        self.table = table
        self.notes = Notes()
        self.columns_read: dict[str, str] = {}
        self.headings = {
            column: self.table.heading(*FDIC_FIELDS.get(column, ()), column)
            for column in TEXT_COLUMNS + MONEY_COLUMNS + OTHER_COLUMNS
        }
        for column in REQUIRED:
            table.require(column, *FDIC_FIELDS[column])
        self.unit = money_unit or self._implied_unit()

    def banks(self) -> BankTable:
        banks = pd.DataFrame({c: self._read(c, h) for c, h in self.headings.items() if h})
        self._derive_from_fdic_fields(banks)
        banks = self._insured_only(banks)
        frame = checked_banks(Table(self.table.source, banks), self.notes)
        columns_read = tuple(self.columns_read.items())
        return BankTable(frame, self.table.source, False, tuple(self.notes), columns_read)

    def _implied_unit(self) -> float:
        plain = {c: folded(h) == c for c, h in self.headings.items() if h and c in MONEY_COLUMNS}
        if len(set(plain.values())) > 1:
            raise self.table.error(
                "money columns mix FDIC names, which are in thousands, with plain ones, which are "
                'in dollars. Say which holds with population.money_unit, such as "$1k".'
            )
        return 1.0 if plain["assets"] else _FDIC_MONEY_UNIT

    def _read(self, column: str, heading: str) -> "pd.Series[float] | pd.Series[str]":
        self.columns_read[column] = heading
        if column in MONEY_COLUMNS:
            self.columns_read[column] += f", in units of {DOLLARS.write(self.unit)}"
            return cells.numbers(self.table, heading) * self.unit
        if column in OTHER_COLUMNS:
            return cells.numbers(self.table, heading)
        if column.endswith("name"):
            return cells.texts(self.table, heading)
        ids = cells.identifiers(self.table, heading)
        return ids.mask(ids == "0") if heading.upper() == "RSSDHCR" else ids

    def _derive_from_fdic_fields(self, banks: pd.DataFrame) -> None:
        if "foreign_deposits" not in banks and (heading := self.table.heading("DEPDOM")):
            domestic = cells.numbers(self.table, heading) * self.unit
            banks["foreign_deposits"] = (banks["deposits"] - domestic).clip(lower=0)
            self.columns_read["foreign_deposits"] = f"deposits less {heading}"
        if "insured_deposits" not in banks and (heading := self.table.heading("ESTINS")):
            percent = cells.numbers(self.table, heading)
            foreign = banks["foreign_deposits"].fillna(0) if "foreign_deposits" in banks else 0
            # The FDIC writes 0 where a bank did not report.
            banks["insured_deposits"] = (
                (banks["deposits"] - foreign) * percent.mask(percent == 0) / 100
            )
            self.columns_read["insured_deposits"] = f"{heading}, in percent of domestic deposits"
        if "report_date" in banks:
            dates = pd.to_datetime(banks["report_date"], format="mixed")
            banks["report_date"] = dates.dt.strftime("%Y-%m-%d")
            for column in ("net_income", "net_charge_offs"):
                if column in banks and folded(str(self.headings[column])) != column:
                    banks[column] *= 12 / dates.dt.month  # The FDIC's flows are year to date.
        if "nonaccrual_loans" not in banks and (heading := self.table.heading("NCLNLS")):
            noncurrent = cells.numbers(self.table, heading) * self.unit
            banks["nonaccrual_loans"] = (noncurrent - banks.get("past_due_loans", 0)).clip(lower=0)
            self.columns_read["nonaccrual_loans"] = f"{heading} less loans 90 days past due"
        secured = [h for name in _SECURED_FIELDS if (h := self.table.heading(name))]
        if "secured_debt" not in banks and secured:
            total = sum(cells.numbers(self.table, h).fillna(0) for h in secured)
            banks["secured_debt"] = total * self.unit
            self.columns_read["secured_debt"] = " plus ".join(secured)
        if "tier1_capital" in banks and str(self.headings["tier1_capital"]).upper().startswith(
            "RBC"
        ):
            banks["tier1_capital"] = banks["tier1_capital"].mask(banks["tier1_capital"] == 0)

    def _insured_only(self, banks: pd.DataFrame) -> pd.DataFrame:
        if (heading := self.table.heading("BKCLASS")) is None:
            return banks
        classes = cells.texts(self.table, heading).str.upper()
        for code, reason in _NOT_INSURED_BANKS.items():
            self.notes.add("left out", banks[classes.isin([code])], f"{heading} {code}, {reason}")
        return banks[~classes.isin(list(_NOT_INSURED_BANKS))]
