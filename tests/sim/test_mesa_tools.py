"""Mesa's own tools on a world of one path. CI runs these on Mesa 3.3 and on 3.5."""

import mesa
import pandas as pd
import pytest

import depositsim as ds
from worlds import stormy

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")


def batch(parameters, **options):
    return pd.DataFrame(mesa.batch_run(ds.World, parameters, display_progress=False, **options))


def collected(world, collector, years=4):
    for _ in range(years):
        world.step()
        collector.collect(world)
    return collector.get_agenttype_vars_dataframe(ds.Bank)


def test_a_collector_that_stands_apart_records_what_the_history_does():
    world = ds.World(stormy(), seed=1)
    reporters = {"seen": "observed_capital_ratio", "bad": lambda bank: bank.portfolio.bad_loans}
    table = collected(world, mesa.DataCollector(agenttype_reporters={ds.Bank: reporters}))
    history = world.history.banks.query("year > 0")
    assert [x.item() for x in table["seen"]] == history["observed_capital_ratio"].tolist()
    assert [x.item() for x in table["bad"]] == history["bad_loan_ratio"].tolist()


def test_the_worlds_collector_records_numbers_that_plot():
    world = ds.World(stormy(), seed=1)
    world.ratio = world.fund.reserve_ratio
    world.datacollector = mesa.DataCollector(
        model_reporters={
            "function": lambda model: model.fund.balance,
            "name": "ratio",
            "method": world.fund.recent_losses,
            "list": [world.fund.on_every_path, [3]],
        },
        agenttype_reporters={ds.Bank: {"capital": "capital_ratio"}},
    )
    banks = collected(world, world.datacollector)
    model = world.datacollector.get_model_vars_dataframe()
    assert model["function"].tolist() == world.history.fund["balance"].tolist()[1:]
    assert len(model.plot().lines) == 4
    assert len(banks["capital"].unstack().plot().lines) == 30


def test_a_world_collects_the_funds_history_unasked():
    world = ds.World("one-bank", seed=4)
    world.run_model()
    table = world.datacollector.get_model_vars_dataframe().set_index("year")
    pd.testing.assert_frame_equal(table.drop(columns="world_seed"), world.history.fund)


def test_a_world_of_many_paths_says_that_it_has_no_collector():
    with pytest.raises(ds.InputError, match="paths=1"):
        _ = ds.World("one-bank", paths=2).datacollector


def test_batch_run_varies_a_key_and_each_iteration_can_be_repeated():
    runs = batch({"scenario": "one-bank", "assessment.rate": ["10bp", "1%"]}, iterations=3)
    # Balances may tie: a bank that survives pays the same premiums whatever it earns.
    assert (len(runs), set(runs["year"])) == (6, {10})
    assert runs.groupby("assessment.rate")["world_seed"].nunique().tolist() == [3, 3]
    for run in runs.to_dict("records"):
        world = ds.World(
            "one-bank", seed=run["world_seed"], **{"assessment.rate": run["assessment.rate"]}
        )
        world.run_model()
        assert world.fund.balance.item() == run["balance"]


@pytest.mark.slow
def test_batch_run_takes_seeds_and_a_scenario_in_a_list_on_two_processes():
    scenario = ds.load("one-bank")
    if mesa.__version__ < "3.4":
        runs = batch({"scenario": [scenario], "seed": [5, 6]}, number_processes=2)
    else:
        runs = batch({"scenario": [scenario]}, rng=[5, 6], number_processes=2)
    expected = [ds.run(scenario, paths=1, seed=s).by_path["final_balance"].item() for s in (5, 6)]
    assert runs.sort_values("seed")["balance"].tolist() == expected


def test_batch_run_with_a_bare_scenario_is_told_the_cure():
    with pytest.raises(ds.InputError, match="in a list"):
        batch({"scenario": ds.load("one-bank")})


def test_a_plain_mesa_agent_gets_an_id_of_its_own():
    world = ds.World("classroom")
    mesa.Agent(world), mesa.Agent(world)
    assert sorted(a.unique_id for a in world.agents) == list(range(1, len(world.agents) + 1))


@pytest.mark.filterwarnings("ignore")
def test_solara_steps_plots_and_resets():
    import ipyvuetify
    import solara
    from mesa.visualization import Slider, SolaraViz, make_plot_component

    model = solara.reactive(first := ds.World("one-bank"))
    settings = {"scenario": "one-bank", "assessment.rate": Slider("Premium", 0.01, 0, 0.02, 0.001)}
    page = SolaraViz(
        model, components=[make_plot_component("reserve_ratio")], model_params=settings
    )
    _, shown = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    shown.find(ipyvuetify.Btn, children=["Step"]).widget.click()
    assert model.value.clock.year == 1
    shown.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    assert model.value is not first
    assert (model.value.clock.year, model.value.config.assessment.rate) == (0, 0.01)
    shown.close()
