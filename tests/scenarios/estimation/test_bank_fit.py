"""``fit banks`` finds the parameters that a panel was simulated with."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
import panels
from depositsim.agents.economy.rates import RateSettings
from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.document.nested import leaves
from depositsim.scenarios.estimation.banks.regressions import common_spread
from depositsim.scenarios.estimation.banks.repricing import fit_repricing
from worlds import after

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fit():
    return ds.fit_banks(*panels.simulated())


@pytest.mark.parametrize(("key", "truth"), panels.TRUTH.items())
def test_a_known_parameter_is_recovered(fit, key, truth):
    """Within four standard errors, and 5% for errors that eleven years state too small."""
    value, error = fit.estimates.loc[key]
    assert abs(value - truth) < 4 * error + 0.05 * abs(truth)
    assert error < abs(truth) / 3


def test_each_years_stress_is_recovered(fit):
    """Stress is scaled to 1 in the worst year, and multiplies the year's level of bad loans.

    So it is known only together with its effect and that level.
    """
    effect = fit.estimates.loc["dynamics.stressed_defaults.construction", "value"]
    loading, c = fit.estimates.loc[["dynamics.stress_loading", "dynamics.market_loading"], "value"]
    stress, shock = fit.conditions["stress"], fit.conditions["market_shock"]
    found = (
        stress * np.exp(loading * stress - c * shock - c**2 / 2) * effect / panels.ON_CONSTRUCTION
    )
    assert found.tolist() == pytest.approx(panels.STRESS, abs=0.2)
    assert fit.conditions.query("crisis").index[0] == 2004


def test_the_spread_of_a_common_factor_on_counts_is_recovered():
    rng = np.random.default_rng(0)
    counts = rng.poisson(30 * np.exp(0.4 * rng.normal(size=400) - 0.08))
    value, error = common_spread(counts, np.full(400, 30.0))
    assert abs(value - 0.4) < 4 * error < 0.1


def test_the_command_writes_a_scenario_that_another_extends(cli, tmp_path):
    folder, failures = panels.written(tmp_path)
    ended = cli("fit", "banks", folder, "--failures", failures, "--out", "fit.toml", "--json")
    (tmp_path / "mine.toml").write_text('extends = "fit.toml"\nyears = 2\npopulation.banks = 50')
    scenario, margin = ds.load("mine.toml"), ended.json["estimates"]["dynamics.margin"]
    assert scenario.dynamics.margin == margin["value"]
    assert scenario.inputs["dynamics.margin"].standard_error == margin["standard_error"]
    assert "No failure looks like a run" in " ".join(ended.json["notes"])
    assert after(scenario, 2).history.banks["income"].sum() > 0
    assert (
        "already there"
        in cli("fit", "banks", folder, "--failures", failures, "--out", "fit.toml").err
    )


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([2000, 2001, 2004, 2005], "no file for 2002, 2003"),
        ([2005], "it has only 2005"),
        ([2004, 2005], "a fit needs 4"),
    ],
)
def test_a_panel_with_gaps_or_too_few_years_is_refused(years, message, tmp_path):
    with pytest.raises(ds.InputError, match=message):
        ds.fit_banks(*panels.written(tmp_path, years))


def test_a_panel_without_failures_or_a_needed_column_is_refused():
    panel, failures = panels.simulated()
    with pytest.raises(ds.InputError, match="no failures among the panel's banks"):
        ds.fit_banks(panel, pd.DataFrame({"id": ["nobody"], "date": ["2005-01-31"]}))
    with pytest.raises(ds.InputError, match="only 2 of its banks fail"):
        ds.fit_banks(panel, failures.head(2))
    with pytest.raises(ds.InputError, match="a fit needs loan_loss_provisions or net_charge_offs"):
        ds.fit_banks(
            {y: t.drop(columns="loan_loss_provisions") for y, t in panel.items()}, failures
        )


def test_a_panel_without_interest_is_told_which_columns_it_lacks():
    quarters = pd.period_range("2000Q1", "2011Q4", freq="Q")
    wave = np.sin(np.arange(len(quarters)) / 5)
    levels = {"Unemployment rate": 5 + wave, "10-year Treasury yield": 4 - wave / 2}
    levels["House Price Index (Level)"] = 100 + np.arange(len(quarters))
    levels["Commercial Real Estate Price Index (Level)"] = 100 + 9 * np.cos(wave)
    macro = pd.DataFrame({"Date": quarters.astype(str), **levels})
    notes = ds.fit_banks(*panels.simulated(), macro=macro).notes
    assert any("lacks interest_income or interest_expense (FDIC fields INTINC" in n for n in notes)


def test_the_speeds_of_repricing_are_recovered():
    """Funding takes up half of a change in rates a year, other assets 30%, and both 80% in all."""
    years, changes = range(2000, 2012), np.sin(np.arange(12)) / 100
    macro = pd.DataFrame({"rate_change": changes, "short_rate_change": changes}, index=years)
    level, paid, earned = changes.cumsum(), [0.0], [0.0]
    for rate in level:
        paid.append(paid[-1] + 0.5 * (0.8 * rate - paid[-1]))
        earned.append(earned[-1] + 0.3 * (0.8 * rate - earned[-1]))
    banks = pd.DataFrame({"year": years, "mortgage_loans": 0.0, "securities": 0.0, "log_size": 0.0})
    for name, path in (("interest_expense", paid), ("interest_income", earned)):
        banks[name], banks[f"next_{name}"] = path[:-1], path[1:]
    found = fit_repricing(banks, macro, RateSettings())
    values = [found[key].value for key in ("pass_through", "funding", "other")]
    assert values == pytest.approx([0.8, 0.5, 0.3], rel=0.02)


def test_us_banks_has_the_numbers_that_the_real_panel_gives(real_data):
    fit = ds.fit_banks(
        real_data / "panel",
        real_data / "failures/api_failures_1934_2026.csv",
        macro=real_data / "macro/2026_Final_Historic_Domestic.csv",
    )
    stored = (bundled_files()["us-banks"].parent / "estimates/banks.toml").read_text()
    found = leaves(tomllib.loads(stored))
    estimates = {key: value for key, value in fit.estimates["value"].items() if key in found}
    assert len(estimates) > 60
    assert estimates == pytest.approx({key: found[key] for key in estimates}, rel=0.01, abs=1e-4)
