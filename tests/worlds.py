"""Small worlds whose outcomes can be worked out by hand."""

from functools import cache

import depositsim as ds

QUIET = {"kind": "structural", "margin": 0, "default_rate": 0, "dispersion": 0, "payout": 0}
QUIET |= {"loan_yield": 0, "securities_yield": 0, "funding_cost": 0, "surfacing": 0, "festering": 0}
"""Banks with books, on which nothing is earned, lost or paid out."""


def bank(id="A", assets=100, equity=10, deposits=None, insured=None, **more):
    """A row for a listed population. Unless told otherwise, all its liabilities are insured."""
    deposits = assets - equity if deposits is None else deposits
    insured = deposits if insured is None else insured
    row = {"id": id, "assets": assets, "equity": equity, "deposits": deposits}
    return {**row, "insured_deposits": insured, **more}


def still(*banks, **changes):
    """A scenario in which nothing moves until a test makes it. `a__b=1` sets the key a.b."""
    document = {
        "population": {"kind": "listed", "banks": list(banks or [bank()])},
        "dynamics": {"volatility": 0},
        "block_size": 16,
    }
    return ds.load(document, changes={k.replace("__", "."): v for k, v in changes.items()})


def books(*banks, dynamics=(), **changes):
    """The same for banks with books."""
    return still(*banks, dynamics={**QUIET, **dict(dynamics)}, **changes)


def stormy(**changes):
    """Thirty synthetic banks under us-banks' rules, shaken hard enough to use every rule."""
    return _stormy().replace({k.replace("__", "."): v for k, v in changes.items()})


@cache
def _stormy():
    rough = {
        "population.banks": 30,
        "population.total_assets": "$300bn",
        "population.concentration": [{"largest": 3, "share": "50%"}],
        "population.banks_per_company": 3.0,
        "dynamics.default_rate": {"calm": "4%", "crisis": "6%"},
        "dynamics.loss_given_default": "50%",
        "dynamics.new_equity": {"calm": "25%", "crisis": 0},
        "years": 6,
        "block_size": 16,
        "paths": 40,
    }
    return ds.load("us-banks", changes=rough)


def restless(**changes):
    """Those banks in two states, where many are bought, many open, and booms are strong."""
    busy = {
        "population": {
            "states": dict.fromkeys(_stormy().population.states, 0) | {"GA": 1, "TX": 2}
        },
        "purchases": {"chance": "15%", "buyers": {"most_share": "40%"}},
        "new_banks": {"rate": "15%", "size": 1.0},
    }
    return stormy().replace(busy).replace({k.replace("__", "."): v for k, v in changes.items()})


def after(scenario, periods=1, paths=1, **options):
    """A world that has been stepped."""
    world = ds.World(scenario, paths=paths, **options)
    for _ in range(periods):
        world.step()
    return world


def quietly(scenario, **options):
    """A run in this process."""
    return ds.run(scenario, **{"workers": 1, "progress": False, **options})


def one_failure(name="Falls Bank", **changes):
    """Assets of $100m halve in year 1, against $60m insured, $20m uninsured and $10m junior debt.

    Depositors share $50m, so the fund loses $22.5m, the uninsured $7.5m and junior debt all $10m.
    """
    falls = bank("A", 100e6, 10e6, 80e6, 60e6, subordinated_debt=10e6, name=name)
    return still(
        falls,
        bank("B", 300e6, 60e6, name="Rock Bank"),
        script=[{"year": 1, "fail": "A", "loss_rate": "40%"}],
        **{"years": 2, "fund__initial_balance": "$30m", "assessment__rate": "1%", **changes},
    )
