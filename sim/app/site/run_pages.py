"""What the run game shows: to one depositor, and on the room's screen."""

from collections.abc import Mapping

from depositsim.app.site.templates import render
from depositsim.core.errors import InputError
from depositsim.core.units import counted
from depositsim.game import run_bank
from depositsim.game.run_rounds import TERMS, Choice, Depositor, Run, RunRound, SmallBank
from depositsim.presentation.displays import Display

_NEWS = (
    "The bank's accounts came out today. They look just as they did last year.",
    "A neighbour has heard that a firm which owes your bank money is in trouble.",
    "A post that everybody is sharing says that your bank is running out of cash.",
)
_OF_THE_GAMBLE = (
    "Your bank has moved its loans to a scheme that will gain or lose half of them. To keep "
    "you, it pays twice the interest."
)
_MOST_SHOWN_ALONE = len(TERMS)


def dollars(amount: float) -> str:
    """Return a sum in whole dollars."""
    return f"{'-' * (amount <= -0.5)}${abs(amount):,.0f}"


def is_of_latest(form: Mapping[str, str], run: Run) -> bool:
    """Say whether a form was made for the latest round. One that is sent twice is not."""
    return form.get("round") == str(run.latest.number if run.latest else 0)


def choice_in(form: Mapping[str, str], run: Run) -> Choice | None:
    """Return what a depositor has chosen, unless that was for another round."""
    if (choice := form.get("choice")) not in ("leave", "take"):
        raise InputError("Leave your money in, or take it out.")
    return None if not is_of_latest(form, run) else "take" if choice == "take" else "leave"


def of_depositor(run: Run, player: int, is_alone: bool) -> str:
    """Return a depositor's part of a page."""
    now = run.latest
    bank, you = (now and now.find(player)) or (None, None)
    shown = {"now": now, "bank": bank, "you": you, "is_alone": is_alone, **_common(run)}
    if now and bank and you:
        shown["number"] = next(n for n, each in enumerate(now.banks, 1) if each is bank)
        shown["news"] = _OF_THE_GAMBLE if now.kind == "gamble" else _NEWS[you.alarm]
        shown["fate"] = _fate(now, bank, you)
    rounds = run.rounds[-_MOST_SHOWN_ALONE:] if is_alone else run.rounds
    return render("depositor.html", **shown, table=_table(rounds, player))


def of_room(run: Run, invitation: str) -> str:
    """Return the room's part of a page. It names nobody."""
    now = run.latest
    players = [d for bank in (now.banks if now else ()) for d in bank.depositors if d.player]
    counts = {"players": len(players), "answered": sum(bool(each.choice) for each in players)}
    shown = {"now": now, "invitation": invitation, "table": _table(run.rounds, None), **counts}
    return render("room.html", **shown, **_common(run))


def _common(run: Run) -> dict[str, object]:
    now = run.latest
    return {
        "dollars": dollars,
        "rules": run_bank,
        "terms": TERMS,
        "next_kind": run.next_kind,
        "cover": now and _cover(now),
        "moral": now and now.is_over and _moral(now),
    }


def _cover(now: RunRound) -> str:
    if not now.cover:
        return "Deposits have no cover, or insurance. If the bank fails, you share what is left."
    if now.cover == 1:
        return "Deposits are fully insured. If the bank fails, a fund repays them at once."
    return (
        f"The first {dollars(now.cover * now.deposit)} of each deposit is insured: if the bank "
        "fails, a fund repays that. The rest is at risk."
    )


def _fate(now: RunRound, bank: SmallBank, you: Depositor) -> str:
    """Say what has become of a depositor's money, as far as that is known."""
    if you.place is not None:
        return f"You were number {you.place} in the queue, and have your {dollars(now.deposit)}."
    if bank.books.failed:
        late = "You came too late. " * (you.choice == "take")
        return f"{late}The bank has failed. You get {dollars(bank.books.paid_to_the_rest)}."
    if you.received is not None:
        return f"The bank is still open. With interest, you have {dollars(you.received)}."
    return "You are leaving your money in, for now." if you.choice else ""


def _moral(now: RunRound) -> str:
    failed = [bank for bank in now.banks if bank.books.failed]
    cost, count = sum(bank.books.cost_to_fund for bank in failed), counted(len(failed), "bank")
    if lost := [bank for bank in now.banks if bank.gamble == "lost"]:
        won = len([bank for bank in now.banks if bank.gamble == "won"])
        return (
            f"The gamble was lost at {counted(len(lost), 'bank')}. No depositor lost a cent, and "
            f"the fund pays {dollars(cost)}. "
            + f"It was won at {counted(won, 'bank')}, whose owners keep the gain. "
            * bool(won)
            + "Insured depositors have no reason to stop a bank from gambling, so somebody else "
            "must: the regulator."
        )
    if not failed:
        why = (
            "With full cover nobody gains by being first, and the promise has cost nothing."
            if now.cover == 1
            else "Too few left to break one. Would you count on that next time?"
        )
        return f"No bank failed. {why}"
    if now.cover == 1:
        return f"A run broke {count}, though staying was safe. The fund pays {dollars(cost)}."
    bill = f" It cost the fund {dollars(cost)}, and those not paid in time still lost." * bool(
        now.cover
    )
    return (
        f"A run broke {count}, though every loan was sound and the rumours were false.{bill} If "
        "you expect others to run, running is wise, so the fear makes itself come true."
    )


def _table(rounds: list[RunRound], player: int | None) -> Display | None:
    """Return a row for each round that is over."""
    rows = []
    for now in (each for each in rounds if each.is_over):
        everybody = [each for bank in now.banks for each in bank.depositors]
        ran, failed = (
            sum(d.choice == "take" for d in everybody),
            sum(b.books.failed for b in now.banks),
        )
        lost = sum(max(now.deposit - (each.received or 0), 0) for each in everybody)
        row = [now.title, f"{ran} of {len(everybody)}", f"{failed} of {len(now.banks)}"]
        row.append(dollars(sum(bank.books.cost_to_fund for bank in now.banks)))
        if player is None:
            row.append(dollars(lost))
        else:
            row.append(dollars(seat[1].received or 0) if (seat := now.find(player)) else "")
        rows.append(row)
    last = "Depositors lost" if player is None else "You got"
    headings = ["Round", "Tried to leave", "Banks failed", "The fund paid", last]
    return Display("The rounds so far", headings, rows) if rows else None
