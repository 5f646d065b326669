"""Our columns as sums and differences of an agency's fields, such as "DEP - DEPDOM"."""

from collections.abc import Callable, Iterable

import pandas as pd

Field = Callable[[str], "pd.Series[float] | None"]


def fields_in(formulas: Iterable[str]) -> list[str]:
    """Return the fields that these formulas name, each once."""
    return list(dict.fromkeys(name for formula in formulas for name in formula.split()[::2]))


def first_given(formulas: Iterable[str], field: Field) -> "tuple[pd.Series[float], str] | None":
    """Return each row's value by the first formula that applies to it, and the formulas used.

    A formula applies where its first term and all that it subtracts are given. Another term that is
    blank adds nothing. ``field`` returns None for a field that the file does not have.
    """
    values, used = None, []
    for formula in formulas:
        if (found := _evaluate(formula, field)) is None:
            continue
        if values is None:
            values, used = found[0], [found[1]]
        elif (values.isna() & found[0].notna()).any():
            used = [*used, found[1]] if values.notna().any() else [found[1]]
            values = values.fillna(found[0])
    return None if values is None else (values, ", or else ".join(used))


def _evaluate(formula: str, field: Field) -> "tuple[pd.Series[float], str] | None":
    first, *rest = formula.split()
    total, words = field(first), first
    if total is None:
        return None
    for sign, name in zip(rest[::2], rest[1::2], strict=True):
        if (term := field(name)) is not None:
            total = total + term.fillna(0) if sign == "+" else total - term
            words += f" {sign} {name}"
        elif sign == "-":
            return None
    return total, words
