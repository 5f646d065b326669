"""Banks that are stepped in cohorts get the numbers that they get one by one."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim import cohorts
from depositsim.agents import Fund, HoldingCompany, Parameter, State
from depositsim.regulators import Closure, Regulator, ThresholdClosure
from depositsim.results.record import simulate_block
from depositsim.world import SealedWorld
from parts import LOGIT, PARTS, with_part
from worlds import bank, quietly, still, stormy

MIXED_OWNERS = {"population.banks_per_company": 1.3, "population.owned_share": "70%"}
RESCUES = {"rescue_capital": "10%", "bail_in_below": "2%", "other_assets": "4%"}
STORMS = {
    "as it is": {},
    "quarterly": {"steps_per_year": 4, "examination.interval": 0.5, "examination.error": "1%"},
    "runs that spread": {
        "runs.chance.constant": 0,
        "runs.chance.spread": 3,
        "runs.start_below": "14%",
    },
    "guarantees": {"holding_companies.liability": "cross_guarantee"},
    "rescues": {"holding_companies.parent": RESCUES, "holding_companies.parent_cash": "1%"},
    "no parents' books": {"holding_companies.parent": None, "holding_companies.parent_cash": "1%"},
    "contagion": {"contagion.generated_share": "50%", "contagion.fire_sale_impact": "20%"},
    "special assessments": {"resolution.systemic_above": 0, "resolution.special_exemption": "$1bn"},
    "paths that stop": {"fund.stops_when_insolvent": True, "fund.initial_ratio": "10bp"},
    "companies judged as one": {
        "holding_companies.liability": "consolidated",
        "contagion.generated_share": "50%",
        "closure.capital_ratio": "4%",
        "holding_companies.parent_cash": "1%",
    },
    "choice and its price": {
        "risk_choice.kind": "shareholder_value",
        "assessment.risk_pricing": {},
        "years": 3,
    },
    "early warning": {"early_warning": LOGIT | {"stop_dividends": "first_class"}},
    "orders": {
        "closure": {"kind": "discretion", "grace": 0},
        "closure.orders": {"close": ["7", "12"], "assist": ["9"]},
    },
    "companies closed at discretion": {
        "holding_companies.liability": "consolidated",
        "closure": {"kind": "discretion", "capital_ratio": "4%", "grace": "1%"},
    },
    "mergers": {"industry.mergers": [{"year": 2, "acquirer": "1", "target": "9"}]},
    "a change of cover": {"script": [{"year": 2, "changes": {"industry.coverage_change": "10%"}}]},
    "new banks and buyers": {
        "new_banks": {"rate": "15%", "size": 1.0},
        "purchases": {"chance": "15%", "buyers": {"most_share": "40%"}},
        "industry.size_classes": {"large": 5},
        "contagion.generated_share": "20%",
        "early_warning": LOGIT,
        "script": [
            {"year": 3, "changes": {"industry.coverage_change": "10%"}},
            {"year": 2, "stress": 1, "states": ["TX", "IL"]},
        ],
    },
    "two banks as one": {
        "industry.mergers": [{"year": 2, "acquirer": "1", "target": "9", "as_one": True}]
    },
    "a script": {
        "script": [
            {"year": 2, "fail": "5", "loss_rate": "30%"},
            {"year": 3, "changes": {"dynamics.sudden_chance": "20%", "closure.capital_ratio": 0}},
        ]
    },
}


def storm(name):
    return stormy(**MIXED_OWNERS, **STORMS[name])


def units(scenario):
    return SealedWorld(scenario, 0, range(2), ()).banks


def in_order(record):
    return np.lexsort([record["failures"][name] for name in ("cost", "bank", "period", "path")])


def assert_cohorts_change_nothing(scenario, monkeypatch, size):
    paths = range(scenario.block_size + 3, 2 * scenario.block_size)

    def record(banks_at_once):
        monkeypatch.setattr(cohorts, "COHORT_ENTRIES", banks_at_once * scenario.block_size)
        return vars(simulate_block(scenario, 1, paths, by_year=True))

    alone, together = record(1), record(size)
    if sum(not bank.pooled for bank in scenario.roster.banks) > 1:
        assert len(units(scenario)) < len(scenario.roster.banks)
    assert alone["paths"]["failures"].any()
    assert alone.pop("listed_paths") == together["listed_paths"]
    for table, columns in alone.items():
        assert together[table].keys() == columns.keys()
        for name, values in columns.items():
            scale = np.nanmax(np.abs(values * 1.0), initial=0)
            found = together[table][name]
            if table == "failures":  # They are listed cohort by cohort.
                values, found = values[in_order(alone)], found[in_order(together)]
            np.testing.assert_allclose(found, values, 1e-12, 1e-13 * scale, err_msg=name)
    return alone, together


@pytest.mark.parametrize(("role", "kind"), PARTS)
def test_each_built_in_part_gives_the_same_numbers(role, kind, monkeypatch):
    scenario = with_part(role, kind, **{"population.banks.1.holding_company": "its own"})
    assert_cohorts_change_nothing(scenario, monkeypatch, size=3)


def test_a_spared_bank_in_a_cohort_draws_nothing_until_it_is_exposed(monkeypatch):
    script = [{"year": 2, "changes": {"dynamics.spared_largest": 0}}]
    scenario = with_part("dynamics", "historical", script=script, **{"dynamics.spared_largest": 1})
    assert_cohorts_change_nothing(scenario, monkeypatch, size=3)


@pytest.mark.parametrize("name", STORMS)
@pytest.mark.slow
def test_the_whole_world_gives_the_same_numbers(name, monkeypatch):
    assert_cohorts_change_nothing(storm(name), monkeypatch, size=8)


@pytest.mark.parametrize("name", STORMS)
@pytest.mark.slow
def test_a_replay_in_cohorts_tells_the_history_of_a_plain_world(name):
    scenario = storm(name)
    result = quietly(scenario, paths=8)
    replayed = result.replay(int(result.by_path["failures"].argmax()))
    (world := ds.World(scenario, seed=0, first_path=replayed.path)).run_model()
    assert world.history.events["event"].isin(["closed", "recapitalised"]).any()
    for table in ("fund", "failures", "events", "banks", "companies"):
        ours, plain = getattr(replayed, table), getattr(world.history, table)
        pd.testing.assert_frame_equal(ours, plain, check_like=True, rtol=1e-9, atol=0.01)


class WatchfulClosure(ThresholdClosure):
    def closes(self, institution):
        assert type(institution.id) is str
        assert institution.active.ndim == 1
        return super().closes(institution)


class PlainBank(ds.Bank):
    pass


class PlainRegulator(Regulator):
    pass


@pytest.mark.parametrize(
    "changes",
    [
        {"closure": WatchfulClosure()},
        {"bank_class": PlainBank},
        {"regulator_class": PlainRegulator},
        {"script": [{"year": 2, "changes": {"closure": {"kind": "WatchfulClosure"}}}]},
    ],
)
def test_a_users_code_gets_one_bank_at_a_time(changes):
    scenario = stormy(**changes)
    assert len(units(scenario)) == 30
    assert quietly(scenario, paths=4).by_path["failures"].any()


def test_a_world_that_a_user_makes_has_plain_banks():
    assert len(units(stormy())) < 30
    assert [bank.active.shape for bank in ds.World(stormy(), paths=4).banks] == [(4,)] * 30


def test_the_banks_of_one_company_step_as_one():
    rows = [bank(str(n), holding_company="H") for n in range(50)]
    assert [each.active.shape for each in units(still(*rows))] == [(50, 2)]


def test_the_log_of_a_banks_size_follows_a_new_size():
    held = ds.World(stormy(), paths=2).banks[0].portfolio
    for size, logs in ((np.e, (1, 1)), (1000, np.log([1000, 100])), (0.5, (0, 0))):
        held.assets_each = size * held.reference_size
        assert (held.whole_log_size, held.log_size) == pytest.approx(tuple(logs))


class Restless(ds.Bank):
    """It has states of every kind, and moves every figure that it has."""

    takes_cohorts = True
    pace: float = Parameter(0.1)
    jolts = State(0.0)
    jolted = State(False)
    first_assets = State(lambda bank: bank.balance_sheet.assets, unit="money")

    def step(self):
        self.jolted = (self.stream("jolt").uniform() < 0.5) & self.active
        self.jolts += self.jolted
        held, sheet, factor = self.portfolio, self.balance_sheet, 1 + self.pace * self.jolted
        held.construction_loans *= factor
        held.loans += 0.001
        held.securities, held.cash = held.securities / factor, held.cash * factor
        held.capital_adjustment, held.assets_each = held.capital_adjustment * factor, sheet.assets
        sheet.secured_debt = sheet.secured_debt * factor
        super().step()


class Generous(HoldingCompany):
    takes_cohorts = True
    gifts = State(0.0, unit="money")

    def step(self):
        super().step()
        gift = -self.banks[-1].pay("gift", -0.5 * self.cash)
        self.cash, self.gifts = self.cash - gift, self.gifts + gift


class Frugal(Fund):
    takes_cohorts = True


class Visiting(Regulator):
    takes_cohorts = True
    rounds = State(0.0)

    def supervise(self):
        self.rounds += 1
        super().supervise()


class Wary(ThresholdClosure):
    takes_cohorts = True

    def closes(self, institution):
        return super().closes(institution) | (institution.portfolio.bad_loans > 0.2)


@pytest.fixture(scope="module")
def opted_in():
    roles = {"bank": Restless, "company": Generous, "fund": Frugal, "regulator": Visiting}
    classes = {f"{role}_class": cls for role, cls in roles.items()}
    moving = {"holding_companies.parent_cash": "1%"}
    return storm("runs that spread").replace({**classes, **moving, "closure": Wary()})


def test_classes_that_opt_in_get_cohorts_and_the_same_numbers(opted_in, monkeypatch):
    alone, _ = assert_cohorts_change_nothing(opted_in, monkeypatch, size=8)
    assert alone["paths"]["banks.jolts"].all()
    assert alone["paths"]["companies.gifts"].all()
    assert (alone["paths"]["regulator.rounds"] == 6).all()


def test_their_states_are_in_a_replays_history(opted_in):
    replayed = quietly(opted_in, paths=4).replay()
    (world := ds.World(opted_in, seed=0, first_path=replayed.path)).run_model()
    for table in ("fund", "banks", "companies"):
        ours, plain = getattr(replayed, table), getattr(world.history, table)
        pd.testing.assert_frame_equal(ours, plain, check_like=True, rtol=1e-12)
    assert replayed.fund["rounds"].tolist() == list(range(7))


def test_a_moved_figure_leaves_the_starting_one_alone(opted_in):
    world = SealedWorld(opted_in, 0, range(4), ())
    world.step()
    for cohort in world.banks:
        start = [row.holdings.loans for row in cohort.profile.rows]
        assert np.ravel(cohort.portfolio.start.loans).tolist() == start
        assert (cohort.portfolio.loans != cohort.portfolio.start.loans).all()


def test_a_path_is_the_same_alone_as_in_a_block():
    scenario = storm("as it is")
    block, alone = (simulate_block(scenario, 0, paths, True) for paths in (range(16), range(1)))
    for name, values in block.paths.items():
        np.testing.assert_allclose(alone.paths[name], values[:1], 1e-12, err_msg=name)


def test_banks_that_foresee_closure_at_different_ratios_share_a_cohort(monkeypatch):
    scenario = stormy(risk_choice__kind="shareholder_value", years=2)
    assert_cohorts_change_nothing(scenario.replace({"closure": BySize()}), monkeypatch, size=8)


class BySize(Closure):
    takes_cohorts = True

    def closes(self, institution):
        return institution.observed_capital_ratio < 0.02 + 0.001 * institution.profile.rank
