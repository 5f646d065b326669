"""Ruud's model as Mesa is usually written: a scalar agent for each bank, a model for each path."""

import math

import mesa
import numpy as np


class Bank(mesa.Agent):
    def __init__(self, model, **figures):
        super().__init__(model)
        vars(self).update(figures)
        self.open = True

    @property
    def capital_ratio(self):
        return 1 - self.liabilities / self.assets

    def step(self):
        if not self.open:
            return
        rules, ratio, b = self.model.rules, self.capital_ratio, self.market_risk
        if ratio >= rules.adequate:
            self.assets -= rules.dividend_yield * (self.assets - self.liabilities)
        if ratio >= rules.well:
            self.assets *= 1 + rules.growth
            self.liabilities *= 1 + rules.growth
        s = self.gamblers_risk if ratio <= rules.gamble_below else self.own_risk
        drift = rules.log_rate + b * rules.price_of_risk - (b**2 + s**2) / 2
        self.assets *= math.exp(drift + b * self.model.market_shock + s * self.model.rng.normal())
        self.liabilities *= 1 + rules.rate

    def audit(self):
        if self.open and self.capital_ratio <= self.model.rules.closure:
            self.open = False
            left = max(self.assets / self.liabilities - self.secured, 0)
            self.model.failures += 1
            self.model.loss += self.insured * self.liabilities * max(1 - left / self.deposits, 0)


class Banking(mesa.Model):
    def __init__(self, rules, rows, seed):
        super().__init__(rng=seed)
        self.rules, self.failures, self.loss = rules, 0, 0.0
        for row in rows:
            Bank(self, **row)

    def step(self):
        self.market_shock = self.rng.normal()
        self.agents.do("step")
        self.agents.do("audit")


def simulate(rules, banks, paths):
    """Return the failures and the loss on each path."""
    rows = [dict(zip(banks, row, strict=True)) for row in np.array([*banks.values()]).T.tolist()]
    outcomes = []
    for path in range(paths):
        model = Banking(rules, rows, seed=path)
        for _ in range(rules.years):
            model.step()
        outcomes.append((model.failures, model.loss))
        model.remove_all_agents()
    return np.array(outcomes).T
