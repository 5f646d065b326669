"""Some columns of some banks' histories on many paths, as one tidy table."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.agents.bank.bank import Bank, agents_and_rows
from depositsim.arguments import whole_number
from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError, suggest
from depositsim.core.state import HistoryColumn
from depositsim.history.layout import Layout
from depositsim.history.statements import CAUSES
from depositsim.results.record import forget_old_failures, sealed
from depositsim.results.reruns import in_blocks
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.scenario import Scenario

MOST_CELLS = 100_000_000
"""Rows times columns, which is about 800 MB."""

Block = tuple[dict[str, NDArray[Any]], dict[str, HistoryColumn], set[str], Paths]
"""Each column by path, bank and year; the declared columns; the causes seen; the fund's balance."""


def chosen_paths(paths: int | Iterable[int] | None, count: int) -> list[int]:
    """Return the paths that are meant: all, the first so many, or those that are listed."""
    if not isinstance(paths, Iterable) or isinstance(paths, str):
        paths = range(count if paths is None else min(whole_number("paths", paths, 1), count + 1))
    numbers = sorted({whole_number("paths", path, 0) for path in paths})
    if not numbers or numbers[-1] >= count:
        raise InputError(
            f"paths: list some paths from 0 to {count - 1}, or give how many, up to {count}."
        )
    return numbers


def panel(
    scenario: Scenario,
    seed: int,
    columns: str | Iterable[str],
    banks: str | int | Iterable[str | int] | None,
    paths: Sequence[int],
) -> tuple[pd.DataFrame, Paths]:
    """Return the table, and the fund's last balance on each of its paths."""
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str)
    names = list(dict.fromkeys(map(str, columns if is_list else [columns])))
    roster, years = scenario.roster.banks, scenario.years + 1
    places = _places(scenario, banks)
    if not (names and places):
        raise InputError("panel: name at least one column and one bank.")
    if (rows := len(paths) * len(places) * years) * (len(names) + 1) > MOST_CELLS:
        raise InputError(
            f"panel: that is {rows:,} rows, which is too many. Ask for fewer banks or paths."
        )
    done = in_blocks(_block, scenario, seed, paths, names, places)
    figures, declared, causes, balances = zip(*done, strict=True)
    known = [*declared[0], *CAUSES, *set().union(*causes)]
    for name in (name for name in names if name not in known):
        raise InputError(f"columns: a bank's history has no {name!r}. {suggest(str(name), known)}")
    ids = pd.Index([roster[place].id for place in places])
    table: dict[str, Any] = {
        "path": np.repeat(paths, len(ids) * years),
        "id": pd.Categorical.from_codes(
            np.tile(np.arange(len(ids)).repeat(years), len(paths)), ids
        ),
        "year": np.tile(np.arange(years), len(paths) * len(ids)),
    }
    for name in names:
        table[name] = np.concatenate([block[name].ravel() for block in figures])
        if name in declared[0] and (labels := declared[0][name].labels):
            words = pd.Index([label for label in labels if label is not None])
            codes = np.where(table[name] < len(words), table[name], -1)
            table[name] = pd.Categorical.from_codes(codes, words)
    return pd.DataFrame(table, copy=False), np.concatenate(balances)


def _places(scenario: Scenario, banks: str | int | Iterable[str | int] | None) -> list[int]:
    place = {bank.id: bank.position for bank in scenario.roster.banks}
    if banks is None:
        return list(place.values())
    names = [(bank.id, bank.name) for bank in scenario.roster.banks]
    asked = banks if isinstance(banks, Iterable) and not isinstance(banks, str) else [banks]
    found = (place[str(bank) if str(bank) in place else find(bank, names)] for bank in asked)
    return list(dict.fromkeys(found))


def _block(
    scenario: Scenario, seed: int, paths: Sequence[int], names: list[str], places: list[int]
) -> Block:
    with sealed(scenario, seed, range(paths[0], paths[-1] + 1)) as world:
        agents, rows = (where[places] for where in agents_and_rows(world.banks))
        watched = {world.banks[n]: np.flatnonzero(agents == n) for n in np.unique(agents)}
        order, wanted = np.concatenate([*watched.values()]).argsort(), np.subtract(paths, paths[0])
        layouts = {type(bank): Layout(bank) for bank in watched}
        seen: dict[str, list[NDArray[Any]]] = {name: [] for name in names}
        causes, withdrawn = set[str](), dict.fromkeys(watched, 0.0)

        def figure(bank: Bank, name: str) -> Any:
            if name == "withdrawn":
                return withdrawn[bank]
            if (read := layouts[type(bank)].readers.get(name)) is None:
                return (bank.entries or {}).get(name, 0.0)
            return read(bank)

        def end_year() -> None:
            for name, years in seen.items():
                each = (
                    np.atleast_2d(np.broadcast_to(figure(b, name), b.active.shape))[rows[own]]
                    for b, own in watched.items()
                )
                years.append(np.concatenate([table[:, wanted] for table in each])[order].T)
            for bank in watched:
                causes.update(bank.entries or ())
                bank.start_entries()
                withdrawn[bank] = 0.0

        end_year()
        while world.running:
            world.step()
            forget_old_failures(world)
            for bank in watched if "withdrawn" in names else ():
                withdrawn[bank] = withdrawn[bank] + bank.withdrawn
            if world.clock.ends_year:
                end_year()
        declared = {
            n: column for layout in layouts.values() for n, column in layout.columns.items()
        }
        figures = {name: np.stack(years, axis=-1) for name, years in seen.items()}
        return figures, declared, causes, world.fund.balance[wanted]
