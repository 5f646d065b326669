"""A comparison in tables and in words: what changes, who pays, and where the change comes from."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence

import pandas as pd

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.core.units import FRACTION, Unit, counted, percent
from depositsim.presentation import splits
from depositsim.presentation.displays import Display, comparison
from depositsim.presentation.narrative import informative
from depositsim.results.incidence import SHAREHOLDERS
from depositsim.results.metrics import OF_INCIDENCE, PARTIES, described, money_of
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.compare import whole_of

_Row = Mapping[Hashable, float]
_RISK, _COSTS = "insolvency_probability", ("loss_with_unresolved", "expected_loss")
_MAIN = {_RISK, "expected_failures", "loss_quantile_99", "expected_premiums", "chosen_risk"}
_MAIN |= {"final_reserve_ratio", "lending", "classification_cost"}
_MOST_TOLD = 3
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
    shown = [comparison(whole.loc[_shown(whole, everything)], "A", "B", "B - A")]
    if _has_parties(found) and (parties := _parties(whole)).rows:
        shown.append(parties)
    if not is_split:
        return shown
    return [*shown * everything, splits.table(found, _columns(found), everything)]


def answer(found: pd.DataFrame, scenario: Scenario) -> list[str]:
    """Return a comparison's answer in a few sentences, with any remark."""
    whole, remarks = whole_of(found), list(found.attrs.get("remarks", ()))
    rows, money = whole.to_dict("index"), money_of(found)
    if remarks and not whole["difference"].any():
        return remarks
    if not _has_parties(found):
        lines = [_change(name, rows[name], money) for name in leading(found)]
    else:
        lines = [_cost(rows[leading(found)[0]], money), _risk(rows[_RISK])]
        lines += [] if "step" in found else _who_pays(rows, scenario)
    where = _largest_parts(found) if "whole" in found.attrs else ""
    return [*remarks, *filter(None, [*lines, where])]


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


def _parties(whole: pd.DataFrame) -> Display:
    names = {**PARTIES, "total_gain": "all of them together"}
    gains = whole.loc[list(names), ["difference", "low", "high"]]
    gains = gains[gains.any(axis="columns")]
    cells = splits.in_one_unit(gains.to_numpy().ravel().tolist(), money_of(whole))
    rows = [
        (names[name].capitalize(), cells[3 * n], f"{cells[3 * n + 1]} to {cells[3 * n + 2]}")
        for n, name in enumerate(gains.index)
    ]
    return Display("", ["Who gains, and who pays", "B - A", "95% interval"], rows)


def _columns(found: pd.DataFrame) -> list[str]:
    """Return the metrics that a table of steps or groups shows."""
    if not _has_parties(found):
        return list(dict.fromkeys(found["metric"]))
    if "step" in found:
        return [*leading(found), "expected_failures"]
    moved = {*found.loc[found["difference"] != 0, "metric"]}
    return [name for name in (*PARTIES, "lending") if name in moved] or leading(found)[:1]


def _is_clear(row: _Row) -> bool:
    return bool(row["difference"]) and not row["low"] <= 0 <= row["high"]


def _cost(row: _Row, money: Unit) -> str:
    if not row["difference"]:
        return "B leaves the cost of failures as it is."
    ends = sorted(x * math.copysign(1, row["difference"]) for x in (row["low"], row["high"]))
    size, low, high = money.show_all([abs(row["difference"]), *ends])
    share = f", or {_percent(row['difference'] / row['a'])}" if row["a"] > 0 else ""
    return (
        f"B {'raises' if row['difference'] > 0 else 'lowers'} the cost of failures by {size} "
        f"(95% interval: {low} to {high}){share}.{' That may be luck.' * (not _is_clear(row))}"
    )


def _risk(row: _Row) -> str:
    a, b = described(_RISK).show_all([row["a"], row["b"]])
    if not row["difference"]:
        return f"The chance of insolvency stays at {a}."
    doubt = ", which may be luck" * (not _is_clear(row))
    return f"The chance of insolvency goes from {a} to {b}{doubt}."


def _who_pays(rows: Mapping[Hashable, _Row], scenario: Scenario) -> Iterator[str]:
    changes = {name: rows[name]["difference"] for name in PARTIES if _is_clear(rows[name])}
    least, show = _SLIGHT * max(map(abs, changes.values()), default=0), scenario.money.show
    for words, sign in (("Gains go to", 1), ("It is paid for by", -1)):
        theirs = [name for name in changes if sign * changes[name] > least]
        theirs.sort(key=lambda name: -abs(changes[name]))
        if theirs:
            yield f"{words} {_and([f'{PARTIES[n]} ({show(abs(changes[n]))})' for n in theirs])}."
    if not isinstance(rules := scenario.dynamics, StructuralDynamics):
        return
    lending = rows["lending"]
    if _is_clear(lending) and lending["a"] > 0:
        way = "more" if lending["difference"] > 0 else "less"
        yield f"Banks lend {_percent(lending['difference'] / lending['a'])} {way}."
    if changes.get(SHAREHOLDERS, 0) < -least and lending["b"] > 0 and rules.tax_rate < 1:
        rate = -changes[SHAREHOLDERS] / (1 - rules.tax_rate) / (lending["b"] * scenario.years)
        added = FRACTION.show(rate, 2)
        yield f"Loan rates would have to rise by {added} to make up shareholders' loss."
    if changes:
        yield "Effects on the wider economy are not counted."


def _largest_parts(found: pd.DataFrame) -> str:
    """Name the steps that move the leading metric most, or the group that each change falls on."""
    money = money_of(found)
    if "step" not in found:
        name = SHAREHOLDERS if _has_parties(found) else leading(found)[0]
        rows = found[found["metric"] == name].to_dict("records")
        row = max(rows, key=lambda row: abs(row["difference"]))
        whose = "For shareholders, the" if name == SHAREHOLDERS else "The"
        size = described(name).show(row["difference"], money)
        return f"{whose} largest change is in the group {row['group']}: {size}." * _is_clear(row)
    name = leading(found)[0]
    rows = found[found["metric"] == name].to_dict("records")
    clear = sorted(filter(_is_clear, rows), key=lambda row: -abs(row["difference"]))
    if not clear:
        return f"None of the {counted(len(rows), 'step')} clearly moves it." * (len(rows) > 1)
    told = [
        f"{row['step']} "
        f"({'+' * (row['difference'] > 0)}{described(name).show(row['difference'], money)})"
        for row in clear[:_MOST_TOLD]
    ]
    what = "the cost" if name in _COSTS else name
    verb = "are" if told[1:] else "is"
    return f"Of the steps that clearly move {what}, the largest {verb} {_and(told)}."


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
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
