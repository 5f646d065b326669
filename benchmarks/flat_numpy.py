"""Ruud's model with no agents: arrays of paths by banks."""

import numpy as np


def simulate(rules, banks, paths, at_once=1000):
    """Return the failures and the loss on each path. With 8 at once, the arrays stay in cache."""
    rng = np.random.Generator(np.random.SFC64(0))
    chunks = [_chunk(rules, banks, rng, at_once) for _ in range(paths // at_once)]
    return np.concatenate(chunks, axis=1)


def _chunk(rules, banks, rng, paths):
    assets, liabilities = (np.tile(banks[n], (paths, 1)) for n in ("assets", "liabilities"))
    is_open, loss, b = np.ones(assets.shape, bool), np.zeros(paths), banks["market_risk"]
    drift = rules.log_rate + b * rules.price_of_risk - b**2 / 2
    ratio = 1 - liabilities / assets
    for _ in range(rules.years):
        assets -= rules.dividend_yield * (assets - liabilities) * (ratio >= rules.adequate)
        growth = 1 + rules.growth * (ratio >= rules.well)
        s = np.where(ratio <= rules.gamble_below, banks["gamblers_risk"], banks["own_risk"])
        shock = b * rng.standard_normal((paths, 1)) + s * rng.standard_normal(assets.shape)
        assets *= growth * np.exp(drift - s**2 / 2 + shock)
        liabilities *= growth * (1 + rules.rate)
        ratio = 1 - liabilities / assets
        path, bank = np.nonzero(is_open & (ratio <= rules.closure))
        is_open[path, bank] = False
        owed = liabilities[path, bank]
        left = np.maximum(assets[path, bank] / owed - banks["secured"][bank], 0)
        cost = banks["insured"][bank] * owed * np.maximum(1 - left / banks["deposits"][bank], 0)
        loss += np.bincount(path, cost, paths)
    return np.array([(~is_open).sum(axis=1), loss])
