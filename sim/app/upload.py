"""A user's own table of banks, and the controls that say how to read it."""

import re
import shlex
from dataclasses import replace

import streamlit as st

from depositsim.app.address import Address
from depositsim.app.case import Upload
from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.bank_columns import REQUIRED
from depositsim.scenarios.data.sources.bank_file import DECLARED
from depositsim.scenarios.data.tables.options import ABSENT
from depositsim.scenarios.data.tables.unsettled import SOME_HEADING, SOME_UNIT

_AUTOMATIC = "as the file says"
_MAIN = (*REQUIRED, "name", "insured_deposits", "rating")
_MARK = "uploaded"
"""All that the address says of an upload."""
_OPTIONS = {
    "money_unit": (
        "Money is in",
        {
            "units": "1",
            "thousands": "1k",
            "ten thousands": "10k",
            "lakh": "100k",
            "millions": "1m",
            "crore": "10m",
            "hundred millions": "100m",
            "billions": "1bn",
        },
    ),
    "decimal_mark": ("Decimal mark", {"point": "point", "comma": "comma"}),
    "date_order": ("Dates have the", {"day first": "day_first", "month first": "month_first"}),
    "income_period": (
        "Income is for the",
        {"year": "year", "year to date": "year_to_date", "quarter": "quarter"},
    ),
}
_TYPED = {"sheet": "Sheet", "encoding": "Text encoding", "report_date": "Report date"}
_HOW_TO_ADD = re.compile(r"( Say what 1 stands for: [^.]*\.)? Check this, and add it:")
_ADVICE = re.compile(
    r"(?:--read |--set population\.)([\w.]+)=((?:'[^']*'|\"'\"|\S)+)(?: \(in a scenario, [^)]*\))?"
)


def controls(address: Address) -> Upload | None:
    """Offer an upload, and once there is one, the means to map its columns."""
    is_expected = address.read("banks", _is_marked, False)
    comes_back = is_expected and st.session_state.get("upload") is None

    def changed() -> None:
        is_there = st.session_state["upload"] is not None
        place = {} if comes_back else {"bank": None, "company": None}
        address.go({"banks": _MARK if is_there else None, **place})

    with st.expander("Your own banks", expanded=is_expected):
        file = st.file_uploader(
            "A table with each bank's id, assets, equity and deposits, or an FDIC download",
            key="upload",
            on_change=changed,
        )
        st.caption(
            "It is read on this computer, and stored nowhere. A reload forgets it and how to read "
            "it, but keeps your place until you upload it again."
        )
        if file is None:
            return None
        address.keep("banks", _MARK)
        upload, columns = Upload(file.name, file.getvalue()), st.container()
        with st.expander("How to read it"):
            upload = replace(upload, reading=tuple(_options()))
        with columns:
            return replace(upload, reading=(*upload.reading, *_mapping(upload)))


def is_awaited(address: Address, upload: Upload | None) -> bool:
    """Say whether the address is of an uploaded table that is no longer here."""
    return upload is None and address.get("banks") == _MARK


def ask_again(address: Address) -> None:
    """Ask for the table that a reload has forgotten."""
    st.info(
        "This address is of a table of banks that was uploaded, and a reload forgets the table. "
        "Upload it again under 'Your own banks', and you will be back where you were."
    )
    without = dict.fromkeys(("banks", "bank", "company"))
    address.link("Go on with the scenario's own banks", without)


def _is_marked(text: str) -> bool:
    if text != _MARK:
        raise ValueError("an address cannot name a file. Upload it under 'Your own banks'.")
    return True


def _options() -> list[tuple[str, str]]:
    chosen = [
        (key, values.get(st.selectbox(label, [_AUTOMATIC, *values])))
        for key, (label, values) in _OPTIONS.items()
    ]
    typed = [(key, st.text_input(label, placeholder=_AUTOMATIC)) for key, label in _TYPED.items()]
    return [(key, value) for key, value in (*chosen, *typed) if value]


def _mapping(upload: Upload) -> list[tuple[str, str]]:
    """Ask which heading holds each of our columns. Those that are recognised need no answer."""
    try:
        headings = upload.headings
    except InputError:
        return []  # Loading it says why.
    st.caption("Say which heading holds each figure, unless it is found by itself.")
    rows = st.container()
    more = st.multiselect(
        "Other figures", [c for c in DECLARED if c not in _MAIN], format_func=_named
    )
    chosen = {
        column: rows.selectbox(
            _named(column),
            headings if column in _MAIN else [*headings, ABSENT],
            index=None,
            placeholder="find it by its name",
            help=DECLARED[column].description,
            key=f"{column} among {headings}",
        )
        for column in (*_MAIN, *more)
    }
    return [(f"columns.{column}", heading) for column, heading in chosen.items() if heading]


def _named(column: str) -> str:
    return column.replace("_", " ").capitalize()


def for_the_page(message: str) -> str:
    """Return a message with the page's own controls in place of advice for the command line."""

    def control(advice: re.Match[str]) -> str:
        key, _, column = advice[1].partition(".")
        label = (
            _named(column) if column else _OPTIONS[key][0] if key in _OPTIONS else _TYPED.get(key)
        )
        value = "".join(shlex.split(advice[2])).rstrip(".")
        likely = "" if value in (SOME_HEADING, SOME_UNIT) else f" (likely {value})"
        return f"the box '{label}'{likely}," if label else advice[0]

    advised, count = _ADVICE.subn(control, _HOW_TO_ADD.sub(" Use", message))
    return f"{advised.rstrip('.')} under 'Your own banks'." if count else message
