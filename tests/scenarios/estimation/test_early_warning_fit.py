import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

import depositsim as ds
from depositsim.scenarios.estimation.scoring import Evaluation, auc

INTERCEPTS, SLOPES = (
    [1.0689, 1.8067, 2.3819],
    [-33.9398, -0.4823, 3.8038, 9.7822, 12.3383, -15.0548],
)


def invented(n, seed=0):
    """Banks that fail exactly as Wang's table 6 says, with their ratios."""
    rng = np.random.default_rng(seed)
    low, high = [0, 9, 0.3, 0, 0, -0.04], [0.12, 13, 0.8, 0.08, 0.06, 0.02]
    x = rng.uniform(low, high, (n, 6))
    assets = 1000 * np.exp(x[:, 1])
    shares = {"equity": x[:, 0], "deposits": 0.8, "loans": x[:, 2], "nonaccrual_loans": x[:, 3]}
    shares |= {"past_due_loans": x[:, 4] * x[:, 2], "net_income": x[:, 5]}
    banks = pd.DataFrame({name: share * assets for name, share in shares.items()})
    banks = banks.assign(id=range(1, n + 1), assets=assets, report_date="1986-12-31")
    year = (rng.random(n) > special.expit(np.add.outer(INTERCEPTS, x @ SLOPES))).sum(axis=0)
    failures = pd.DataFrame({"id": banks["id"], "date": [f"{1987 + y}-12-31" for y in year]})
    return banks, failures, x, year


@pytest.fixture(scope="module")
def sample():
    return invented(12_000)


@pytest.fixture(scope="module")
def fit(sample):
    return ds.fit_early_warning(*sample[:2])


def test_wangs_coefficients_are_recovered_in_her_signs(fit):
    table = fit.coefficients
    errors = (table["estimate"] - [*INTERCEPTS, *SLOPES]) / table["standard_error"]
    assert errors.abs().max() < 4
    assert table["t"].abs().min() > 2


def test_the_binary_logit_and_its_errors_are_those_of_a_plain_logit(fit, sample):
    plain = sm.Logit(sample[3] == 0, sm.add_constant(sample[2])).fit(disp=False)
    assert fit.binary.coefficients["estimate"].tolist() == pytest.approx(plain.params, rel=1e-3)
    assert fit.binary.coefficients["standard_error"].tolist() == pytest.approx(plain.bse, rel=1e-3)


def test_the_ordered_standard_errors_are_those_of_the_likelihoods_curvature(fit, sample):
    from statsmodels.tools.numdiff import approx_hess

    def log_likelihood(p):
        cuts, index = np.r_[-np.inf, p[:3], np.inf], sample[2] @ p[3:]
        return np.log(
            special.expit(cuts[sample[3] + 1] + index) - special.expit(cuts[sample[3]] + index)
        ).sum()

    curvature = approx_hess(fit.coefficients["estimate"].to_numpy(), log_likelihood)
    expected = np.sqrt(np.diag(np.linalg.inv(-curvature)))
    assert fit.coefficients["standard_error"].tolist() == pytest.approx(expected, rel=0.01)


def test_a_true_model_is_well_calibrated(sample):
    bands = ds.score(sample[0], "wang-1986", failures=sample[1]).evaluation.calibration
    assert bands["banks"].sum() == 12_000
    assert (
        (bands["failures"] - bands["expected"]).abs() <= 4 * np.sqrt(bands["expected"]) + 1
    ).all()


@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.slow
def test_any_horizon_has_an_intercept_a_year(sample, horizon):
    shorter = ds.fit_early_warning(*sample[:2], horizon=horizon)
    assert shorter.model.intercepts == pytest.approx(INTERCEPTS[:horizon], abs=1.2)


def test_auc_counts_the_pairs_in_order():
    assert auc(np.array([0.9, 0.4, 0.4, 0.1, 0.5]), np.array([1, 1, 0, 0, 0], bool)) == 4.5 / 6


def test_the_cheapest_boundaries_part_the_classes_that_can_be_parted():
    within = np.array([[0.45, 0.05, 0.11, 0.01], [0.6, 0.35, 0.16, 0.02]])
    best = Evaluation(within, np.array([1, 2, np.nan, np.nan])).boundaries(
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    )
    assert (best.first, best.later, best.total_cost) == (0.12, 0.06, 0)
    assert best.counts.to_numpy().tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 2]]
    assert (best.surface.shape, best.surface.loc[0.02, 0.02], best.surface.loc[0.5, 0.5]) == (
        (25, 25),
        2,
        2,
    )


