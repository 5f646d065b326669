"""Resolving a period's failures, and those that they bring on in turn."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import BalanceSheet
from depositsim.agents.books.failures import Estate, Estates, Failures, Receivership
from depositsim.agents.interbank import Interbank
from depositsim.agents.machinery.agent import Surroundings
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.regulators.resolution import Resolution

_MOST_ROUNDS = 10_000
_SETTLED = 1e-13


class Receiver:
    """Turns the world's unresolved estates into failures.

    ``reassess`` is told of a bank that has lost money to another's failure, with its true capital
    ratio before and the paths concerned. It may close the bank, which adds an estate.
    """

    def __init__(
        self,
        world: Surroundings,
        banks: Sequence[Bank],
        interbank: Interbank,
        reassess: Callable[[Bank, Paths, Mask], None],
    ) -> None:
        self._world, self._banks, self._interbank, self._reassess = (
            world,
            banks,
            interbank,
            reassess,
        )
        self.roster = [bank.profile for bank in banks]
        self._shape = (len(banks), len(world.sampling.paths))

    def resolve(self, resolution: Resolution) -> list[Failures]:
        """Resolve every estate. A cross-guarantee can fell more banks, for another round."""
        rounds = []
        self._interbank.dump(self._world.economy.securities_sold)
        while self._world.unresolved:
            estates, receivership = self._clear(resolution)
            recovered = self._call_guarantees(estates, receivership.cost)
            for position, own in estates._by_bank(receivership.to_shareholders > 0):
                self._banks[position]._remit(estates.paths[own], receivership.to_shareholders[own])
            rounds.append(Failures(self._world.clock.period, estates, receivership, recovered))
        return rounds

    def cost_of(self, resolution: Resolution, closed: list[Estate]) -> tuple[Estates, Paths]:
        """Return some estates, and what each entry would cost the fund with no knock-on losses."""
        estates = self._world.economy.written_down(Estates.join(closed, self.roster))
        return estates, self._share_out(resolution, closed, estates).cost

    def _clear(self, resolution: Resolution) -> tuple[Estates, Receivership]:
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
            estates = world.economy.written_down(estates)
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
                estates, before = at_market.less(further), further
                receivership = self._share_out(resolution, closed, estates)
            charged = charged + self._charge_lenders(losses)
        return estates, receivership

    def _charge_lenders(self, losses: sparse.csr_array) -> sparse.csr_array:
        """Write down the lenders that are still open, and return what was written down."""
        lenders = np.flatnonzero(np.diff(losses.indptr)).tolist()
        charged = losses.copy()
        for lender in lenders:
            bank, entries = self._banks[lender], slice(*losses.indptr[lender : lender + 2])
            paths, loss = losses.indices[entries], np.zeros(self._shape[1])
            loss[paths] = losses.data[entries]
            ratio = bank.capital_ratio
            paid = bank.pay("interbank_losses", loss)
            charged.data[entries] = paid[paths]
            self._reassess(bank, ratio, paid > 0)
        return charged

    def _share_out(
        self, resolution: Resolution, closed: list[Estate], estates: Estates
    ) -> Receivership:
        """Resolve each estate alone, or with the others of a company that was closed as one."""
        if all(estate.joint_with is None for estate in closed):
            return resolution.resolve(estates)
        leads = [-1 if estate.joint_with is None else estate.joint_with for estate in closed]
        lead = np.repeat(leads, [len(estate.paths) for estate in closed])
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
            bad_loans=total(estates.bad_loans),
            written_off=total(estates.written_off),
        )
        together, alone = (
            resolution.resolve(joint).divided(unit, claims),
            resolution.resolve(estates),
        )
        pairs = zip(vars(alone).values(), vars(together).values(), strict=True)
        return Receivership(*(np.where(lead < 0, *pair) for pair in pairs))

    def _call_guarantees(self, estates: Estates, costs: Paths) -> Paths:
        """Bill each failed bank's sisters for the fund's loss, and return what they paid."""
        recovered = np.zeros(len(costs))
        for position, entries in estates._by_bank(costs > 0):
            company = self._banks[position].owner
            if company is None or company.settings.liability != "cross_guarantee":
                continue
            claim, paths = np.zeros(self._shape[1]), estates.paths[entries]
            claim[paths] = costs[entries]
            before = {sister: sister.capital_ratio for sister in company.banks}
            paid = company.honour_guarantee(claim)
            for sister, ratio in before.items():
                self._reassess(sister, ratio, paid > 0)
            recovered[entries] = paid[paths]
        return recovered
