"""Bringing a scenario, a case or a law that an earlier release wrote up to today's format.

Each step is a pure function of the document, and returns a notice for each thing that it changes
in the model. ``REMOVED`` has the step to take for a key that is named where no file is migrated.
"""

import copy
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

from depositsim.core.errors import InputError
from depositsim.core.units import FRACTION
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.nested import UNSET, Document, leaves, nested

FORMAT = 3
"""The version that this release writes, and the newest that it reads."""

_HIDDEN = "Losses that the books do not show are in dynamics.hidden_depth."
_MIX = "The mix of loans moves by dynamics.appetite, and goes bad by dynamics.stressed_defaults."
REMOVED = {
    "closure.hazard": "Banks fail by dynamics.hidden_odds, and closure.grace gives them time.",
    "closure.kind=prompt": 'Set closure.kind = "threshold" and closure.grace = "4%".',
    "dynamics.kind=estimated": 'Set dynamics.kind = "structural", or extend us-banks.',
    "dynamics.kind=credit": 'Set dynamics.kind = "structural", or extend classroom.',
    "fund.opens_with_reserve": "A reserve that it already holds is fund.initial_loss_reserve.",
    "resolution.unbooked_share": _HIDDEN,
    "resolution.construction_loss": _HIDDEN,
    "resolution.bad_loan_loss": f"{_HIDDEN} Or raise resolution.liquidation_loss.",
    "assessment.counts_premiums": "A surcharge always counts the schedule's own premiums.",
    "assessment.keeps_deadline of schedule": "The schedule always keeps its deadline.",
    "dynamics.capital_target": "Set dynamics.usual_buffer and least_buffer.",
    "dynamics.mix_drift": _MIX,
    "dynamics.long_run_construction": _MIX,
    "dynamics.construction_weight": _MIX,
    "dynamics.property_weight": _MIX,
    "dynamics.tax_relief": "A loss lowers the tax on the same year's profit, and no other.",
    "dynamics.appetite.funding.securities": "Securities move by dynamics.loan_share.",
}
"""What has gone, with the step to take: a key, a kind, or a key of one kind."""

_WITH_BOOKS = (
    'dynamics of the kind "credit" have been removed. These banks are now "structural", so the '
    "figures will differ."
)
_ONE_YIELD = {"loan_yield": "4%", "securities_yield": "4%", "bad_loan_drag": "-4%"}
"""The margin of "credit" was the same whatever a bank held, bad loans included."""
_OLD_ONE_BANK = {
    "kind": "lognormal",
    "volatility": "2.5%",
    "excess_return": "0.5%",
    "dividend_yield": "8%",
}
_OF_LOGNORMAL = {
    *("volatility", "excess_return", "dividend_yield", "beta", "own_risk_scale"),
    *("gamble_below", "gamble_multiplier", "volatility_size_elasticity"),
}

RETIRED = {"us-banks-0.2": "us-banks"}
"""Each bundled scenario that has gone, with the one that takes its place."""


class MigrationWarning(UserWarning):
    """A file names something that has gone, and so it gets another rule than it was written for."""


def migrated(document: Document, source: str) -> Document:
    """Return a document in today's format. One that states no format may be of any release."""
    version, notices = document.get("format", 2), list[str]()
    if version not in (1, 2):
        return document
    document = copy.deepcopy(document)
    if version == 1:
        document = _to_format_2(document)
    document, notices = _to_format_3(document)
    for notice in dict.fromkeys(notices):
        notify(source, notice)
    return document


def for_todays_base(document: Document, parent: str, base: Document, source: str) -> Document:
    """Bring a file's changes to the teaching banks into line with what those are now."""
    banks = _table(base, "dynamics")
    if document.get("format", 2) not in (1, 2) or banks.get("kind") != "structural":
        return document
    document = copy.deepcopy(document)
    changes = [_table(rules, "dynamics") for rules in _rules_in(document, "dynamics")]
    if parent == "one-bank":
        kind = changes[0].get("kind")
        if kind == "lognormal" or (not kind and any(_OF_LOGNORMAL & set(x) for x in changes)):
            document["dynamics"] = _OLD_ONE_BANK | changes[0]
            notify(source, "one-bank now keeps books. This file keeps its old lognormal bank.")
    elif "appetite" not in banks and changes[0].get("kind", "credit") == "credit":
        replaced = [_keys_for_books(each, banks.get("default_rate")) for each in changes]
        if changes[0].pop("kind", None) or any(replaced):
            notify(source, _WITH_BOOKS)
    return document


