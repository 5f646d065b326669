import numpy as np
import pytest

from worlds import quietly


@pytest.mark.parametrize(("model", "paths"), [("flat_numpy", 8000), ("plain_mesa", 600)])
@pytest.mark.slow
def test_two_independent_models_give_the_worlds_answer(project, monkeypatch, model, paths):
    monkeypatch.syspath_prepend(project / "benchmarks")
    rules = __import__("rules")
    scenario = rules.scenario(banks=231)
    ours = quietly(scenario, paths=8000).by_path[["failures", "failure_losses"]].to_numpy().T
    theirs = __import__(model).simulate(rules.rules_of(scenario), rules.banks_of(scenario), paths)
    standard_error = ours.std(axis=1) * np.sqrt(1 / 8000 + 1 / paths)
    assert (np.abs(ours.mean(axis=1) - theirs.mean(axis=1)) < 4 * standard_error).all()
