"""A panel of invented banks, simulated with known parameters."""

import functools

import numpy as np
import pandas as pd

import depositsim as ds

STRESS = [0, 0, 0, 0.4, 0.9, 1.0, 0.6, 0.2, 0, 0, 0]
FIRST_YEAR, COUNT, ON_CONSTRUCTION = 2000, 1500, 0.5
TRUTH = {
    "dynamics.margin": 0.015,
    "dynamics.earnings_memory": 0.7,
    "dynamics.tax_rate": 0.25,
    "dynamics.dispersion": 0.8,
    "dynamics.loss_given_default": 0.3,
    "dynamics.hidden_odds.capital": -60,
    "purchases.chance": 0.03,
    "dynamics.hidden_depth": 0.15,
}


def first_banks():
    rng = np.random.default_rng(0)
    assets = 3e8 * np.exp(rng.normal(size=COUNT))
    loans = rng.uniform(0.5, 0.8, COUNT)
    shares = {"loans": loans, "construction_loans": loans * rng.beta(1, 5, COUNT)}
    shares |= {"equity": rng.uniform(0.05, 0.12, COUNT), "deposits": 0.85, "insured_deposits": 0.7}
    shares |= {"nonaccrual_loans": rng.exponential(0.01, COUNT), "net_income": 0.01}
    shares |= {"operating_income": rng.normal(0.015, 0.005, COUNT), "commercial_property_loans": 0}
    return pd.DataFrame(
        {"id": range(COUNT), "assets": assets} | {n: assets * x for n, x in shares.items()}
    )


def true_scenario():
    plain = {"dynamics": {"kind": "structural", "default_rate": "1%", "persistence": "40%"}}
    plain["dynamics"] |= {"earnings_volatility": "30bp", "earnings_payout": "50%", "payout": "5%"}
    plain |= {
        "economy": {
            "regimes": ["calm", "crisis"],
            "transitions": [[1, 0], [0, 1]],
            "conditions": {},
        }
    }
    plain |= {
        "closure": {"capital_ratio": "-10%"},  # The fit takes every failure to have hidden a loss.
        "examination": {"detection": 1},
        "years": len(STRESS),
        "block_size": 100,
    }
    plain["resolution"] = {
        "creditor_flight": "80%",
        "liquidation_loss": "7%",
    }  # As the fit assumes.
    plain["dynamics"]["stressed_defaults"] = {"construction": ON_CONSTRUCTION}
    plain["dynamics"]["hidden_odds"] = {"constant": 0.2, "stress": 1.0}
    script = [{"year": year, "stress": stress} for year, stress in enumerate(STRESS, 1)]
    return ds.load(plain | {"script": script}, banks=first_banks(), changes=TRUTH)


@functools.cache
def simulated():
    """Return each year's banks, and the list of failures."""
    world = ds.World(true_scenario(), seed=1)
    world.run_model()
    history, first = world.history, first_banks().astype({"id": str}).set_index("id")
    panel = {}
    for year, rows in history.banks.query("status == 'open'").groupby("year"):
        rows = rows.set_index("id")
        fixed = first[["loans", "construction_loans"]].div(first["assets"], axis=0).loc[rows.index]
        moving = rows[["bad_loan_ratio", "return_on_assets", "earning_power"]]
        moving.columns = ["nonaccrual_loans", "net_income", "operating_income"]
        table = fixed.join(moving).mul(rows["assets"], axis=0)
        if year:  # A bank that has just bought another did not earn on the assets that it bought.
            table["operating_income"] = rows["income"]
        panel[FIRST_YEAR + year] = table.assign(
            **rows[["assets", "equity", "insured_deposits"]],
            deposits=rows["insured_deposits"] + rows["uninsured_deposits"],
            loan_loss_provisions=-rows["loan_losses"],
        ).reset_index()
    failed = history.failures
    dates = [f"{FIRST_YEAR + year}-06-30" for year in failed["year"]]
    return panel, pd.DataFrame({"id": failed["id"], "date": dates, "cost": failed["cost"]})


def written(folder, years=None):
    """Write them as files, and return the panel's folder and the list."""
    panel, failures = simulated()
    (folder / "panel").mkdir()
    for year in years or panel:
        panel[year].to_parquet(folder / f"panel/banks_{year}.parquet")
    failures.to_csv(folder / "failures.csv", index=False)
    return folder / "panel", folder / "failures.csv"
