"""Our columns as sums and differences of an agency's fields, such as "DEP - DEPDOM"."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import pandas as pd

Field = Callable[[str], "pd.Series[float] | None"]


@dataclass(frozen=True)
class Rows:
    """A total that a form does not ask for, as the sum of the rows that it does.

    Each row lists the sums of items that it has been filed as, and takes the first that is there.
    """

    name: str
    rows: tuple[tuple[str, ...], ...]

    def __str__(self) -> str:
        rows = (f"({' or '.join(row)})" if row[1:] else row[0] for row in self.rows)
        return " + ".join(rows)


def fields_in(formulas: Iterable[str]) -> list[str]:
    """Return the fields that these formulas name, each once."""
    return list(dict.fromkeys(name for formula in formulas for name in formula.split()[::2]))


def first_given(
    formulas: Iterable[str | Rows], field: Field
) -> "tuple[pd.Series[float], str] | None":
    """Return each row's value by the first formula that applies to it, and the formulas used.

    A formula applies where its first term and all that it subtracts are given. Another term that is
    blank adds nothing, and a plain sum can do without its field. ``field`` returns None for a field
    that the file does not have.
    """
    values, used = None, []
    for formula in formulas:
        found = _add_up(formula, field) if isinstance(formula, Rows) else _evaluate(formula, field)
        if found is None:
            continue
        if values is None:
            values, used = found[0], [found[1]]
        elif (values.isna() & found[0].notna()).any():
            used = [*used, found[1]] if values.notna().any() else [found[1]]
            values = values.fillna(found[0])
    return None if values is None else (values, ", or else ".join(used))


def _add_up(total: Rows, field: Field) -> "tuple[pd.Series[float], str] | None":
    rows = []
    for row in total.rows:
        ways = (_sum_of_given(map(field, formula.split(" + "))) for formula in row)
        if filed := [way for way in ways if way is not None]:
            rows.append(reduce(lambda first, other: first.fillna(other), filed))
    found = _sum_of_given(rows)
    return None if found is None else (found, total.name)


def _sum_of_given(terms: "Iterable[pd.Series[float] | None]") -> "pd.Series[float] | None":
    given = [term for term in terms if term is not None]
    return pd.concat(given, axis="columns").sum(axis="columns", min_count=1) if given else None


def _evaluate(formula: str, field: Field) -> "tuple[pd.Series[float], str] | None":
    first, *rest = formula.split()
    total, words = field(first), first
    if total is None:
        return None
    for sign, name in zip(rest[::2], rest[1::2], strict=True):
        if (term := field(name)) is not None:
            total = total + term.fillna(0) if sign == "+" else total - term
            words += f" {sign} {name}"
        elif "-" in rest:
            return None
    return total, words
