"""What a player sees in a year, and what their form comes to."""

import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.core.units import FRACTION, percent
from depositsim.game.game import Game, contents, simulation_of
from depositsim.game.moves import EXAMINATIONS, STRICT_LIMIT, can_be_strict
from depositsim.game.scoring import burden_of, held_back
from depositsim.game.simulation import Simulation
from depositsim.plots import banking_system
from depositsim.presentation import player_books
from depositsim.presentation.debriefs import BANK_FIGURES, rules
from depositsim.presentation.dilemmas import dilemmas
from depositsim.regulators.examination import Examination
from depositsim.world import World

_PREMIUMS = [bp / 10_000 for bp in (0, 2, 5, 8, 10, 15, 20, 25, 30, 40, 50)]
_LIMITS = [10e3, 50e3, 100e3, 250e3, 1e6]


class Option(NamedTuple):
    """One setting of a lever."""

    value: str
    words: str
    is_set: bool


def name_of(game: Game) -> str:
    """Return what tells this year of this game from any other, without giving away the seed."""
    return f"{game.year}-{zlib.crc32(f'{game.case} {game.seed}'.encode()) % 97}"


def moves(form: Mapping[str, str]) -> dict[str, Any]:
    """Return the arguments of ``play``."""
    orders = {key.removeprefix("bank-"): x for key, x in form.items() if key.startswith("bank-")}
    return {
        **{name: form.get(name) for name in ("premium", "cover", "examination")},
        **{what: [id for id, x in orders.items() if x == what] for what in ("close", "assist")},
    }


def content(game: Game) -> dict[str, Any]:
    """Return what the page of the coming year holds."""
    simulation, seen = simulation_of(game), contents(game).seen
    assert seen is not None
    world, case, cash = simulation.world, simulation.case, simulation.cash
    history, banks, books, show = world.history, game.banks, seen.fund, world.money.show
    tiles, _ = banking_system.tiles(history, game.year, banks["market_capital"])
    colours, top = banking_system.palette(history.facts), books["balance"].abs().max() or 1
    figures = {
        "The fund": (show(books["balance"].iloc[-1]), "less what is set aside"),
        "Reserve ratio": (percent(books["reserve_ratio"].iloc[-1]), "that, over insured deposits"),
        "Its cash": (show(world.fund.liquidity.cash.item()), "what you can spend now"),
        "Failures": (f"{books['failures'].sum():.0f}", "banks closed so far"),
        "Losses": (show(books["failure_losses"].sum()), "what banks have cost you"),
    }
    return {
        "case": case,
        "game": game,
        "turn": name_of(game),
        "figures": figures,
        "news": seen.views[-1].news,
        "ledger": player_books.ledger(books, world.money) if game.year else None,
        "dilemmas": list(dilemmas(simulation))[:2],
        "industry": _industry(history.banks),
        "tiles": [
            tile | {"colour": colours[tile["health"]], "about": _about(tile, world)}
            for tile in tiles.to_dict("records")
        ],
        "colours": {name: c for name, c in colours.items() if name in {*tiles["health"]}},
        "balances": [(year, x / top, show(x)) for year, x in books["balance"].items()],
        "levers": _levers(simulation),
        "headings": list(BANK_FIGURES.values()),
        "weak": [_row(id, bank, world) for id, bank in banks.query("weak").iterrows()],
        "cash": cash,
        "cash_words": None if cash is None else show(cash),
        "sign": world.money.currency,
        "rules": rules(case.weights),
    }


def _industry(banks: pd.DataFrame) -> str:
    """Say what the open banks' books show together, now and at the start."""
    ratios = ["construction_ratio", "bad_loan_ratio"]
    held = banks[banks["status"] == "open"]
    sums = held[ratios].mul(held["assets"], axis="index").groupby(held["year"]).sum()
    shares = sums.div(held.groupby("year")["assets"].sum(), axis="index")
    (lent, bad), (first, _) = shares.iloc[-1], shares.iloc[0]
    since = f", from {percent(first, 0)} at the start" if abs(lent - first) > 0.01 else ""
    loans = f"Loans to builders are {percent(lent, 0)} of banks' assets{since}."
    return f"{loans} Bad loans, not being repaid, are {percent(bad, 1)}."


