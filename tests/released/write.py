"""Write what a user of this release could have stored: python tests/released/write.py NAME

Run it with the release installed. It makes a new folder beside this file, from synthetic banks.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import depositsim as ds
from depositsim.app.site.game_files import new_game
from depositsim.app.site.register import Register
from depositsim.game.hand_ins import graded

FEW = {"population.concentration": [], "population.banks": 12, "population.total_assets": "$90bn"}
ROUGH = {"dynamics.default_rate": {"calm": "4%", "crisis": "6%"}, "years": 5}
RESULTS = {
    "us-banks-contagion": FEW | ROUGH | {"population.banks_per_company": 2.0},
    "one-bank": {"steps_per_year": 4, "years": 6},
    "sheehan-1998": {"years": 12},
    "oshinsky-1999": {"years": 8},
    "jarrow-2006": {},
    "ruud-2007": {"population.banks": 20},
    "wang-1991-acting": {"population.banks": 40},
    "us-banks": FEW | ROUGH,
    "us-banks-0.2": FEW | ROUGH,
    "us-banks-2023": FEW,
    "us-fund-history": {"years": 6},
    "us-banks-eu": FEW | ROUGH,
    "rated-banks": {"years": 3},
    "classroom": FEW | {"risk_choice.kind": "shareholder_value", "years": 5},
}
GAMES = {
    "1980s": {"premium": "20bp", "examination": "light"},
    "2008": {"cover": "$250k", "examination": "close"},
    "2023": {"cover": "all"},
    "boom": {"premium": "8bp"},
}
METRICS = ["expected_failures", "expected_loss", "expected_premiums", "final_balance"]


def small(scenario, paths=8):
    """Return a short run of a scenario, as the tests repeat it."""
    short = scenario.replace({"block_size": 8, "years": min(scenario.years, 4)})
    return ds.run(short, paths=paths, seed=1, workers=1, progress=False)


def invented_banks(count=600):
    rng = np.random.default_rng(0)
    assets = 1e8 * np.exp(rng.normal(size=count))
    ratios = {
        "equity": rng.uniform(0.02, 0.14, count),
        "deposits": 0.8,
        "loans": rng.uniform(0.4, 0.8, count),
        "nonaccrual_loans": rng.uniform(0, 0.04, count),
        "past_due_loans": rng.uniform(0, 0.01, count),
        "net_income": rng.normal(0.005, 0.01, count),
        "subordinated_debt": np.linspace(0, 0.02, count),
    }
    banks = pd.DataFrame({name: np.round(assets * ratio) for name, ratio in ratios.items()})
    banks = banks.assign(id=range(1, count + 1), assets=assets.round(), report_date="2008-12-31")
    year = 60 * ratios["equity"] + rng.logistic(size=count)
    dates = [f"{2009 + max(int(y), 0)}-06-30" for y in year[year < 3]]
    return banks, pd.DataFrame({"id": banks["id"][year < 3], "date": dates})


def played(case, levers, years=None, player=""):
    """Return a game in which the weakest bank is closed and the next one assisted."""
    game = ds.Game(case, seed=3, player=player)
    while game.year < (years or game.years):
        weak = game.banks.query("weak").index
        game.play(**levers if game.year == 1 else {}, close=weak[:1], assist=weak[1:2])
    return game


def a_class(folder):
    """Store two rounds. In the second, two students finish, one is partway and one has no game."""
    register = Register(folder)
    students = [register.join(f"Student {letter}") for letter in "ABCD"]
    register.begin_round(new_game("2023", 3), "First round")
    played("2023", {}, player="Student A").save(register.game_of(students[0]))
    register.begin_round(new_game("1980s", 3), "Second round")
    for student, premium, years in zip(
        students, ("20bp", "5bp", "9bp"), (None, None, 3), strict=False
    ):
        played("1980s", {"premium": premium}, years, student.name).save(register.game_of(student))
    return graded(folder / "round-2").table.set_index("player")["score"].to_dict()


def main(folder):
    (folder / "scenarios").mkdir(parents=True)
    numbers = {"scenarios": {}, "results": {}, "failures": {}, "games": {}}
    for name in ds.bundled():
        scenario = ds.load(name)
        if (
            scenario.population.kind == "synthetic"
            and scenario.roster.count > 1000
            and ("us-" in name or re.search(r"\d-banks", name))
        ):
            scenario = scenario.replace(FEW | {"population.banks": 150})
        (folder / f"scenarios/{name}.toml").write_text(scenario.to_toml(), "utf-8")
        numbers["scenarios"][name] = small(scenario).summary(METRICS)["value"].to_dict()
    for name, changes in RESULTS.items():
        scenario = ds.load(name, changes=changes | {"block_size": 8})
        result = ds.run(scenario, paths=8, seed=2, workers=1, out=folder / "results" / name)
        numbers["results"][name] = result.summary(METRICS)["value"].to_dict()
        numbers["failures"][name] = result.failures[["banks", "cost"]].sum().to_dict()
    (folder / "games").mkdir()
    for case, levers in GAMES.items():
        (game := played(case, levers)).save(folder / f"games/{case}.json")
        numbers["games"][f"{case}.json"] = game.fund.sum().to_dict()
    (game := played("2008", GAMES["2008"], years=4)).save(folder / "games/2008-unfinished.json")
    numbers["games"]["2008-unfinished.json"] = game.fund.sum().to_dict()
    numbers["class"] = a_class(folder / "lecture")
    banks, failures = invented_banks()
    ds.fit_early_warning(banks, failures, also=["total_capital"]).save(
        folder / "early-warning.json"
    )
    scores = ds.score(banks, str(folder / "early-warning.json")).banks
    numbers["scores"] = scores.select_dtypes("number").mean().to_dict()
    (folder / "expected.json").write_text(json.dumps(numbers, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    (release,) = sys.argv[1:] or sys.exit(__doc__)
    main(Path(__file__).parent / release)
