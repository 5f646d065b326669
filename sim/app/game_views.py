"""The game: choosing a case, and playing it a year at a time."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import FRACTION, percent
from depositsim.app import charts, debrief_view, seats, widgets
from depositsim.app.seats import Seat
from depositsim.game.cases import CASES
from depositsim.game.game import Game, as_bytes, behind, from_bytes
from depositsim.game.moves import EXAMINATIONS
from depositsim.history.history import History
from depositsim.presentation.headlines import headlines

_PREMIUMS = [bp / 10_000 for bp in (0, 2, 5, 8, 10, 12, 15, 20, 23, 30, 40, 50)]
_LIMITS = [50e3, 100e3, 250e3, 1e6, 10e6]
_DOUBLE_CLICK = 0.5
"""The seconds within which a second click is part of the first."""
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
    if (seat := seats.named()) is None:
        _choose()
        return
    with seat.lock:
        game = seat.game
        with st.sidebar:
            if not game.over:
                _levers(seat)
            name = f"game-{game.case}-seed-{game.seed}.json"
            st.download_button("Save the game", as_bytes(game), name, on_click="ignore")
            st.button("Leave this game", on_click=_leave, args=(seat,))
        if game.over:
            debrief_view.show(game)
        else:
            _year(seat)


def _leave(seat: Seat) -> None:
    st.query_params.pop(seats.IN_ADDRESS, None)
    st.session_state.update({"left": seat.token, "game bank": None})


def _choose() -> None:
    with st.sidebar:
        case = CASES[st.radio("Case", list(CASES), format_func=lambda name: CASES[name].title)]
        shared = "Players with the same seed meet the same shocks."
        seed = st.number_input("Seed", 0, 10**9, 1, help=shared)
        start = st.button("Start", type="primary")
        file = st.file_uploader(
            "Or open a saved game", key=f"saved {st.session_state.get('games', 0)}"
        )
        if left := st.session_state.get("left"):
            back = {seats.IN_ADDRESS: left}
            st.button("Go back to your game", on_click=st.query_params.update, args=(back,))
    if seats.IN_ADDRESS in st.query_params:
        st.warning("That game ended when the app was stopped. Open it again, if you saved it.")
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
    seats.take(game)
    st.session_state.update({"games": st.session_state.get("games", 0) + 1, "game bank": None})
    st.rerun()


def _key(seat: Seat, *names: object) -> str:
    """Return a control's key, which no other game has used."""
    return " ".join(map(str, ("game", seat.token, *names)))


def _kept(
    seat: Seat, first: Any, *names: object, among: Sequence[Any] | None = None
) -> dict[str, Any]:
    """Return the arguments of a control whose choice is kept with the game.

    That choice is its default, since a page that is reloaded or reconnected may go back to that.
    """
    key = _key(seat, *names)
    choice = seat.choices.get(key, first)
    default = {"value": choice} if among is None else {"index": among.index(choice)}
    return {
        "key": key,
        "on_change": lambda: seat.choices.update({key: st.session_state[key]}),
        **default,
    }


def _chosen(seat: Seat, *names: object) -> Any:
    key = _key(seat, *names)
    return st.session_state.get(key, seat.choices.get(key))


def _levers(seat: Seat) -> None:
    world, now = behind(seat.game)
    money = world.money
    limits = sorted({*_LIMITS, *([] if isinstance(now.cover, str) else [now.cover])})
    st.select_slider(
        "Premium, on deposits",
        sorted({*_PREMIUMS, now.premium}),
        format_func=FRACTION.show,
        **_kept(seat, now.premium, "premium"),
        help="A yearly rate. A basis point, bp, is a hundredth of 1%.",
    )
    st.select_slider(
        "Cover for each account",
        [*limits, "all"],
        format_func=lambda limit: "unlimited" if limit == "all" else money.show(limit),
        **_kept(seat, now.cover, "cover"),
        help="Depositors above the limit can lose money, so they charge for risk, and may run.",
    )
    st.radio(
        "Examinations",
        list(EXAMINATIONS),
        format_func=str.capitalize,
        captions=[words for words, _ in EXAMINATIONS.values()],
        **_kept(seat, now.examination, "examination", among=list(EXAMINATIONS)),
    )


def _next_year(seat: Seat, year: int) -> None:
    with seat.lock:
        if (game := seat.game).year != year:  # A second click, or one in another tab.
            return
        seat.clicked_at, weak = time.monotonic(), game.banks.query("weak").index
        levers = {name: _chosen(seat, name) for name in ("premium", "cover", "examination")}
        close, assist = (
            [id for id in weak if _chosen(seat, year, id) == decision]
            for decision in ("Close", "Assist")
        )
        game.play(**levers, close=close, assist=assist)


def _year(seat: Seat) -> None:
    game = seat.game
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
    # Each year has its own button, which comes too late to catch the end of a double click.
    time.sleep(max(seat.clicked_at + _DOUBLE_CLICK - time.monotonic(), 0))
    go: dict[str, Any] = {"type": "primary", "on_click": _next_year, "args": (seat, game.year)}
    last.button(
        f"Play year {game.year + 1}", key=_key(seat, "play", game.year), width="stretch", **go
    )
    left, right = st.columns([2, 3])
    with left:
        widgets.news(headlines(history, public=True).get(game.year, ["You take office"]))
        _detail(history, game.year)
    with right:
        picture = charts.system(history, game.year, banks["market_capital"])
        widgets.system(
            picture, _key(seat, "system"), partial(st.session_state.__setitem__, "game bank")
        )
        st.caption("Colours show capital as you know it, after unrealised losses. Click a bank.")
    _watch_list(seat, banks.query("weak"))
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


def _watch_list(seat: Seat, weak: pd.DataFrame) -> None:
    game = seat.game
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
            **_kept(seat, _DECISIONS[0], game.year, id, among=_DECISIONS),
        )