def notify(source: str, notice: str) -> None:
    """Tell the user what a migration has changed."""
    warnings.warn(f"{source}: {notice}", MigrationWarning, stacklevel=3)


def notify_of_kept_keys(own: Document, base: Document, whole: Document, source: str) -> None:
    """Before format 3, a rule of another kind started afresh. Say what it now keeps."""
    for table in own if own.get("format") in (1, 2) else ():
        if _kind(own, table) not in (None, _kind(base, table)) and (
            kept := [key for key in _table(whole, table) if key not in own[table]]
        ):
            notify(source, f"{table} keeps {', '.join(kept)} from the scenario that it extends.")


def refuse_removed(document: Document, source: str) -> None:
    """Refuse a document that names something which has gone, with the step to take."""
    named = leaves({table: document.get(table) for table in _tables(REMOVED)})
    for entry, step in REMOVED.items():
        key, _, kind = entry.replace("=", " of ").partition(" of ")
        has_kind = not kind or _kind(document, key.partition(".")[0]) == kind
        if has_kind and any(covers(key, name) for name in named):
            what = f'the kind "{kind}"' if "=" in entry else "this key"
            raise InputError(f"{source}: {key}: {what} has been removed. {step}")


def _to_format_2(document: Document) -> Document:
    """Format 1 accepted two settings that did nothing, so their going changes no number.

    An interval shorter than a period becomes one period, and measures against warned banks go
    where no model warns.
    """
    steps, warning_kind = document.get("steps_per_year", 1), "none"
    for rules in _rules_in(document, "examination", "early_warning"):
        interval = _table(rules, "examination").get("interval")
        if (
            isinstance(interval, int | float)
            and isinstance(steps, int)
            and 0 < interval * steps < 1
        ):
            rules["examination"]["interval"] = 1 / steps
        if (warning_kind := _kind(rules, "early_warning") or warning_kind) == "none":
            for measure in ("examine_closely", "stop_dividends", "stop_growth"):
                _table(rules, "early_warning").pop(measure, None)
    return {**document, "format": 2}


def _to_format_3(document: Document) -> tuple[Document, list[str]]:
    """Format 3 has one kind of bank with books, and none of the keys that kept an old fault."""
    before, notices, kinds = leaves(document), list[str](), dict[str, Any]()
    for rules in _rules_in(document, *_tables(REMOVED)):
        named = {table: kind for table in rules if (kind := _kind(rules, table))}
        if named.get("dynamics") == "estimated":
            notices.append(_with_hidden_losses(rules))
        elif (kinds | named).get("dynamics") == "credit":
            _with_books(rules, _kind(document, "risk_choice") not in (None, "fixed"))
            notices.append(_WITH_BOOKS)
        closure = _table(rules, "closure")
        if closure.get("kind") == "prompt":
            closure.update(kind="threshold", grace=closure.get("grace", "4%"))
        kinds |= named
        for entry, step in REMOVED.items():
            key, _, kind = entry.partition(" of ")
            table, *inner, name = key.split(".")
            holder = reduce(_table, inner, _table(rules, table))
            if kind in ("", kinds.get(table)) and name in holder:
                value = holder.pop(name)
                was_in_use = value is False if table == "assessment" else _is_set(value)
                notices += [f"{key} has been removed, and is left out. {step}"] * was_in_use
    if document.get("format") == 2 and _is_set(before.get("purchases.chance")):
        has_buyers = any(covers("purchases.buyers", key) for key in before)
        notices += ["a bank that is bought now passes to one buyer, not to all."] * (not has_buyers)
    gone = [key for key in before.keys() - leaves(document).keys() if not covers("script", key)]
    labels = _table(document, "inputs")
    for key in [key for key in labels if any(covers(key, each) for each in gone)]:
        if not any(covers(key, each) for each in leaves(document)):
            del labels[key]
    return {**document, "format": 3}, notices


