"""Banks that are stepped in cohorts get the very numbers that they get one by one."""

from itertools import starmap

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim import casting
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.machinery.agent import together
from depositsim.regulators.closure import ThresholdClosure
from depositsim.results.record import simulate_block
from depositsim.running import first_run
from depositsim.world import SealedWorld
from parts import PARTS, ROLES, with_part
from worlds import quietly, stormy

SUITED = [(r, kind) for r, kind in PARTS if ROLES[r].kinds.find(kind) in casting.TAKE_COHORTS]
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
    "a script": {
        "script": [
            {"year": 2, "fail": "5", "loss_rate": "30%"},
            {"year": 3, "changes": {"dynamics.sudden_chance": "20%", "closure.capital_ratio": 0}},
        ]
    },
}


def storm(name):
    return stormy(**MIXED_OWNERS, **STORMS[name])


def units(scenario, paths=16):
    return together(SealedWorld(scenario, 0, range(paths), ()).banks)


def assert_cohorts_change_nothing(scenario, monkeypatch, size):
    paths = range(scenario.block_size + 3, 2 * scenario.block_size)

    def record(banks_at_once):
        monkeypatch.setattr(casting, "COHORT_ENTRIES", banks_at_once * len(paths))
        count = len(scenario.roster.banks)
        assert len(units(scenario, len(paths))) == -(-count // banks_at_once)
        return vars(simulate_block(scenario, 1, paths, by_year=True))

    alone = record(1)
    assert alone["paths"]["failures"].any()
    np.testing.assert_equal(record(size), alone)


@pytest.mark.parametrize(("role", "kind"), SUITED)
def test_each_part_that_takes_cohorts_gives_the_same_bits(role, kind, monkeypatch):
    scenario = with_part(role, kind, **{"population.banks.1.holding_company": "its own"})
    assert_cohorts_change_nothing(scenario, monkeypatch, size=3)


def test_every_such_part_is_tried():
    assert len(SUITED) == len(casting.TAKE_COHORTS)


@pytest.mark.parametrize("name", STORMS)
def test_the_whole_world_gives_the_same_bits(name, monkeypatch):
    assert_cohorts_change_nothing(storm(name), monkeypatch, size=29)


@pytest.mark.parametrize("name", STORMS)
def test_a_replay_in_cohorts_tells_the_history_of_a_plain_world(name):
    scenario = storm(name)
    replayed = quietly(scenario, paths=8).replay()
    (world := ds.World(scenario, seed=0, first_path=replayed.path)).run_model()
    assert world.history.events["event"].isin(["closed", "recapitalised"]).any()
    for table in ("fund", "failures", "events", "banks", "companies"):
        ours, plain = getattr(replayed, table), getattr(world.history, table)
        pd.testing.assert_frame_equal(ours, plain, check_exact=True, check_like=True)


def test_the_worker_that_compiles_backwards_gives_the_same_record(monkeypatch):
    monkeypatch.setattr(first_run, "is_stored", lambda loop: False)
    for scenario in (*map(storm, STORMS), *starmap(with_part, SUITED)):
        block = scenario, 0, range(4), True
        ours, usual = first_run.compile_and_simulate(*block), simulate_block(*block)
        np.testing.assert_equal(vars(ours), vars(usual))


class WatchfulClosure(ThresholdClosure):
    def closes(self, institution):
        assert type(institution.id) is str
        assert institution.active.ndim == 1
        return super().closes(institution)


class PlainBank(ds.Bank):
    pass


@pytest.mark.parametrize(
    "changes",
    [
        {"closure": WatchfulClosure()},
        {"bank_class": PlainBank},
        {"script": [{"year": 2, "changes": {"closure": {"kind": "WatchfulClosure"}}}]},
        {"script": [{"year": 2, "changes": {"industry.coverage_change": "10%"}}]},
        {"holding_companies.liability": "consolidated"},
    ],
)
def test_a_users_code_and_the_rules_that_need_it_get_one_bank_at_a_time(changes):
    scenario = stormy(**changes)
    assert len(units(scenario)) == 30
    assert quietly(scenario, paths=4).by_path["failures"].any()


def test_a_world_that_a_user_makes_has_plain_banks():
    assert len(units(stormy())) == 1
    world = ds.World(stormy(), paths=4)
    assert {type(bank) for bank in world.banks} == {ds.Bank}
    assert {type(company) for company in world.companies} == {HoldingCompany}


def test_a_scenario_cannot_name_a_cohort_as_its_class_of_bank():
    with pytest.raises(ds.InputError, match="'Cohort' is not known"):
        stormy(bank_class="Cohort")
