"""Ruud's model with no agents: arrays of paths by banks, a few paths at a time to stay in cache."""

import numpy as np

PATHS_AT_ONCE = 8


def simulate(rules, banks, paths):
    """Return the failures and the loss on each path."""
    rng = np.random.Generator(np.random.SFC64(0))
    chunks = [_chunk(rules, banks, rng) for _ in range(paths // PATHS_AT_ONCE)]
    return np.concatenate(chunks, axis=1)


def _chunk(rules, banks, rng):
    assets, liabilities = (np.tile(banks[n], (PATHS_AT_ONCE, 1)) for n in ("assets", "liabilities"))
    is_open, loss, b = np.ones(assets.shape, bool), np.zeros(PATHS_AT_ONCE), banks["market_risk"]
    drift = rules.log_rate + b * rules.price_of_risk - b**2 / 2
    ratio = 1 - liabilities / assets
    for _ in range(rules.years):
        assets -= rules.dividend_yield * (assets - liabilities) * (ratio >= rules.adequate)
        growth = 1 + rules.growth * (ratio >= rules.well)
        s = np.where(ratio <= rules.gamble_below, banks["gamblers_risk"], banks["own_risk"])
        shock = b * rng.standard_normal((PATHS_AT_ONCE, 1)) + s * rng.standard_normal(assets.shape)
        assets *= growth * np.exp(drift - s**2 / 2 + shock)
        liabilities *= growth * (1 + rules.rate)
        ratio = 1 - liabilities / assets
        path, bank = np.nonzero(is_open & (ratio <= rules.closure))
        is_open[path, bank] = False
        owed = liabilities[path, bank]
        left = np.maximum(assets[path, bank] / owed - banks["secured"][bank], 0)
        cost = banks["insured"][bank] * owed * np.maximum(1 - left / banks["deposits"][bank], 0)
        loss += np.bincount(path, cost, PATHS_AT_ONCE)
    return np.array([(~is_open).sum(axis=1), loss])
