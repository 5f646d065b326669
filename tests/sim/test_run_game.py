"""The run: its bank by hand, and its rounds."""

import pytest

import depositsim as ds
from depositsim.game.run_bank import books_after
from depositsim.game.run_rounds import Run
from worlds import after, bank, still


def test_a_bank_that_sells_loans_in_a_run_books_the_loss():
    """It pays 20 from cash and 30 from loans of 50, which fetch 60 cents on the dollar."""
    sound = bank(equity=30, insured=20, cash=20, securities=0, loans=80)
    world = after(still(sound, runs={"kind": "uninsured", "loan_price": "60%"}), 0)
    (each,) = world.banks
    each.face_run(1)
    sheet = each.balance_sheet
    assert [sheet.assets, sheet.equity, each.portfolio.loans] == pytest.approx([30, 10, 1])
    assert each.entries["loan_sales"] == pytest.approx(-20)


@pytest.mark.parametrize(
    ("cover", "each_gets", "fund_pays"), [(0, 5600, 0), (0.5, 7800, 11_000), (1, 10_000, 22_000)]
)
def test_the_fifth_withdrawal_breaks_the_bank(cover, each_gets, fund_pays):
    """Three are paid in cash, and two lose $6,667 each. The last $46,667 of loans fetch $28,000."""
    assert (books_after(4, cover).failed, books_after(4, cover).capital) == (False, 3333.33)
    books = books_after(5, cover)
    assert (books.failed, books.paid_to_the_rest, books.cost_to_fund) == (
        True,
        each_gets,
        fund_pays,
    )


def test_a_lost_gamble_is_the_funds_and_a_won_one_the_owners():
    """Half of $80,000 is lost, and the rest fetches $24,000. There is also $30,000 of cash."""
    lost, won = (books_after(0, 1, gamble) for gamble in ("lost", "won"))
    assert (lost.paid_to_the_rest, lost.cost_to_fund) == (10_000, 46_000)
    assert (won.failed, won.capital) == (False, 50_000)


def received(run, players):
    return [run.latest.find(player)[1].received for player in players]


def test_those_who_come_first_are_paid_and_the_rest_share_what_is_left(tmp_path):
    run, players = Run(tmp_path), range(1, 11)
    run.begin("none", players)
    run.choose(6, "leave")
    for player in (1, 1, 2, 3, 4, 5, 6):
        run.choose(player, "take")
    run.choose(1, "leave")
    run.end()
    assert received(run, players) == [10_000] * 5 + [5600] * 5
    assert Run(tmp_path).rounds == run.rounds


@pytest.mark.parametrize(("students", "banks"), [(0, 1), (5, 1), (11, 2), (120, 12)])
def test_any_class_is_seated_evenly_and_silence_is_staying(tmp_path, students, banks):
    run, players = Run(tmp_path), range(1, students + 1)
    run.begin("full", players)
    seated = [sum(bool(d.player) for d in each.depositors) for each in run.latest.banks]
    assert (len(seated), sum(seated), max(seated) - min(seated) <= 1) == (banks, students, True)
    run.end()
    assert set(received(run, players)) <= {10_500}


def test_a_latecomer_takes_a_spare_place_or_opens_a_bank_but_not_after_the_end(tmp_path):
    run = Run(tmp_path)
    run.begin("full", range(1, 10))
    for player, banks in ((10, 1), (11, 2), (11, 2)):
        run.choose(player, "leave")
        assert (len(run.latest.banks), run.latest.find(player)[1].choice) == (banks, "leave")
    run.end()
    run.choose(12, "take")
    assert run.latest.find(12) is None


def test_alone_a_patient_player_loses_without_cover_and_never_with_it(tmp_path):
    """Whoever has the worst news goes at once, and without cover that sets off the others."""
    run = Run(tmp_path)
    for kind, outcomes in (("none", {5600}), ("full", {10_500}), ("gamble", {10_000})):
        for _ in range(10):
            run.begin(kind, [1])
            while not run.latest.is_over:
                run.choose_alone(1, "leave")
            assert set(received(run, [1])) <= outcomes
    assert (run.latest.banks[0].queue, run.latest.banks[0].books.cost_to_fund) == (0, 46_000)


def test_a_damaged_or_newer_round_is_refused_by_name(tmp_path):
    Run(tmp_path).begin("none", [1])
    text = (file := tmp_path / "run-1.json").read_text()
    for bad, message in ((text[:50], "cannot be read"), (text.replace('n":1', 'n":2', 1), "newer")):
        file.write_text(bad)
        with pytest.raises(ds.InputError, match=rf"run-1\.json.*{message}"):
            Run(tmp_path)
