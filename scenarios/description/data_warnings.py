"""What is missing or doubtful in a table of banks, where the answer depends on it."""

from collections.abc import Iterable

from depositsim.scenarios.data.tables.notes import Note, of_assets
from depositsim.scenarios.description import column_use
from depositsim.scenarios.description.provenance import riskless
from depositsim.scenarios.macro_script import macro_doubts
from depositsim.scenarios.populations.gaps import Gap
from depositsim.scenarios.scenario import Scenario

HEADING = "Warning: the answer depends on figures that are missing or in doubt"

_TRIVIAL = 0.01
"""The share of assets under which a gap or a doubt earns no warning."""
_MOST_WARNINGS, _MOST_NAMED = 4, 6


def warnings(scenario: Scenario, most: int = _MOST_WARNINGS) -> list[str]:
    """Return the few sentences that belong beside the headline."""
    told, others = _divided(scenario, most)
    first = [*macro_doubts(scenario), *riskless(scenario), *map(_briefly, told.items())]
    if not others:
        return first
    columns = ", ".join(dict.fromkeys(c for each in others.values() for c in each))
    return [
        *first,
        f"Also missing or in doubt: {columns}. The notes on reading the banks say more.",
    ]


def unmatched_columns(*scenarios: Scenario) -> list[str]:
    """Say if two files of banks have other columns, or take them from other agency fields."""
    if not all(scenario.bank_table.columns_read for scenario in scenarios):
        return []
    a, b = (dict(each.bank_table.columns_read) for each in (scenarios[0], scenarios[-1]))
    extra = {"A": [c for c in a if c not in b], "B": [c for c in b if c not in a]}
    unlike = [f"Only {side}'s table has {', '.join(c)}" for side, c in extra.items() if c]
    fields = {c: {how[c].partition(",")[0] for how in (a, b)} for c in a if c in b}
    if other := [c for c, names in fields.items() if len(names) > 1 and "".join(names).isupper()]:
        unlike.append(f"The two take {', '.join(other)} from different fields")
    return [f"{'. '.join(unlike)}. That may explain part of any difference."] * bool(unlike)


def notes(scenario: Scenario) -> list[str]:
    """Return the rest: what was done in reading the banks, and what the warnings only name."""
    told, others = _divided(scenario)
    routine = (str(note) for note in scenario.roster.notes if _sentence(note) not in told | others)
    cut_short = (sentence for sentence, columns in told.items() if len(columns) > _MOST_NAMED)
    return [*cut_short, *others, *routine]


def columns_used(scenario: Scenario) -> dict[str, str]:
    """Return how each column that the rules depend on was read, of those that the table has."""
    used = column_use.used(scenario) - {*column_use.LABELS}
    return {column: how for column, how in scenario.bank_table.columns_read if column in used}


def sentences(gaps: Iterable[Gap]) -> dict[str, list[str]]:
    """Return a sentence for each set of gaps that are alike, with their columns."""
    alike: dict[tuple[int, str, str, str], list[str]] = {}
    for gap in gaps:
        key = gap.banks, of_assets(gap.share_of_assets), gap.stand_in, gap.effect
        alike.setdefault(key, []).append(gap.column)
    return {
        f"No {_either(columns)} for {_banks(banks, share)}. "
        f"{stand_in[0].upper()}{stand_in[1:]} stands in, which {effect}.": columns
        for (banks, share, stand_in, effect), columns in alike.items()
    }


def _briefly(warning: tuple[str, list[str]]) -> str:
    sentence, columns = warning
    if len(columns) <= _MOST_NAMED:
        return sentence
    return sentence.replace(_either(columns), _either([*columns[:3], f"{len(columns) - 3} others"]))


def _either(columns: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(columns[:-1]), columns[-1]]))


def _sentence(note: Note) -> str:
    if note.action != "assumed":
        return f"{str(note)[0].upper()}{str(note)[1:]}."
    return f"For {_banks(note.count, of_assets(note.share_of_assets or 0))}: {note.reason}."


def _banks(count: int, share: str) -> str:
    return f"{count:,} bank{'s' * (count != 1)} with {share}"


def _divided(
    scenario: Scenario, most: int = _MOST_WARNINGS
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return the sentences to tell in full, and the others, each with its columns."""
    read = column_use.depended_on(scenario)

    def matters(about: Gap | Note) -> bool:
        is_unweighed = isinstance(about, Note) and about.action == "left out"
        share = about.share_of_assets if about.share_of_assets is not None else float(is_unweighed)
        return about.column in read and share >= _TRIVIAL

    found = {_sentence(n): [str(n.column)] for n in filter(matters, scenario.roster.notes)}
    # Only the tests of capital use an estimate of risk-weighted assets. Rated banks do without.
    estimated = [c for r in (scenario, *scenario.policies.values()) for c in r.categories.reads()]
    gaps = (g for g in scenario.roster.gaps if g.column != "risk_weighted_assets" or estimated)
    found |= sentences(filter(matters, gaps))
    ranked = sorted(found.items(), key=lambda item: min(map(read.index, item[1])))
    told = most - (len(ranked) > most)
    return dict(ranked[:told]), dict(ranked[told:])
