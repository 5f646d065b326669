"""Resolving a period's failures, and those that they bring on in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from depositsim.agents.bank.balance_sheet import BalanceSheet
from depositsim.agents.bank.bank import Bank, agents_and_rows
from depositsim.agents.bank.causes import Cause, attributed_to
from depositsim.agents.bank.estates import ALONE, Estate, Estates, end_to_end
from depositsim.agents.bank.profiles import Roll
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.fund.failures import Failures, Receivership
from depositsim.agents.industry.interbank import Interbank
from depositsim.core.arrays import Mask, Paths, Subset, positive, share
from depositsim.regulators.giants import ResolutionShocks
from depositsim.regulators.resolution import Resolution

if TYPE_CHECKING:
    from depositsim.world import World

_MOST_ROUNDS = 10_000
_SETTLED = 1e-13


class Receiver:
    """Turns the world's unresolved estates into failures.

    ``reassess`` is told of a bank that has lost money to another's failure, with its true capital
    ratio before and the paths concerned. It may close the bank, which adds an estate.
    """

    def __init__(
        self,
        world: World,
        banks: Sequence[Bank],
        interbank: Interbank,
        reassess: Callable[[Bank, Paths, Mask], None],
    ) -> None:
        self._world, self._banks = world, banks
        self._interbank, self._reassess = interbank, reassess
        self._agent_of, self._row_of = agents_and_rows(banks)
        self._shape = (len(self._row_of), len(world.sampling.paths))
        self._shocks = ResolutionShocks(None, np.ones(self._shape[1]))
        self.roster: Roll
        self.read_roster()

    def admit(self, banks: Sequence[Bank]) -> None:
        """Take in the agents that have been added to the world's banks."""
        self._agent_of, self._row_of = agents_and_rows(self._banks)
        self._shape = (len(self._row_of), self._shape[1])
        self.roster = self.roster.extended([row for bank in banks for row in bank.profile.rows])

    def read_roster(self) -> None:
        """Take the banks' profiles as they now are."""
        places = zip(self._agent_of.tolist(), self._row_of.tolist(), strict=True)
        self.roster = Roll(self._banks[agent].profile.rows[row] for agent, row in places)

    def resolve(self, resolution: Resolution) -> list[Failures]:
        """Resolve every estate. A cross-guarantee can fell more banks, for another round."""
        rounds = []
        self._interbank.dump(self._world.economy.securities_sold)
        if resolution.giants is not None:
            draws = self._world.economy.stream("giants")
            self._shocks = ResolutionShocks(draws.normal(), draws.uniform())
        while self._world.unresolved:
            closed, estates, receivership = self._clear(resolution)
            failed, left = list(self._by_agent(closed, estates)), receivership.to_shareholders
            recovered = self._call_guarantees(failed, positive(receivership.cost))
            put_in = -estates.write_downs.get("borne_by_parent", 0 * left)
            for bank, subset, entries in failed:
                if put_in[entries].any() and (owner := bank.owner) is not None:
                    owner.convert_debt(owner.sisters.gather(subset.spread(put_in[entries])))
                if left[entries].any():
                    bank.pay_owner(subset.spread(left[entries]))
            rounds.append(Failures(self._world.clock.period, estates, receivership, recovered))
        return rounds

    def as_if_closed(self, resolution: Resolution, closed: list[Estate]) -> Failures:
        """Return how some estates would be resolved now, with no knock-on losses."""
        estates = resolution.met_by(self._shocks, self._at_market_value(closed))
        receivership = self._share_out(resolution, closed, estates)
        return Failures(self._world.clock.period, estates, receivership, 0 * receivership.cost)

    def expected_cost_of(
        self, resolution: Resolution, closed: list[Estate]
    ) -> tuple[Estates, Paths]:
        """Return estates and their cost at the mean cost of closing, whatever a plan's outcome."""
        estates = self._at_market_value(closed)
        giants, paths = resolution.giants, self._shape[1]
        cost = self._cost(resolution, closed, estates, ResolutionShocks(None, np.ones(paths)))
        if giants is not None and giants.through_parent_from is not None:
            if_it_works = self._cost(
                resolution, closed, estates, ResolutionShocks(None, np.zeros(paths))
            )
            cost = cost + giants.plan_works * (if_it_works - cost)
        return estates, cost

    def _at_market_value(self, closed: list[Estate]) -> Estates:
        return Estates.join(closed, self.roster).at_market_value(self._world.economy.bond_prices)

    def _cost(
        self,
        resolution: Resolution,
        closed: list[Estate],
        estates: Estates,
        shocks: ResolutionShocks,
    ) -> Paths:
        return self._share_out(resolution, closed, resolution.met_by(shocks, estates)).cost

    def _clear(self, resolution: Resolution) -> tuple[list[Estate], Estates, Receivership]:
        """Find the greatest clearing payments, by Eisenberg and Noe's (2001) fictitious defaults.

        Given who has failed, work out what each estate pays. Charge lenders their losses, close
        those that cannot bear them, and start again until nobody else fails.
        """
        world, closed = self._world, list[Estate]()
        charged, dumped = sparse.csr_array(self._shape), 0
        while world.unresolved:
            closed += world.unresolved
            world.unresolved.clear()
            estates = Estates.join(closed, self.roster)
            new_paths, securities = estates.paths[dumped:], estates.securities[dumped:]
            self._interbank.dump(
                np.bincount(new_paths, securities, self._shape[1]).astype(np.float64)
            )
            dumped = len(estates.paths)
            estates = resolution.met_by(
                self._shocks, estates.at_market_value(world.economy.bond_prices)
            )
            receivership = self._share_out(resolution, closed, estates)
            if not self._interbank.connected:
                break
            at_market, before = estates, np.zeros(dumped)
            for _ in range(_MOST_ROUNDS):
                losses = (
                    self._interbank.lenders_losses(estates, receivership, self._shape) - charged
                )
                further = losses[estates.banks, estates.paths]
                if np.all(np.abs(further - before) <= _SETTLED * estates.size):
                    break
                estates, before = at_market.less(further, "interbank_loss"), further
                receivership = self._share_out(resolution, closed, estates)
            charged = charged + self._charge_lenders(losses)
        return closed, estates, receivership

    def _charge_lenders(self, losses: sparse.csr_array) -> sparse.csr_array:
        """Write down the lenders that are still open, and return what was written down."""
        owed, charged = losses.tocoo(), np.zeros(losses.nnz)
        by_agent = self._agent_of[owed.row].argsort()
        agents, starts = np.unique(self._agent_of[owed.row][by_agent], return_index=True)
        for agent, entries in zip(agents, np.split(by_agent, starts)[1:], strict=True):
            bank = self._banks[agent]
            subset, ratio = self._at(bank, owed.row[entries], owed.col[entries]), bank.capital_ratio
            paid = bank.pay("interbank_losses", subset.spread(owed.data[entries]))
            charged[entries] = subset.of(paid)
            with attributed_to(Cause.OTHER_BANKS_DEBTS, self._world.unresolved):
                self._reassess(bank, ratio, paid > 0)
        return sparse.csr_array((charged, (owed.row, owed.col)), shape=self._shape)

    def _share_out(
        self, resolution: Resolution, closed: list[Estate], estates: Estates
    ) -> Receivership:
        """Resolve each estate alone, or with the others of a company that was closed as one."""
        lead = end_to_end(closed, lambda estate: estate.joint_with, ALONE)
        if (lead == ALONE).all():
            return resolution.resolve(estates)
        keys = np.where(lead < 0, -1 - np.arange(len(lead)), lead * self._shape[1] + estates.paths)
        largest_first = np.argsort(-estates.size, kind="stable")
        _, first, unit = np.unique(keys[largest_first], return_index=True, return_inverse=True)
        unit = unit[np.argsort(largest_first)]
        claims = estates.balance_sheet.claims

        def total(amounts: Paths) -> Paths:
            return np.bincount(unit, amounts).astype(np.float64)

        sheet = BalanceSheet.of(
            total(estates.balance_sheet.assets), np.array([*map(total, claims)])
        )
        joint = replace(
            estates.select(largest_first[first]),
            balance_sheet=sheet,
            size=total(estates.size),
            withdrawn=total(estates.withdrawn),
            spent=total(estates.spent),
            bad_loans=total(estates.bad_loans),
        )
        together = resolution.resolve(joint).divided(unit, claims)
        return resolution.resolve(estates).where(lead == ALONE, together)

    def _call_guarantees(self, failed: list[tuple[Bank, Subset, slice]], costs: Paths) -> Paths:
        """Bill failed banks' sisters for the fund's loss, and return what each entry recovers."""
        claims, guaranteed = dict[HoldingCompany, Paths](), []
        for bank, subset, entries in failed:
            company = bank.owner
            if company and company.settings.liability == "cross_guarantee" and costs[entries].any():
                claim = company.sisters.gather(subset.spread(costs[entries]))
                claims[company] = claims.get(company, 0.0) + claim
                guaranteed.append((company, company.sisters.owners_of(subset), entries))
        met = {company: self._call_guarantee(company, claim) for company, claim in claims.items()}
        recovered = np.zeros(len(costs))
        for company, owners, entries in guaranteed:
            recovered[entries] = costs[entries] * owners.of(met[company])
        return recovered

    def _call_guarantee(self, company: HoldingCompany, claim: Paths) -> Paths:
        """Return the share of a claim that a company's open banks pay. That may fell them."""
        before = {sister: sister.capital_ratio for sister in company.banks}
        paid = company.honour_guarantee(claim)
        with attributed_to(Cause.SISTERS_DEBTS, self._world.unresolved):
            for sister, ratio in before.items():
                self._reassess(sister, ratio, company.sisters.beside(sister, paid > 0))
        return share(paid, claim)

    def _by_agent(
        self, closed: list[Estate], estates: Estates
    ) -> Iterator[tuple[Bank, Subset, slice]]:
        """Yield each estate's agent, and where its entries are in its arrays and in the table."""
        end = 0
        for estate in closed:
            entries = slice(end, end := end + len(estate.paths))
            bank = self._banks[self._agent_of[estates.banks[entries.start]]]
            yield bank, self._at(bank, estates.banks[entries], estate.paths), entries

    def _at(self, bank: Bank, positions: Any, paths: Any) -> Subset:
        return Subset(bank.active.shape, self._row_of[positions] * self._shape[1] + paths)
