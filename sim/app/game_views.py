"""The game: choosing a case, and playing it a year at a time."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import FRACTION, percent
from depositsim.app import charts, debrief_view, widgets
from depositsim.game.cases import CASES
from depositsim.game.game import Game, as_bytes, behind, from_bytes
from depositsim.game.moves import EXAMINATIONS
from depositsim.history.history import History
from depositsim.presentation.headlines import headlines

_PREMIUMS = [bp / 10_000 for bp in (0, 2, 5, 8, 10, 12, 15, 20, 23, 30, 40, 50)]
_LIMITS = [50e3, 100e3, 250e3, 1e6, 10e6]
_DECISIONS = ("Spare", "Assist", "Close")
_COLUMNS = {
    "Bank": 2.4,
    "Assets": 1,
    "Capital found": 1,
    "After unrealised losses": 1.2,
    "Bad loans": 1,
    "Deposits uninsured": 1.2,
    "Warning: chance of failing": 1.3,
}
_RULES = (
    "Each year you set the premium, the cover and how closely to examine. You then decide on each "
    "bank with 5% capital or less. Closing it costs the fund the hole in its books, and what is "
    "lost in selling its assets. Assisting it is a gift from the fund, which restores its capital "
    "to 8%. Sparing it costs nothing today. Banks watch what you do, and choose their risk. "
    "Keep the total cost low, and the fund solvent."
)


def play() -> None:
    """Show the game that is under way, or else the cases."""
    game: Game | None = st.session_state.get("game")
    if game is None:
        _choose()
        return
    with st.sidebar:
        if not game.over:
            _levers(game)
        name = f"game-{game.case}-seed-{game.seed}.json"
        st.download_button("Save the game", as_bytes(game), name, on_click="ignore")
        st.button("Leave this game", on_click=st.session_state.pop, args=("game", None))
    if game.over:
        debrief_view.show(game)
    else:
        _year(game)


def _choose() -> None:
    with st.sidebar:
        case = CASES[st.radio("Case", list(CASES), format_func=lambda name: CASES[name].title)]
        shared = "Players with the same seed meet the same shocks."
        seed = st.number_input("Seed", 0, 10**9, 1, help=shared)
        start = st.button("Start", type="primary")
        file = st.file_uploader("Or open a saved game", key=_key("saved"))
    # Not in callbacks, which Streamlit may call again once the game has begun.
    if start:
        _begin(Game(case.name, seed))
    elif file is not None:
        try:
            _begin(from_bytes(file.getvalue(), file.name))
        except InputError as error:
            st.error(widgets.plain(str(error)))
    left, right = st.columns([2, 1], gap="large")
    left.markdown(case.background)
    with right:
        widgets.say(_RULES, title="How to play")


def _begin(game: Game) -> None:
    number = st.session_state.get("games", 0) + 1
    st.session_state.update({"games": number, "game bank": None, "game": game})
    st.rerun()


def _key(*names: object) -> str:
    """Return a control's key, which no earlier game has used."""
    return " ".join(map(str, ("game", st.session_state.get("games", 0), *names)))


def _levers(game: Game) -> None:
    world, now = behind(game)
    money = world.money
    limits = sorted({*_LIMITS, *([] if isinstance(now.cover, str) else [now.cover])})
    st.select_slider(
        "Premium, on deposits",
        sorted({*_PREMIUMS, now.premium}),
        now.premium,
        FRACTION.show,
        key=_key("premium"),
        help="A yearly rate. A basis point, bp, is a hundredth of 1%.",
    )
    st.select_slider(
        "Cover for each account",
        [*limits, "all"],
        now.cover,
        lambda limit: "unlimited" if limit == "all" else money.show(limit),
        key=_key("cover"),
        help="Depositors above the limit can lose money, so they charge for risk, and may run.",
    )
    st.radio(
        "Examinations",
        list(EXAMINATIONS),
        list(EXAMINATIONS).index(now.examination),
        str.capitalize,
        captions=[words for words, _ in EXAMINATIONS.values()],
        key=_key("examination"),
    )


def _next_year(game: Game, year: int) -> None:
    if game.year != year:  # A second click on the same button.
        return
    state, weak = st.session_state, game.banks.query("weak").index
    levers = {name: state.get(_key(name)) for name in ("premium", "cover", "examination")}
    close, assist = (
        [id for id in weak if state.get(_key(year, id)) == decision]
        for decision in ("Close", "Assist")
    )
    game.play(**levers, close=close, assist=assist)


def _year(game: Game) -> None:
    history, banks, books = behind(game)[0].history, game.banks, game.fund
    money, now = history.scenario.money, books.iloc[-1]
    st.subheader(f"{CASES[game.case].title}: year {game.year} of {game.years}", anchor=False)
    figures = {
        "The fund": money.show(now["balance"]),
        "Reserve ratio": percent(now["reserve_ratio"]),
        "Set aside for weak banks": money.show(now["loss_reserve"]),
        "Failures so far": f"{books['failures'].sum():.0f}",
        "Losses so far": money.show(books["failure_losses"].sum()),
    }
    *columns, last = st.columns(len(figures) + 1, vertical_alignment="center")
    for column, (label, figure) in zip(columns, figures.items(), strict=True):
        column.metric(label, widgets.plain(figure))
    go: dict[str, Any] = {"type": "primary", "on_click": _next_year, "args": (game, game.year)}
    last.button(f"Play year {game.year + 1}", key=_key("play"), width="stretch", **go)
    left, right = st.columns([2, 3])
    with left:
        widgets.news(headlines(history, public=True).get(game.year, ["You take office"]))
        _detail(history, game.year)
    with right:
        picture = charts.system(history, game.year, banks["market_capital"])
        widgets.system(picture, _key("system"), partial(st.session_state.__setitem__, "game bank"))
        st.caption("Colours show capital as you know it, after unrealised losses. Click a bank.")
    _watch_list(game, banks.query("weak"))
    with st.expander("How to play, and the background"):
        widgets.say(_RULES)
        st.markdown(CASES[game.case].background)


def _detail(history: History, year: int) -> None:
    """Show the bank that was clicked, as far as examiners know it, or else the fund."""
    if (id := st.session_state.get("game bank")) is None:
        widgets.chart(charts.flows(history, year))
        return
    bank = history.bank(id)
    widgets.say(f"Status: {bank.frame['status'].iloc[-1]}.", title=bank.name)
    widgets.chart(charts.capital(bank, truth=False))
    st.button("Back to the fund", on_click=st.session_state.pop, args=("game bank", None))


def _watch_list(game: Game, weak: pd.DataFrame) -> None:
    st.subheader("Your watch list", anchor=False)
    if weak.empty:
        widgets.say("No bank has 5% capital or less, as far as you know.")
        return
    widths, money = [*_COLUMNS.values(), 3], behind(game)[0].money
    for column, heading in zip(st.columns(widths), [*_COLUMNS, "Your decision"], strict=True):
        column.caption(heading)
    ratios = ("capital", "market_capital", "bad_loans", "uninsured", "failure_risk")
    for id, bank in weak.iterrows():
        cells = bank["name"], money.show(bank["assets"]), *(percent(bank[r], 1) for r in ratios)
        *columns, choice = st.columns(widths, vertical_alignment="center")
        for column, cell in zip(columns, cells, strict=True):
            column.text(cell)
        choice.radio(
            f"Decision on {bank['name']}",
            _DECISIONS,
            horizontal=True,
            label_visibility="collapsed",
            key=_key(game.year, id),
        )