def separated(banks, failures):
    weakest = (banks["equity"] / banks["assets"]).rank().to_numpy()
    return banks, failures.assign(date=[f"{1987 + int(r // 20)}-06-30" for r in weakest])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda b, f: (b, f.assign(id=f["id"] + 9999)), "no failures among these banks"),
        (lambda b, f: (b, f[~f["date"].str.startswith("1988")]), "no failures in year 2"),
        (lambda b, f: (b.assign(past_due_loans=0), f), "'past_due' is constant"),
        (lambda b, f: (b.assign(net_income=b["equity"] / 9), f), "combination"),
        (separated, "perfect separation"),
        (lambda b, f: (b.drop(columns="loans"), f), "needs loans"),
        (lambda b, f: (b.drop(columns="report_date"), f), "--as-of"),
        (lambda b, f: (b.assign(report_date=f"{pd.Timestamp.now():%Y}-12-31"), f), "not over"),
    ],
)
def test_a_sample_that_cannot_be_fitted_says_why(spoil, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.fit_early_warning(*spoil(*invented(600)[:2]))


@pytest.mark.slow
def test_a_model_goes_from_fit_to_score_and_into_a_scenario(cli, tmp_path):
    banks, failures, *_ = invented(1500)
    banks.loc[0, "loans"], banks.loc[1, "net_income"] = 0, np.nan
    banks.to_csv("banks.csv", index=False)
    failures.to_csv("failures.csv", index=False)
    command = [
        "fit",
        "early-warning",
        "banks.csv",
        "--failures",
        "failures.csv",
        "--out",
        "model.json",
    ]
    fitted = cli(*command, "--json").json
    assert [(bank["id"], bank["reason"]) for bank in fitted["unscored"]] == [
        ("1", "no loans"),
        ("2", "net_income is blank"),
    ]
    assert cli(*command).status == 2
    assert "Not scored, 1: no loans" in cli(*command, "--overwrite").out

    assert cli("score", "banks.csv", "--model", "model.json", "--out", "scores.csv").status == 0
    scores = pd.read_csv("scores.csv")
    assert scores["fails_within_1y"].is_monotonic_decreasing
    assert scores["fails_within_3y"].sum() == pytest.approx(fitted["by_horizon"][2]["expected"])

    (tmp_path / "mine.toml").write_text(f'extends = "wang-1991"\n{fitted["fragment"]}')
    for scenario in (
        ds.load("mine.toml"),
        ds.load("wang-1991").replace({"early_warning.model": "model.json"}),
    ):
        slope = scenario.early_warning.model.slopes.capital
        assert slope == pytest.approx(fitted["coefficients"]["capital"]["estimate"])


@pytest.mark.parametrize(
    ("document", "cause"), [({"format_version": 9}, "Upgrade"), ([], "not a model")]
)
def test_a_bad_model_file_says_why(tmp_path, sample, document, cause):
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ds.InputError, match=cause):
        ds.score(sample[0], tmp_path / "model.json")


@pytest.mark.slow
def test_the_real_failures_of_2009_to_2011(real_data):
    banks = real_data / "banks/financials_20081231.csv.gz"
    failures = real_data / "failures/api_failures_1934_2026.csv"
    unchanged = ds.score(banks, "wang-1986", failures=failures).evaluation.by_horizon
    assert round(unchanged["auc"][1], 3) == 0.935
    refitted = ds.fit_early_warning(banks, failures)
    assert refitted.evaluation.by_horizon["failures"].tolist() == [139, 139 + 157, 139 + 157 + 92]
    assert round(refitted.log_likelihood, 1) == -1266.9
    assert round(refitted.evaluation.by_horizon["auc"][1], 3) == 0.976


@pytest.mark.slow
def test_a_further_variable_is_fitted_stored_and_used(sample, tmp_path):
    """Business loans are made to tell the first year's failures, and nothing else is changed."""
    banks, failures, _, year = sample
    mix = np.random.default_rng(1).uniform(0, 0.5, len(banks)) + 0.2 * (year == 0)
    banks = banks.assign(business_loans=mix * banks["loans"])
    fit = ds.fit_early_warning(banks, failures, also=["business_loans"])
    assert fit.coefficients.loc["business_loans", "t"] > 10
    fit.save(tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["format_version"] == 2
    scored = ds.score(banks, tmp_path / "model.json").banks.set_index("id")["fails_within_1y"]
    assert scored["1"] == pytest.approx(fit.evaluation.fails_within[0, 0])
    rule = {"early_warning": tomllib.loads(fit.fragment())["early_warning"]}
    world = ds.World(ds.load("wang-1991", banks=banks.head(3), changes=rule))
    assert world.bank(1).standing.score.failure_probability == pytest.approx(scored["1"], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "fault"), [("restructured", "needs restructured_loans"), ("roa", "no variable")]
)
def test_a_further_variable_that_cannot_be_had_is_refused(sample, name, fault):
    with pytest.raises(ds.InputError, match=fault):
        ds.fit_early_warning(*sample[:2], also=[name])


def test_the_two_models_errors_are_counted_as_in_wangs_table_7(fit, sample):
    row = fit.against_binary.set_index(["boundary", "model"]).loc[0.2, "ordered"]
    flagged, failed = special.expit(INTERCEPTS[0] + sample[2] @ SLOPES) >= 0.2, sample[3] == 0
    assert row["caught"] + row["missed"] == failed.sum()
    assert row["false_alarms"] == pytest.approx((flagged & ~failed).sum(), rel=0.1)