def _about(tile: Mapping[Any, Any], world: World) -> str:
    known = (
        f"capital {percent(tile['capital'], 1)}" if pd.notna(tile["capital"]) else tile["health"]
    )
    return f"{tile['name']}: {world.money.show(tile['assets'])}, {known}"


def _row(id: object, bank: "pd.Series[Any]", world: World) -> dict[str, Any]:
    show = world.money.show
    later = "" if pd.isna(bank["spare_cost"]) else f"risks {show(bank['spare_cost'], 2)}"
    return {
        "id": id,
        "name": bank["name"],
        "assets": show(bank["assets"]),
        "figures": ["n/a" if pd.isna(bank[n]) else percent(bank[n], 1) for n in BANK_FIGURES],
        "is_critical": bank["capital"] <= world.config.categories.critical,
        "choices": [
            ("spare", 0.0, later),
            *(
                (what, bank[f"{what}_cost"], show(bank[f"{what}_cost"], 2))
                for what in ("assist", "close")
            ),
        ],
    }


def _levers(simulation: Simulation) -> dict[str, tuple[str, str, list[Option]]]:
    """Return each lever's label, meaning and settings, with what each may cost in a year."""
    world, now, case = simulation.world, simulation.levers, simulation.case
    show, base, weights = world.money.show, world.fund.assessment_base.item(), case.weights
    premiums = [
        Option(
            repr(rate),
            f"{FRACTION.show(rate) if rate else 'None'}: raises {show(rate * base, 2)}, "
            f"adds {show(float(burden_of(rate * base, rate, weights)), 2)} to score",
            rate == now.premium,
        )
        for rate in sorted({*_PREMIUMS, now.premium})
    ]
    cover = world.config.industry.cover
    assert cover is not None
    limits = {*_LIMITS, cover.present_limit, now.cover} - {"all", None}
    covers = []
    choices: list[float | str] = [*sorted(float(str(x)) for x in limits), "all"]
    for limit in choices:
        change = _gain_in_cover(world, limit) * base
        cost = weights.blanket_cover * change if change > 0 else -weights.lost_cover * change
        name = "Unlimited" if isinstance(limit, str) else show(limit)
        words = (
            f"{name}: adds {show(cost, 2)} to your score" if cost else f"{name}: as at the start"
        )
        covers.append(
            Option(limit if isinstance(limit, str) else f"${limit!r}", words, limit == now.cover)
        )
    assets = simulation.banks["assets"].sum()
    examinations = []
    for name, (about, keys) in EXAMINATIONS.items():
        if name == "strict" and not can_be_strict(world.config):
            continue
        rule = Examination.model_validate(keys)
        cost = (rule.fixed_cost * len(simulation.banks) + rule.cost_rate * assets) / rule.interval
        if name == "strict":
            cost += weights.restraint * held_back(world, STRICT_LIMIT)[1].item()
        words = f"{name.capitalize()}: {show(cost, 2)}, {about}"
        examinations.append(Option(name, words, name == now.examination))
    return {
        "premium": (
            "Premium",
            "What banks pay you a year. 10bp is 0.1% of their deposits.",
            premiums,
        ),
        "cover": (
            "Cover for each account",
            "The most that you repay a depositor if a bank fails.",
            covers,
        ),
        "examination": ("Examinations", "How closely your staff check banks' books.", examinations),
    }


def _gain_in_cover(world: World, limit: float | str) -> float:
    """Return the share of deposits that a limit would newly cover, going by the starting banks."""
    scenario = world.config

    def gain() -> float:
        rule = scenario.industry
        assert rule.cover is not None
        cover = rule.cover.model_copy(update={"limit": None if limit == "all" else limit})
        changes = {"cover": cover, "coverage_change": 1.0 * (limit == "all")}
        insured = rule.model_copy(update=changes).roster(scenario.bank_table).insured_deposits
        domestic = sum(b.claims[INSURED] + b.claims[UNINSURED] for b in scenario.roster.banks)
        return round((insured - scenario.roster.insured_deposits) / domestic, 9)

    return scenario.memo.get(("gain in cover", limit), gain)
