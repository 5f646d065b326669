"""Search simple fixed policies in each case of the game: python benchmarks/games.py [CASE ...]"""

import sys

import pandas as pd

from depositsim.game.cases import BUNDLED, case_of, load_case
from depositsim.game.habits import NEVER, Habits
from depositsim.game.moves import Levers, can_be_strict, opening_levers
from depositsim.game.policies import WEAK, Policy, on_every_history, standard_policies

RULES = {
    "no action": Habits(NEVER),
    "close at 0": Habits(0.0),
    "close at 2%": Habits(0.02),
    "close all": Habits(WEAK, None, True),
    "assist all": Habits(NEVER, WEAK, True),
    "close at 0, assist to 3%": Habits(0.0, 0.03),
}
CHOICES = {
    "premium": [0, 0.0002, 0.001, 0.002, 0.003, 0.005],
    "cover": ["$1k", "as it was", "all in a panic", "all"],
    "examination": ["light", "usual", "close", "strict", "strict in the boom"],
    "rule": list(RULES),
}
CORNERS = {
    "a zero premium": {"premium": 0},
    "the least cover": {"cover": "$1k"},
    "unlimited cover throughout": {"cover": "all"},
    "light examinations and no action": {"examination": "light", "rule": "no action"},
    "assisting everyone": {"rule": "assist all"},
}


class Search:
    """Tries fixed policies in one case. A policy is a dict with one of each of the choices."""

    def __init__(self, name, paths=400):
        name, scenario = load_case(name)
        self.scenario = scenario.replace({"paths": paths, "block_size": paths})
        self.case, self.tried = case_of(name, scenario), {}

    def scores(self, choice):
        """Return a policy's score on each history. The panic is in years 3 and 4."""
        key = tuple(choice[name] for name in CHOICES)
        if key not in self.tried:
            usual, years = opening_levers(self.scenario).cover, range(1, self.scenario.years + 1)
            covers = {
                "as it was": [usual for _ in years],
                "all in a panic": ["all" if year in (3, 4) else usual for year in years],
            }.get(choice["cover"], [choice["cover"] for _ in years])
            looks = [choice["examination"] for _ in years]
            if choice["examination"] == "strict in the boom":
                looks = ["strict" if 2 <= year <= 5 else "usual" for year in years]
            if not can_be_strict(self.scenario):
                looks = [look.replace("strict", "close") for look in looks]
            settings = zip(covers, looks, strict=True)
            levers = [
                Levers(premium=choice["premium"], cover=c, examination=e) for c, e in settings
            ]
            policy = Policy(levers, RULES[choice["rule"]])
            self.tried[key] = on_every_history(policy, self.scenario, 0, self.case.weights)
        return self.tried[key]["score"]

    def best(self, start, held=()):
        """Change one choice at a time, for as long as that lowers the mean score."""
        while True:
            before = start
            for name in (name for name in CHOICES if name not in held):
                others = [start | {name: value} for value in CHOICES[name]]
                start = min(others, key=lambda choice: self.scores(choice).mean())
            if start == before:
                return start


START = {"premium": 0.001, "cover": "as it was", "examination": "usual", "rule": "close at 2%"}

BEST = {
    "1980s": START | {"premium": 0.002},
    "2008": START | {"premium": 0.002, "rule": "close at 0"},
    "2023": START | {"cover": "all in a panic"},
    "boom": START | {"examination": "strict in the boom", "rule": "close at 0"},
}
"""Where a search of each case may as well begin."""

if __name__ == "__main__":
    for name in sys.argv[1:] or BUNDLED:
        search = Search(name, 100)
        found = {"best": search.best(BEST.get(name, START))}
        found |= {c: search.best(found["best"] | held, held) for c, held in CORNERS.items()}
        rows = {
            c: p | dict(search.tried[tuple(p.values())].mean()[3:] / 1e6) for c, p in found.items()
        }
        for c, policy in standard_policies(search.case, search.scenario).items():
            rows[c] = dict(
                on_every_history(policy, search.scenario, 0, search.case.weights).mean()[3:] / 1e6
            )
        print(
            name,
            pd.DataFrame(rows).T.infer_objects().round(4).to_string(float_format="%.4g"),
            flush=True,
        )
