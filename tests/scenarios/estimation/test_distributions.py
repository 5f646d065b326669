import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import depositsim as ds

N = 5000


def failures(rates, **more):
    return pd.DataFrame(
        {"date": "1990-06-01", "assets": 1e8, "cost": 1e8 * np.asarray(rates), **more}
    )


@pytest.mark.parametrize(
    ("family", "draw", "truth"),
    [
        ("weibull", lambda rng: 0.24 * rng.weibull(1.7, N), [1.7, 0.24]),
        ("beta", lambda rng: rng.beta(1.85, 6.75, N), [1.85, 6.75]),
        ("normal", lambda rng: rng.normal(0.5, 0.1, N), [0.5, 0.1]),
        ("logit_normal", lambda rng: special.expit(rng.normal(-1.5, 0.72, N)), [-1.5, 0.72]),
        ("frechet", lambda rng: 0.05 / rng.weibull(4, N), [4, 0.05]),
    ],
)
def test_a_known_law_of_loss_rates_is_recovered_and_passes_its_test(family, draw, truth):
    families = ds.fit_loss_rates(failures(draw(np.random.default_rng(0)))).families
    assert list(families.loc[family, "parameters"].values()) == pytest.approx(truth, rel=0.07)
    assert families.loc[family, "log_likelihood"] > families["log_likelihood"].max() - 2
    assert families.loc[family, "p_value"] > 0.001 > families["p_value"].min()


def test_the_chi_square_counts_equally_likely_bins():
    """Forty values in four bins of the fitted normal: 20, 0, 0 and 20 against 10 each."""
    row = ds.fit_loss_rates(failures([0.2, 0.4] * 20)).families.loc["normal"]
    assert row[["chi_square", "degrees_of_freedom"]].tolist() == [40, 1]
    assert row["p_value"] == pytest.approx(stats.chi2.sf(40, 1))


def test_known_sizes_are_recovered_and_the_fragment_loads(cli, tmp_path):
    assets = 51e6 / np.random.default_rng(0).weibull(0.94, N)
    banks = pd.DataFrame({"id": range(N), "assets": assets, "equity": 0, "deposits": assets / 2})
    banks.to_parquet("banks.parquet")
    printed = cli("fit", "sizes", "banks.parquet").out
    (tmp_path / "mine.toml").write_text(
        'extends = "jarrow-2006"\n' + printed[printed.index("# To") :]
    )
    dynamics = ds.load("mine.toml").dynamics
    assert (dynamics.size_shape, dynamics.size_scale) == pytest.approx((0.94, 51e6), rel=0.05)
    assert dynamics.size_cap == pytest.approx(assets.max(), rel=1e-3)


def test_rows_that_are_not_used_are_counted():
    frame = failures(
        [*np.linspace(0.1, 0.5, 50), 0, -0.1, 1.2, np.nan, 0.3], fund=["BIF"] * 54 + ["RTC"]
    )
    fit = ds.fit_loss_rates(frame)
    assert (len(fit.sample), sorted(fit.left_out.values())) == (50, [1, 1, 1, 2])


@pytest.mark.parametrize(
    ("rates", "cause"),
    [([0.1, 0.2], "too few"), ([0.2] * 50, "the same"), ([np.nan] * 50, "no cost")],
)
def test_a_sample_that_cannot_be_fitted_says_why(rates, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.fit_loss_rates(failures(rates))


def test_real_sizes_and_loss_rates_are_near_jarrows(real_data):
    """The paper, on slightly different samples: 0.940 and $51.5m; 1.70 and 0.240."""
    sizes = ds.fit_sizes(real_data / "banks/financials_20001231.csv.gz", commercial_only=True)
    frechet = sizes.families["parameters"]["frechet"]
    assert (round(frechet["shape"], 3), round(frechet["scale"] / 1e10, 5)) == (0.893, 0.00506)
    file = real_data / "failures/api_failures_1934_2026.csv"
    weibull = ds.fit_loss_rates(file, first_year=1984, last_year=2000).families["parameters"][
        "weibull"
    ]
    assert (round(weibull["shape"], 2), round(weibull["scale"], 3)) == (1.52, 0.24)
