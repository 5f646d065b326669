"""A comparison in tables and in words: what changes, who pays, and where the change comes from."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import pandas as pd

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.core.units import FRACTION, Unit, percent
from depositsim.presentation import splits
from depositsim.presentation.displays import Display, comparison
from depositsim.presentation.narrative import informative
from depositsim.results.incidence import FUND, SHAREHOLDERS
from depositsim.results.metrics import OF_INCIDENCE, PARTIES, described, money_of
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.bank_steps import OF_MEASUREMENT
from depositsim.studies.compare import whole_of

_Row = Mapping[Hashable, float]
_RISK, _COSTS = "insolvency_probability", ("loss_with_unresolved", "expected_loss")
_MAIN = {_RISK, "expected_failures", "loss_quantile_99", "expected_premiums", "chosen_risk"}
_MAIN |= {"final_reserve_ratio", "lending", "classification_cost"}
_MOST_TOLD = 3
_LEAST_RATE = 1e-4
_SLIGHT = 0.01
"""A party whose gain is under this share of the largest is left out of the words."""


def leading(found: pd.DataFrame) -> list[str]:
    """Return the metrics that a comparison is about. Its cost counts the banks left open."""
    names = list(whole_of(found).index)
    cost = [name for name in _COSTS if name in names][:1]
    main = [*cost, *(name for name in (_RISK, "expected_premiums") if name in names)]
    return main if _has_parties(found) else [*dict.fromkeys([*main, *names])][:_MOST_TOLD]


def tables(found: pd.DataFrame, everything: bool) -> list[Display]:
    """Return a comparison's tables: all of them whole, or those that fit a screen."""
    whole, is_split = whole_of(found), "whole" in found.attrs
    figures = comparison(whole.loc[_shown(whole, everything)], "A", "B", "B - A")
    parties = _parties(whole) if _has_parties(found) else []
    figures = figures._replace(rows=[*figures.rows, *parties])
    if not is_split:
        return [figures]
    return [*[figures] * everything, splits.table(found, _columns(found), everything)]


def answer(found: pd.DataFrame, scenario: Scenario) -> list[str]:
    """Return a comparison's answer in a few sentences, with any remark."""
    whole, remarks = whole_of(found), list(found.attrs.get("remarks", ()))
    rows, money = whole.to_dict("index"), money_of(found)
    if "whole" in found.attrs:
        rows = {name: _as_shown(row) for name, row in rows.items()}
    if remarks and not whole["difference"].any():
        return remarks
    if not _has_parties(found):
        lines = [_change(name, rows[name], money) for name in leading(found)]
    else:
        lines = [_cost(rows[leading(found)[0]], money), _risk(rows[_RISK])]
        lines += [] if "step" in found else _who_pays(rows, scenario, found.attrs["opening"])
    if "whole" in found.attrs:
        lines += (
            [_measurement(found), _largest_steps(found)]
            if "step" in found
            else [_largest_group(found)]
        )
    return [*filter(None, lines), *remarks]


def method(found: pd.DataFrame) -> str:
    """Say so if a sample of the banks was used."""
    if not (checked := found.attrs.get("checked_paths")):
        return ""
    return f" A sample of the banks ran them all, corrected by every bank on {checked:,}."


def _has_parties(found: pd.DataFrame) -> bool:
    """Say whether it has the usual metrics, and not some that the user named."""
    return {*OF_INCIDENCE, _RISK, "fair_value", "lending"} <= {*whole_of(found).index}


def _shown(whole: pd.DataFrame, everything: bool) -> list[str]:
    if not _has_parties(whole):
        return list(whole.index)
    telling = {*informative(whole["a"]), *informative(whole["b"])} - {*OF_INCIDENCE}
    moved = {*whole.index[whole["difference"] != 0]} - {*PARTIES, "total_gain"}
    main = telling & _MAIN | {leading(whole)[0]}
    if everything:
        main = telling | moved
    elif not main & moved:
        main |= moved
    main |= moved & {"opening_reserve_ratio"}
    return [name for name in whole.index if name in main]


def _parties(whole: pd.DataFrame) -> list[tuple[str, ...]]:
    """Return a row for each party whose gain changes. Only that change means much."""
    names = {**PARTIES, "total_gain": "all of them"}
    gains = whole.loc[list(names), ["difference", "low", "high"]]
    gains = gains[gains.any(axis="columns")]
    cells = splits.in_one_unit(gains.to_numpy().ravel().tolist(), money_of(whole))
    changes = zip(gains.index, cells[::3], cells[1::3], cells[2::3], strict=True)
    return [(f"Gain of {names[n]}", "", "", x, f"{low} to {high}") for n, x, low, high in changes]


def _columns(found: pd.DataFrame) -> list[str]:
    """Return the metrics that a table of steps or groups shows."""
    if not _has_parties(found):
        return list(dict.fromkeys(found["metric"]))
    if "step" in found:
        return [*leading(found), "expected_failures"]
    moved = {*found.loc[found["difference"] != 0, "metric"]}
    lending = ["lending"] * ("loan_loss_rate" in whole_of(found).index)
    return [name for name in (*PARTIES, *lending) if name in moved] or leading(found)[:1]


def _as_shown(row: _Row) -> dict[Hashable, float]:
    """A table of steps or groups shows one margin, the longer, so its words must go by that."""
    margin = max(row["difference"] - row["low"], row["high"] - row["difference"])
    return {**row, "low": row["difference"] - margin, "high": row["difference"] + margin}


