import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from worlds import quietly

pytestmark = pytest.mark.slow


def history(values, heading="loss_bp"):
    return pd.DataFrame({"year": np.arange(len(values)) + 1934, heading: values})


@pytest.fixture(scope="module")
def sheehan():
    rates = ds.load("sheehan-1998").dynamics.size_classes["all"].failure_rates
    return history(np.r_[rates["calm"][:50], rates["crisis"], rates["calm"][50:]] * 10_000)


@pytest.mark.parametrize(
    ("chain", "means"),
    [
        ([[0.95, 0.05], [0.2, 0.8]], [6, 49]),
        ([[0.88, 0.12, 0], [0.17, 0.68, 0.15], [0.1, 0.1, 0.8]], [5, 30, 70]),
    ],
)
def test_a_known_chain_is_recovered(chain, means):
    rng, states = np.random.default_rng(0), [len(means) - 1]
    for _ in range(899):
        states.append(rng.choice(len(means), p=chain[states[-1]]))
    fit = ds.fit_regimes(history(rng.normal(np.take(means, states), 5)), states=len(means))
    assert fit.states["mean"].tolist() == pytest.approx(means, abs=1.5)
    assert fit.transitions.to_numpy() == pytest.approx(np.array(chain), abs=0.1)
    assert fit.sigma == pytest.approx(5, rel=0.1)
    assert (fit.probabilities.to_numpy().argmax(axis=1) == states).mean() > 0.98


def test_sheehans_series_shows_the_crisis_of_the_1980s(sheehan):
    fit = ds.fit_regimes(sheehan)
    assert (
        set(range(1982, 1993)) <= set(fit.states.loc["crisis", "years"]) <= set(range(1980, 1994))
    )
    assert fit.states["staying_probability"].round(2).tolist() == [0.98, 0.9]
    assert fit.states["mean"].round().tolist() == [3, 49]
    assert fit.states.loc["crisis", "duration"] == pytest.approx(10, rel=0.06)
    assert fit.rival_peaks == pytest.approx(
        [ds.fit_regimes(sheehan, highest_peak=True).log_likelihood]
    )


@pytest.mark.parametrize("states", [2, 3])
def test_the_fragment_runs(sheehan, cli, tmp_path, states):
    sheehan.to_csv("series.csv", index=False)
    fragment = cli("fit", "regimes", "series.csv", "--states", states, "--json").json["fragment"]
    assert fragment in cli("fit", "regimes", "series.csv", "--states", states).out
    (tmp_path / "mine.toml").write_text(f'extends = "sheehan-1998"\n{fragment}')
    fund = quietly(ds.load("mine.toml"), paths=50).fund.query("year > 0")
    drawn = (fund["failed_assets"] / 2e12 * 10_000).round(6)
    assert fund["regime"].nunique() == states
    assert set(drawn) == set(sheehan["loss_bp"].round(6))


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.arange(12.0), {}, "too short"),
        (np.ones(40), {}, "constant"),
        (np.arange(40.0), {"states": 4}, "2 or 3"),
    ],
)
def test_a_series_that_cannot_be_fitted_says_why(values, options, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.fit_regimes(history(values), **options)


def test_no_convergence_is_never_a_silent_fit(sheehan, monkeypatch):
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    fit = MarkovRegression.fit
    monkeypatch.setattr(
        MarkovRegression, "fit", lambda *a, **k: fit(*a, **k | {"maxiter": 1, "em_iter": 0})
    )
    with pytest.raises(ds.InputError, match="did not converge"):
        ds.fit_regimes(sheehan)
