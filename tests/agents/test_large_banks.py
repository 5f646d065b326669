"""How depositors leave a bank for good, and what a giant's failure does to the others."""

import pytest

import depositsim as ds
from worlds import after, bank, books, quietly

NEVER = {"constant": -99, "fragility": 0}


def exposed(equity=10, insured=30, **more):
    return bank(
        equity=equity, insured=insured, **{"cash": 10, "securities": 20, "loans": 65} | more
    )


def rumoured(share, row=None, **changes):
    class Rumoured(ds.Bank):
        def step(self):
            super().step()
            self.face_run(share, self.model.clock.year == 1)

    runs = {"kind": "uninsured", "start_below": "-50%", "loan_collateral": "20%"}
    return books(row or exposed(), bank_class=Rumoured, runs=runs, years=2, **changes)


def test_a_users_run_is_booked_and_the_deposits_do_not_come_back():
    """Of 60, 36 leave. It pays 30 and borrows 6, which costs 2% more. A third is soon replaced."""
    story = after(rumoured(0.6), 2).history.bank("A")
    frame = story.frame
    assert frame["withdrawn"].tolist() == pytest.approx([0, 36, 0])
    assert frame["uninsured_deposits"].tolist() == pytest.approx([60, 24, 24])
    assert frame["secured_debt"].tolist() == pytest.approx([0, 6, 4])
    assert frame["net_income"].tolist() == pytest.approx([0, 0, -0.12])
    assert frame.loc[1, ["assets", "loan_ratio"]].tolist() == pytest.approx([70, 65 / 70])
    assert "run" in story.events["event"].tolist()


def test_a_users_run_that_cannot_be_met_is_the_cause_of_failure():
    failure = quietly(rumoured(1.0), paths=1).failures.iloc[0]
    assert (failure["cause"], failure["year"]) == ("run", 1)


def test_repos_and_trading_assets_meet_a_run():
    """Other assets are 40, of which all but 8 can be paid out."""
    year = after(rumoured(1.0, exposed(loans=30))).history.bank("A").frame.loc[1]
    assert (year["status"], year["secured_debt"]) == ("open", 0)
    assert year["securities_ratio"] * year["assets"] == pytest.approx(20 - (60 - 10 - 32))


@pytest.mark.parametrize("share", [-0.1, 50, float("nan"), "30%", [0.1, 0.2, 0.3]])
def test_a_share_that_cannot_leave_is_refused(share):
    with pytest.raises(ds.InputError, match="face_run: give"):
        after(rumoured(share), paths=2)


@pytest.mark.parametrize(
    ("equity", "large_from", "left"), [(5, 50, 0), (3, 500, 0.25 * 20), (3, 50, 20)]
)
def test_uninsured_depositors_leave_a_bank_that_is_visibly_dying(equity, large_from, left):
    runs = {
        "kind": "uninsured",
        "chance": NEVER | {"flight": "25%", "large_from": f"${large_from}"},
    }
    world = after(books(exposed(equity, insured=80 - equity), runs=runs))
    assert world.history.banks["withdrawn"].sum() == pytest.approx(left)


@pytest.mark.parametrize(("uninsured", "year"), [(5, 2), (20, 1)])
def test_a_bank_that_is_being_run_gets_no_grace(uninsured, year):
    runs = {"kind": "uninsured", "chance": NEVER | {"large_from": "$50"}}
    row, keys = exposed(5, insured=95 - uninsured), {"margin": "-4%"}
    scenario = books(row, dynamics=keys, runs=runs, closure__grace="4%")
    failure = after(scenario, 2).history.failures.iloc[0]
    assert (failure["year"], failure["cause"]) == (year, "operating losses")


@pytest.mark.parametrize(("giant_from", "stress"), [(100, 0.5), (101, 0)])
def test_a_giants_failure_is_felt_by_other_banks(giant_from, stress):
    """It had a tenth of all assets. A tenth of builders' loans go bad for each unit of stress."""
    others = bank("B", 900, 90, loans=450, construction_loans=90)
    scenario = books(
        exposed(insured=90),
        others,
        dynamics={"stressed_defaults": {"construction": "10%"}, "workout": 0},
        contagion={"giant_from": f"${giant_from}", "giant_stress": 5},
        script=[{"year": 1, "fail": "A", "loss_rate": 0}],
    )
    world = after(scenario, 3)
    assert world.history.fund["stress"].tolist() == pytest.approx([0, 0, stress, 0], abs=0.06)
    felt = world.history.fund["stress"].sum()
    assert world.banks[1].portfolio.bad_loans.item() == pytest.approx(0.01 * felt)


@pytest.mark.slow
def test_no_real_giant_is_felled_by_its_loans_in_calm_years(real_data):
    calm = {"years": 5, "script": [{"year": 1, "until": 5, "regime": "calm"}]}
    file = real_data / "latest/financials_20260331.csv.gz"
    scenario = ds.load("us-banks", banks=file, changes=calm)
    giants = [each.id for each in scenario.roster.banks if each.assets > 250e9]
    failures = quietly(scenario, paths=1000).failures
    causes = failures.loc[failures["id"].isin(giants), "cause"]
    assert (len(giants), (~causes.isin(["run", "interest rates"])).sum() <= 2) == (16, True)
