"""Sharing out the compiling that the first run after an install has to do.

Workers meet the loops in one order, so each would compile them all. If one starts from the end of a
period, each finds half of them on disk by the time that it needs them.
"""

from depositsim.agents.books import transactions
from depositsim.agents.machinery.agent import together
from depositsim.agents.machinery.kernels import is_stored
from depositsim.casting import suits_cohorts
from depositsim.results.record import Record, simulate_block, without_garbage_collection
from depositsim.scenarios.scenario import Scenario
from depositsim.world import SealedWorld


def compile_and_simulate(scenario: Scenario, seed: int, paths: range, by_year: bool) -> Record:
    """Simulate a block, after going backwards through a period of a world that is thrown away."""
    if suits_cohorts(scenario) and not is_stored(transactions.operate):
        with without_garbage_collection():
            _step_backwards(SealedWorld(scenario, seed, range(1), only_banks=()))
    return simulate_block(scenario, seed, paths, by_year)


def _step_backwards(world: SealedWorld) -> None:
    world.clock.period += 1
    world.economy.step()
    for company in together(world.companies):
        company._settle()
    world.regulator.assess()
    world.regulator.supervise()
    for company in together(world.companies):
        company.step()
    for bank in together(world.banks):
        world.rules.runs.strike(bank)
    world.release()
