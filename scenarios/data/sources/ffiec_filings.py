"""From the schedules of one date's Call Reports to a table of banks."""

import pandas as pd

from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.sources import call_report
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, FLOWS
from depositsim.scenarios.data.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.data.sources.formulas import first_given
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.report_dates import annualised
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.money_units import FDIC_MONEY_UNIT
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.table import Table

_KEY, _CERT, _NAME = "IDRSSD", "FDIC Certificate Number", "Financial Institution Name"
_STATE = "Financial Institution State"


class Filings:
    """The schedules of one date, joined on each filer's IDRSSD."""

    def __init__(
        self, source: str, schedules: list[Table], day: str, options: ReadOptions, notes: Notes
    ) -> None:
        self.source, self.day, self.options, self.notes = source, day, options, notes
        self.unit = options.money_unit or FDIC_MONEY_UNIT
        self.schedules = {table: _filers(table) for table in schedules}
        self.panel, self.filers = next(iter(self.schedules.items()))
        for table, filers in self.schedules.items():
            # Some filers skip some schedules, but none skips the balance sheet.
            absent = len(self.filers.difference(filers))
            if absent and table.heading("RCON2170"):
                raise table.error(f"{absent:,} of the filers have no row. Download it again.")

    def banks(self) -> BankTable:
        """Return the filers that have an FDIC certificate."""
        banks = pd.DataFrame(
            {
                "id": cells.identifiers(self.panel, required_heading(self.panel, _CERT)),
                "name": cells.texts(self.panel, required_heading(self.panel, _NAME)),
                "report_date": self.day,
            }
        )
        read = {"id": _CERT, "name": _NAME, "report_date": "the download's date"}
        if heading := self.panel.heading(_STATE):
            banks["state"], read["state"] = cells.texts(self.panel, heading), _STATE
        for name, column in COLUMNS.items():
            if found := first_given(call_report.in_force(column.ffiec, self.day), self._item):
                banks[name], read[name] = found
            if found and column.is_money:
                banks[name] *= self.unit
                read[name] += f", in units of {DOLLARS.write(self.unit)}"
            if found and name in FLOWS:
                banks[name] = annualised(banks[name], banks["report_date"])
                read[name] += ", annualised"
        # Only the form for banks with foreign offices has the item.
        read.setdefault("foreign_deposits", "0, as no filer has RCFN2200")
        uncertified = banks["id"].fillna("0") == "0"
        self.notes.add("left out", banks[uncertified], "no FDIC certificate", banks)
        banks = banks[~uncertified]
        frame = checked_banks(Table(self.panel.source, banks), self.notes, self.options, "$")
        self._note_gaps(frame, "secured_debt" in read)
        return BankTable(frame, self.source, False, tuple(self.notes), tuple(read.items()))

    def _item(self, name: str) -> "pd.Series[float] | None":
        """Return an item such as 2170, RCFN2200 or 250*F052 for every filer."""
        times, _, code = name.rpartition("*")
        values = None
        for prefix in call_report.PREFIXES if len(code) == 4 else ("",):
            for table, filers in self.schedules.items():
                if heading := table.heading(prefix + code):
                    found = read_numbers(table, heading).set_axis(filers)
                    found = found.reindex(self.filers).set_axis(self.panel.cells.index)
                    values = found if values is None else values.fillna(found)
        return None if values is None else values * int(times or 1)

    def _note_gaps(self, banks: pd.DataFrame, has_repos: bool) -> None:
        trusts = banks[(banks["deposits"] == 0) & banks["insured_deposits"].isna()]
        self.notes.add("assumed", trusts, "insured, though it reports no deposits to insure", banks)
        self.notes.assume("every bank is independent, as Call Reports name no holding company")
        advances = call_report.in_force(call_report.FHLB_ADVANCES, self.day)
        if has_repos and first_given(advances, self._item) is None:
            reason = (
                f"secured_debt is without FHLB advances, which {COLUMNS['secured_debt'].bias}. "
                "Add Schedule RC-M, from the download for a single period"
            )
            self.notes.add("assumed", banks, reason, banks, "secured_debt")


def required_heading(table: Table, name: str) -> str:
    """Return a heading that every such file has."""
    if (heading := table.heading(name)) is None:
        raise table.error(f"the column {name!r} is missing. Download it again.")
    return heading


def _filers(table: Table) -> "pd.Index[str]":
    ids = cells.identifiers(table, required_heading(table, _KEY), required=True)
    table.refuse(ids.duplicated(), f"this {_KEY} has a row already. Download it again.")
    return pd.Index(ids)
