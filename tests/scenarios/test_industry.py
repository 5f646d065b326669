import pandas as pd
import pytest

import depositsim as ds
from worlds import after, bank, quietly, still

ROWS = [
    bank("a1", 500, 50, holding_company="A", asset_volatility="1%"),
    bank("b", 600, 60),
    bank("a2", 300, 20, holding_company="A", asset_volatility="5%"),
    bank("c", 400, 40),
    bank("d", 30, 3),
    bank("e", 20, 2),
]
CERTAIN = {"failure_rates": [1], "loss_rates": [0.1]}
SAFE = {"failure_rates": [0], "loss_rates": [0.1]}


def stratified(top=SAFE, **changes):
    industry = {"consolidate": True, "size_classes": {"top": 2, "next": 3}, "pool_rest": True}
    classes = {"top": top, "next": CERTAIN, "all": CERTAIN}
    dynamics = {"kind": "historical", "size_classes": classes}
    return still(*ROWS, industry=industry, dynamics=dynamics, years=1, **changes)


def outline(scenario):
    return [(b.id, b.assets, b.size_class, b.members) for b in scenario.roster.banks]


def test_companies_are_summed_ranked_and_pooled():
    scenario = stratified()
    assert outline(scenario) == [
        ("a1", 800, "top", 1),
        ("b", 600, "top", 1),
        ("c", 400, "next", 1),
        ("pool", 50, "all", 2),
    ]
    assert scenario.roster.banks[0].asset_volatility == pytest.approx(0.025)
    assert scenario.roster.insured_deposits == 1675


def test_a_merger_leaves_its_class_one_short():
    merged = stratified(industry__mergers=[{"acquirer": "b", "target": "A"}])
    assert outline(merged)[:2] == [("a1", 1400, "top", 1), ("c", 400, "next", 1)]


def test_regrouped_banks_cannot_merge_later():
    with pytest.raises(ds.InputError, match="Leave out the mergers' year"):
        stratified(industry__mergers=[{"acquirer": "b", "target": "A", "year": 2}])


@pytest.mark.parametrize(("top", "culprit", "share"), [(SAFE, "c", 0), (CERTAIN, "a1", 1)])
def test_insolvency_is_laid_to_the_largest_failure(top, culprit, share):
    result = quietly(stratified(top), paths=3)
    assert result.by_path["insolvency_bank"].tolist() == [culprit] * 3
    shares = result.summary().loc[["caused_by_top", "caused_by_next"], "value"]
    assert shares.tolist() == [share, 1 - share]


@pytest.mark.parametrize(("excepted", "reserve"), [([], 185), (["top"], 45)])
def test_a_size_class_can_be_left_out_of_the_reserve(excepted, reserve):
    reserving = {"kind": "adaptive", "except_size_classes": excepted}
    assert after(stratified(CERTAIN, reserving=reserving)).fund.loss_reserve == pytest.approx(
        [reserve]
    )


@pytest.fixture
def with_market(tmp_path):
    def load(text):
        (tmp_path / "market.csv").write_text(text)
        banks = pd.DataFrame(ROWS).drop(columns="asset_volatility")
        changes = {"population.market_data": str(tmp_path / "market.csv")}
        return ds.load("ruud-2007", banks=banks, changes=changes)

    return load


HEADER = "holding_company,market_equity,equity_volatility,equity_beta\n"


def test_market_data_is_unlevered_and_the_rest_extrapolated(with_market):
    scenario = with_market(HEADER + "A,270,0.5,1.2\nZ,1,0.2,1\n")
    (company,) = scenario.roster.banks
    assert (company.assets, company.asset_volatility, company.asset_beta) == pytest.approx(
        (730 + 270, 0.5 * 0.27, 1.2 * 0.27)
    )
    assert {note.reason for note in scenario.roster.notes} >= {"market data for no bank"}
    values = quietly(scenario, paths=500).summary()["value"]
    assert values["industry_fair_value"] / values["fair_value"] == pytest.approx(1850 / 800)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,270,25,1\n", "row 2: equity_volatility is out of range"),
        (HEADER + "A,-1,0.2,1\n", "above 0"),
        (HEADER + "A,1,0.2,1\nA,1,0.2,1\n", "row 3: this holding_company has a row"),
        (HEADER + "Z,1,0.2,1\n", "same ids"),
        ("id,market_equity\nb,5\n", "'equity_volatility' and 'equity_beta' are missing"),
    ],
)
def test_bad_market_data_is_refused(with_market, text, message):
    with pytest.raises(ds.InputError, match=message):
        with_market(text)


def test_oshinskys_world_runs_on_a_real_file(real_data):
    """Summed by holder, the bank fund's members of 1998 give the paper's $619bn and 44.0%."""
    frame = pd.read_csv(real_data / "banks/financials_19981231.csv.gz").query("INSAGNT1 == 'BIF'")
    scenario = ds.load("oshinsky-1999-1997", banks=frame)
    sizes = [bank.assets for bank in scenario.roster.banks]
    assert (len(sizes), round(sizes[0] / 1e9)) == (101, 619)
    assert sum(sizes[:10]) / sum(sizes) == pytest.approx(0.44, abs=5e-4)
    assert 0.01 < quietly(scenario, paths=1000).estimate("insolvency_probability").value < 0.2
