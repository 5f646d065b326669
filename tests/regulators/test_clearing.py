import networkx as nx
import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from worlds import after, bank, quietly, still, stormy


@pytest.fixture
def network(tmp_path):
    """Banks given as (assets, liabilities) that owe general creditors only, as in Eisenberg-Noe."""

    def build(sheets, loans, **changes):
        pd.DataFrame(loans, columns=["lender", "borrower", "amount"]).to_csv(
            tmp_path / "x.csv", index=False
        )
        rows = [bank(id, a, a - owed, deposits=0) for id, (a, owed) in sheets.items()]
        changes = {
            "closure__capital_ratio": -1e-9,
            "contagion__exposures": str(tmp_path / "x.csv"),
            **changes,
        }
        return still(*rows, bank("insured"), **changes)

    return build


def payments(world):
    failures = world.history.failures
    return dict(zip(failures["id"], failures["proceeds"], strict=True))


def test_a_default_runs_down_a_chain_until_a_bank_can_bear_it(network):
    """A pays half. B loses 25 and pays 80 of 100. C loses 10 of its 12."""
    sheets = {"A": (50, 100), "B": (105, 100), "C": (112, 100)}
    world = after(network(sheets, [("B", "A", 50), ("C", "B", 50)], closure__capital_ratio=0))
    assert payments(world) == pytest.approx({"A": 50, "B": 80})
    assert world.bank("C").balance_sheet.equity.item() == pytest.approx(2)
    assert world.interbank.graph.edges["B", "A"]["amount"] == 50


@pytest.mark.parametrize("cost", [0, 0.2])
def test_a_cycle_settles_at_the_fixed_point(network, cost):
    """Each owes the other half of its 100: pA = k (34 + pB / 2) and pB = k (52 + pA / 2)."""
    k = 1 - cost
    expected = np.linalg.solve([[1, -k / 2], [-k / 2, 1]], [34 * k, 52 * k])
    scenario = network(
        {"A": (84, 100), "B": (102, 100)},
        [("B", "A", 50), ("A", "B", 50)],
        resolution__liquidation_loss=cost,
    )
    assert list(payments(after(scenario)).values()) == pytest.approx(expected)


def test_of_several_clearing_vectors_the_greatest_is_found(network):
    """With a bankruptcy cost both could default, each because the other does. Neither need."""
    sheets = {"A": (101, 100), "B": (101, 100), "C": (1, 2)}
    loans = [("A", "B", 90), ("B", "A", 90), ("A", "C", 1)]
    assert list(payments(after(network(sheets, loans, resolution__liquidation_loss="50%")))) == [
        "C"
    ]


@pytest.mark.parametrize("seed", range(5))
def test_a_random_network_clears_as_plain_iteration_does(network, seed):
    rng = np.random.default_rng(seed)
    owed = rng.uniform(0, 12, (8, 8)) * (1 - np.eye(8))
    total = owed.sum(axis=1) + 20
    outside = np.maximum(total * rng.uniform(0.75, 1.15, 8) - owed.sum(axis=0), 1)
    paid = total
    for _ in range(2000):  # Rogers and Veraart (2013), from full payment downwards.
        assets = outside + (owed / total[:, None]).T @ paid
        paid = np.where(assets >= total, total, 0.9 * assets)
    sheets = {f"b{i}": (outside[i] + owed[:, i].sum(), total[i]) for i in range(8)}
    loans = [(f"b{j}", f"b{i}", owed[i, j]) for i in range(8) for j in range(8) if i != j]
    found = payments(after(network(sheets, loans, resolution__liquidation_loss="10%")))
    assert found == pytest.approx({f"b{i}": paid[i] for i in range(8) if paid[i] < total[i]})


def test_depositors_come_before_the_lending_bank(tmp_path):
    (tmp_path / "x.csv").write_text("lender,borrower,amount\nB,A,10\n")
    rows = bank("A", 85, -15, deposits=80), bank("B")
    world = after(still(*rows, contagion__exposures=str(tmp_path / "x.csv")))
    assert world.fund.ledger.failure_losses.item() == 0
    assert world.history.events.query("event == 'interbank loss'")[
        "amount"
    ].tolist() == pytest.approx([7.5])


@pytest.mark.parametrize(
    ("loan", "message"),
    [
        (("B", "Z", 1), "no single bank has the id Z"),
        (("B", "A", 101), "more than its other_debt"),
        (("A", "B", 60), "more than its assets"),
    ],
)
def test_loans_that_the_balance_sheets_cannot_hold_are_refused(network, loan, message):
    with pytest.raises(ds.InputError, match=message):
        network({"A": (50, 100), "B": (105, 100)}, [loan])


def test_a_saved_result_replays_without_its_file_of_exposures(network, tmp_path):
    quietly(network({"A": (50, 100), "B": (105, 100)}, [("B", "A", 50)]), paths=2).save(
        tmp_path / "out"
    )
    (tmp_path / "x.csv").unlink()
    assert ds.open_result(tmp_path / "out").replay().failures["id"].tolist() == ["A", "B"]


@pytest.mark.slow
def test_invented_loans_fit_their_borrowers_and_lenders():
    scenario = ds.load("us-banks-contagion")
    graph, banks = ds.World(scenario).interbank.graph, {b.id: b for b in scenario.roster.banks}
    borrowed = dict(graph.in_degree(weight="amount"))
    assert nx.number_of_selfloops(graph) == 0
    assert all(amount <= 0.2 * banks[id].claims[4] * (1 + 1e-9) for id, amount in borrowed.items())
    assert borrowed["2000"] == pytest.approx(0.2 * banks["2000"].claims[4])


def test_with_invented_loans_a_failure_costs_its_lenders_what_it_owed_them():
    off = stormy(
        script=[{"year": 1, "fail": "30", "loss_rate": "30%", "regime": "calm", "rate_change": 0}],
        resolution__creditor_flight=0,
        dynamics__default_rate=0,  # So that no other bank fails.
    )
    world = after(off.replace({"contagion.generated_share": "20%"}))
    owed = world.interbank.graph.in_degree("30", weight="amount")
    assert -world.history.banks["interbank_losses"].sum() == pytest.approx(owed)
    assert "interbank_losses" not in after(off).history.banks