def _is_clear(row: _Row) -> bool:
    return bool(row["low"] > 0 or row["high"] < 0)


def _cost(row: _Row, money: Unit) -> str:
    if not row["difference"]:
        return "B leaves the cost of failures as it is."
    if not _is_clear(row):
        size, low, high = splits.in_one_unit([row["difference"], row["low"], row["high"]], money)
        moved = f"{size} (95% interval: {low} to {high})"
        return f"B moves the cost of failures by {moved}, which may be luck."
    ends = sorted(abs(row[end]) for end in ("low", "high"))
    size, low, high = splits.in_one_unit([abs(row["difference"]), *ends], money)
    share = f", or {_percent(row['difference'] / row['a'])}" if row["a"] > 0 else ""
    way = "raises" if row["difference"] > 0 else "lowers"
    return f"B {way} the cost of failures by {size} (95% interval: {low} to {high}){share}."


def _risk(row: _Row) -> str:
    a, b = described(_RISK).show_all([row["a"], row["b"]])
    if not row["difference"]:
        return f"The chance of insolvency stays at {a}."
    doubt = ", which may be luck" * (not _is_clear(row))
    return f"The chance of insolvency goes from {a} to {b}{doubt}."


def _who_pays(rows: Mapping[Hashable, _Row], scenario: Scenario, opening: float) -> Iterator[str]:
    changes = {name: rows[name]["difference"] for name in PARTIES if _is_clear(rows[name])}
    if opening:
        changes.pop(FUND, None)
        way = "more" if opening > 0 else "less"
        amount = scenario.money.show(abs(opening))
        yield f"The fund starts with {amount} {way}, which no gain counts."
    least = _SLIGHT * max(map(abs, changes.values()), default=0)
    largest_first = sorted(changes, key=lambda name: -abs(changes[name]))
    gainers, payers = (
        _and([PARTIES[name] for name in largest_first if sign * changes[name] > least])
        for sign in (1, -1)
    )
    if gainers and payers:
        yield f"It mainly favours {gainers}, at the expense of {payers}."
    elif gainers or payers:
        yield f"It mainly favours {gainers}." if gainers else f"It is at the expense of {payers}."
    if not isinstance(rules := scenario.dynamics, StructuralDynamics):
        return
    lending = rows["lending"]
    if _is_clear(lending) and lending["a"] > 0:
        way = "more" if lending["difference"] > 0 else "less"
        yield f"Banks lend {_percent(lending['difference'] / lending['a'])} {way}."
    if changes.get(SHAREHOLDERS, 0) < -least and lending["b"] > 0 and rules.tax_rate < 1:
        rate = -changes[SHAREHOLDERS] / (1 - rules.tax_rate) / (lending["b"] * scenario.years)
        if rate >= _LEAST_RATE:
            yield f"Shareholders' loss is worth {FRACTION.show(rate, 2)} on loan rates."
    if changes:
        yield "The wider economy is not counted."


def _largest_group(found: pd.DataFrame) -> str:
    """Name the group of banks on which most of the change falls."""
    name = SHAREHOLDERS if _has_parties(found) else leading(found)[0]
    rows = found[found["metric"] == name].to_dict("records")
    row = max(rows, key=lambda row: abs(row["difference"]))
    whose = "For shareholders, the" if name == SHAREHOLDERS else "The"
    size = _signed(name, row["difference"], money_of(found))
    return f"{whose} largest change is in the group {row['group']}: {size}." * _is_clear(
        _as_shown(row)
    )


def _measurement(found: pd.DataFrame) -> str:
    """Say how much of the change comes of what two tables report, and not of their banks."""
    name = leading(found)[0]
    rows = found[(found["metric"] == name) & found["step"].isin(OF_MEASUREMENT)]
    if not (change := rows["difference"].sum()):
        return ""
    size = _signed(name, change, money_of(found))
    return f"Columns that only one table has, which are no change in the banks, bring {size}."


def _signed(name: str, change: float, money: Unit) -> str:
    return "+" * bool(change > 0) + described(name).show(change, money)


def _largest_steps(found: pd.DataFrame) -> str:
    name, money = leading(found)[0], money_of(found)
    rows = found[found["metric"] == name].to_dict("records")
    clear = sorted(filter(_is_clear, map(_as_shown, rows)), key=lambda row: -abs(row["difference"]))
    what = "the cost" if name in _COSTS else name
    if not clear:
        return f"No single step clearly moves {what}." * (len(rows) > 1)
    told = [f"{r['step']} ({_signed(name, r['difference'], money)})" for r in clear[:_MOST_TOLD]]
    if len(clear) == 1:
        return f"One step clearly moves {what}: {told[0]}."
    return f"Of the steps that clearly move {what}, the largest are {_and(told)}."


def _change(name: str, row: _Row, money: Unit) -> str:
    measure = described(name)
    a, b = measure.show_all([row["a"], row["b"]], money)
    change, low, high = measure.show_all([row["difference"], row["low"], row["high"]], money)
    doubt = " That may be luck." * bool(row["low"] < 0 < row["high"] and row["difference"])
    return (
        f"{measure.description}: {a} under A and {b} under B, a change of {change} "
        f"(95% interval: {low} to {high}).{doubt}"
    )


def _percent(share: float) -> str:
    size = abs(share)
    return percent(size, 0 if size >= 0.1 else 1 if size >= 0.01 else 2 if size >= 1e-4 else 4)


def _and(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