def _with_hidden_losses(rules: Document) -> str:
    """Make banks of the kind "estimated" structural, keeping every estimate that both have.

    Their chance of closure becomes that of a hidden loss, which has the same terms. What the
    receiver was charged gives way to that loss's depth, as estimated from 1996 to 2025.
    """
    dynamics, closure = rules["dynamics"], _table(rules, "closure")
    dynamics.update(kind="structural", **_buffers(dynamics.pop("capital_target", "8%")))
    for name in ("mix_drift", "long_run_construction", "construction_weight", "property_weight"):
        dynamics.pop(name, None)
    notice = 'dynamics of the kind "estimated" have been removed. These banks are now "structural"'
    if isinstance(hazard := closure.get("hazard"), Mapping):
        odds = dict(closure.pop("hazard"))
        closure["grace"] = odds.pop("at_once_below", "4%")
        line = _number(closure.get("capital_ratio", "2%"))
        odds["constant"] = _number(hazard.get("constant")) - _number(hazard.get("capital")) * line
        depth = {"hidden_depth": 0.1737, "hidden_size_elasticity": -0.2437}
        dynamics.update(hidden_odds=odds, hidden_dispersion=0.6725, **depth)
        rules.setdefault("resolution", {})
        resolution = _table(rules, "resolution")
        for name in ("unbooked_share", "construction_loss", "bad_loan_loss"):
            resolution.pop(name, None)
        resolution.update(liquidation_loss="7%", liquidation_size_elasticity=0)
        label = {"basis": "estimated", "note": "put in place of closure.hazard by a migration"}
        labels = {f"dynamics.{key}": label for key in ("hidden_odds", "hidden_dispersion", *depth)}
        assumed = ("resolution.liquidation_loss", "resolution.liquidation_size_elasticity")
        _table(rules, "inputs").update(
            labels | dict.fromkeys(assumed, label | {"basis": "assumed"})
        )
        notice += (
            ", and fail by hidden losses in place of closure.hazard and the receiver's charges"
        )
    return f"{notice}, so the figures will differ. For today's estimates, extend us-banks."


def _with_books(rules: Document, choose_risk: bool) -> None:
    """Make banks of the kind "credit" structural.

    Where they choose their risk, the shock to bad loans moves to loan losses, which they gamble on.
    They keep the usual yields, with which the released cases end nearer to where they did.
    """
    if (dynamics := _table(rules, "dynamics")).get("kind") == "credit":
        defaults = {"capital_target": "8%", "worst_gamble": UNSET}
        dynamics.update(defaults | dynamics, kind="structural")
        dynamics.pop("long_run_construction", None)
        if choose_risk:
            dynamics.update(loss_dispersion=dynamics.get("dispersion", 0.8), dispersion=0)
        else:
            dynamics.update(_ONE_YIELD)
    _keys_for_books(dynamics, "0.5%")


def _keys_for_books(dynamics: dict[str, Any], default_rate: Any) -> bool:
    """Replace the keys of "credit" that have successors, and say whether there were any.

    A kind of loan that went bad faster in the worst regime now does so under stress.
    """
    before = copy.deepcopy(dynamics)
    if "capital_target" in dynamics:
        dynamics.update(_buffers(dynamics.pop("capital_target")))
    rate = _highest(dynamics.get("default_rate", default_rate))
    for loans in ("construction", "property"):
        if (weight := dynamics.pop(f"{loans}_weight", None)) is not None:
            extra = {loans: min(max(rate * (_highest(weight) - 1), 0.0), 1.0)}
            dynamics["stressed_defaults"] = _table(dynamics, "stressed_defaults") | extra
    if dynamics.get("worst_gamble") == UNSET:
        dynamics["worst_gamble"] = "50%"
    return dynamics != before


def _buffers(capital_target: Any) -> dict[str, float]:
    buffer = min(max(_number(capital_target) - 0.05, 0.0), 0.25)
    return {"usual_buffer": buffer, "least_buffer": buffer}


def _highest(by_regime: Any) -> float:
    values = by_regime.values() if isinstance(by_regime, Mapping) else [by_regime]
    return max(map(_number, values), default=0.0)


def _rules_in(document: Document, *tables: str) -> Iterator[Document]:
    """Yield the scenario, and then as nested tables each of its script's changes to these."""
    yield document
    script = document.get("script")
    for event in script if isinstance(script, list) else ():
        changes = event.get("changes") if isinstance(event, dict) else None
        if isinstance(changes, dict) and any(str(key).startswith(tables) for key in changes):
            event["changes"] = nested(changes)
            yield event["changes"]


def _tables(keys: Iterable[str]) -> set[str]:
    return {key.partition(".")[0] for key in keys}


def _table(rules: Document, name: str) -> dict[str, Any]:
    return table if isinstance(table := rules.get(name), dict) else {}


def _kind(rules: Document, table: str) -> Any:
    kind = _table(rules, table).get("kind")
    return getattr(kind, "kind", kind)


def _number(value: Any) -> float:
    """Return a value as a number. One that is none counts as 0, and is refused later."""
    with suppress(ValueError):
        return FRACTION.read(value)
    return 0.0


def _is_set(value: Any) -> bool:
    if isinstance(value, bool | Mapping):
        return value is not False
    return value not in (None, UNSET) and _number(value) != 0
