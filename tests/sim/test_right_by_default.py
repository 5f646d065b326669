"""No money is invented, nothing is counted twice, and what the user did not set stays."""

import errno

import numpy as np
import openpyxl
import pandas as pd
import pytest

import depositsim as ds
from depositsim.agents import Bank, Parameter, UninsuredRuns
from depositsim.regulators import Assessment
from worlds import after, bank, quietly, still, stormy


def industry(seed):
    rng = np.random.default_rng(seed)
    assets, capital = rng.lognormal(21, 1, 6), rng.uniform(0.07, 0.12, 6)
    rows = (
        bank(str(k), a, c * a, 0.85 * a, 0.6 * a)
        for k, (a, c) in enumerate(zip(assets, capital, strict=True))
    )
    return pd.DataFrame(rows), rng


@pytest.mark.parametrize("name", ["us-banks", "classroom"])
@pytest.mark.parametrize("seed", range(4))
def test_making_any_bank_insolvent_never_leaves_the_fund_better_off(name, seed):
    sound, rng = industry(seed)
    broke, which = sound.copy(), rng.integers(len(sound))
    broke.loc[which, "equity"] = -rng.uniform(0.01, 0.1) * broke.loc[which, "assets"]
    before, then = (
        quietly(ds.load(name, banks=banks, changes={"years": 3, "block_size": 200}), paths=200)
        .fund.groupby("year")[["assets", "balance"]]
        .mean()
        for banks in (sound, broke)
    )
    assert then.iloc[0].tolist() == pytest.approx(before.iloc[0].tolist())
    assert (then.iloc[1:] < before.iloc[1:]).all(axis=None)


class SameRuns(UninsuredRuns):
    pass


class Calmer(UninsuredRuns):
    runoff: float = 0.01


class Tithe(Assessment):
    def rate_for(self, bank):
        return 0.001


@pytest.mark.parametrize("change", [{"runs": SameRuns()}, {"runs.kind": "SameRuns"}])
def test_an_empty_subclass_keeps_the_scenarios_settings(change):
    scenario = stormy()
    assert dict(scenario.runs) != dict(UninsuredRuns())
    assert dict(scenario.replace(change).runs) == dict(scenario.runs)


@pytest.mark.parametrize(
    "change",
    [
        {"runs": Calmer()},
        {"runs": SameRuns(runoff=0.01)},
        {"runs": SameRuns(), "runs.runoff": 0.01},
    ],
)
def test_only_what_the_user_sets_is_changed(change):
    assert dict(stormy().replace(change).runs) == dict(stormy().runs) | {"runoff": 0.01}


@pytest.mark.parametrize("change", [{"assessment": Tithe()}, {"assessment.kind": "flat"}])
def test_another_way_to_set_the_premium_keeps_its_base(change):
    assert stormy().replace(change).assessment.base == "assets_less_capital"


def test_a_part_of_another_scenario_comes_whole_and_none_unsets():
    other, scenario = still(reserving={"kind": "likely_failures"}), stormy()
    assert scenario.replace({"reserving": other.reserving}).reserving == other.reserving
    exact = scenario.replace({"reserving": type(other.reserving)(first_estimates=None)}).reserving
    assert (exact.first_estimates, exact.likely_from) == (None, scenario.reserving.likely_from)


def test_other_banks_take_nothing_from_the_population_that_they_replace():
    ours = {"population": {"share_of_industry": "10%", "currency": "EUR"}, "extends": "classroom"}
    population = ds.load(ours, banks=industry(0)[0]).population
    assert (population.share_of_industry, population.currency) == (1, None)


class Audited(Bank):
    audit_chance = Parameter("10%")


class AlsoAudited(Audited):
    pass


def test_a_subclass_of_a_users_bank_keeps_its_parameters():
    scenario = still(bank_class=Audited, bank_parameters__audit_chance="30%")
    assert scenario.replace({"bank_class": AlsoAudited}).bank_parameters.audit_chance == 0.3
    assert scenario.replace({"bank_class": Bank}).bank_parameters is None


def test_a_rise_in_rates_that_the_table_already_shows_counts_once():
    """Two banks lie two points either side of the industry, whose loss is 6% by March."""

    def falls(date, losses):
        rows = [
            bank(str(k), 1e9, 1e8, securities=3e8, unrealised_losses=3e8 * x)
            for k, x in enumerate(losses)
        ]
        banks = pd.DataFrame(rows).assign(report_date=date)
        world = after(ds.load("us-banks-2023", banks=banks, changes={"block_size": 1}), 0)
        prices = world.economy.bond_prices
        return [
            b.portfolio.price_fall(prices).item() - prices.loss.item() for b in world.banks
        ], prices

    in_march, prices = falls("2022-03-31", [0.04, 0.08])
    assert in_march == pytest.approx([-0.02, 0.02])
    at_the_start, _ = falls("2021-12-31", [0.04, 0.08])
    assert at_the_start == pytest.approx(np.array([0.04, 0.08]) - prices.loss.item())


def test_a_comparison_of_two_files_tells_of_both(cli, tmp_path):
    banks = industry(0)[0]
    banks.assign(securities=0.2 * banks["assets"]).to_csv("a.csv", index=False)
    banks.head(5).to_csv("b.csv", index=False)
    for side in "ab":
        banks = f'population = {{ kind = "file", path = "{side}.csv" }}'
        text = f'extends = "classroom"\nyears = 1\nblock_size = 4\n{banks}'
        (tmp_path / f"{side}.toml").write_text(text)
    told = cli(
        "compare",
        "a.toml",
        "b.toml",
        "--paths",
        4,
        "--workers=1",
        "--metric=expected_loss",
        "--report",
        "r.html",
    ).prose
    page = (tmp_path / "r.html").read_text("utf-8").replace("&#39;", "'")
    for words in ("A: 6 banks", "B: 5 banks", "Only A's table has securities"):
        assert (words in told, words in page) == (True, True)


def test_a_key_that_is_absurdly_deep_gets_one_message(cli, tmp_path):
    key = ".".join(["fund"] * 3000)
    (tmp_path / "deep.toml").write_text(f"{key} = 1")
    for arguments in (["deep.toml"], ["one-bank", "--set", f"{key}=1"]):
        assert "over 20 levels deep" in cli("show", *arguments).err
    endless = {}
    endless["fund"] = endless
    with pytest.raises(ds.InputError, match="over 20 levels deep"):
        ds.load(endless)


def test_a_workbook_on_a_full_disk_gets_one_message(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(openpyxl.Workbook, "create_sheet", full)
    with pytest.raises(ds.InputError, match="No space left"):
        quietly(still(), paths=1).export(tmp_path / "r.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_new_banks_that_would_swamp_the_run_are_refused_at_once():
    """Growing by a fifth a year, they have opened 30 x (1.2 ^ 20 - 1) = 1,120 by year 20."""
    breeding = {"new_banks__rate": "20%", "purchases__chance": 0}
    assert stormy(years=19, **breeding).years == 19
    with pytest.raises(ds.InputError, match="by year 20 it would open more than 1,000 banks"):
        stormy(years=40, **breeding)
