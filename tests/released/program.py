"""A user's program, written against the first release. It prints all that it found, as JSON.

Never change what it does: it stands for programs that cannot be changed. Add to it instead.
"""

import contextlib
import inspect
import io
import json
from pathlib import Path

import numpy as np
import own_rules
import typer

import depositsim as ds
from depositsim import agents, regulators
from depositsim.agents import Rate
from depositsim.cli.main import app, main
from depositsim.regulators import Assessment, Closure


class FraudProneBank(ds.Bank):
    def __init__(self, model, profile):
        super().__init__(model, profile)
        # Names of its own, which a later release might want too.
        self.status, self.premium_rate, self.assets = "watched", 0.5, 0

    def step(self):
        before = self.balance_sheet.assets
        super().step()
        robbed = self.stream("fraud").uniform() < 0.1 * self.model.clock.dt
        self.post("fraud", -0.1 * self.premium_rate * before * robbed)


class TwoStep(Assessment):
    rate: Rate

    def premium_due(self, fund):
        return np.where(fund.reserve_ratio < 0.09, 2, 1) * self.rate * fund.assessment_base


class Strict(Closure):
    def closes(self, institution):
        return institution.observed_capital_ratio < 0.03


def parameters(function):
    with contextlib.suppress(TypeError, ValueError):
        each = inspect.signature(function).parameters.values()
        yield from (f"({p.name}=)" for p in each if p.kind != p.VAR_KEYWORD and p.name != "self")
        placed = [p.name for p in each if p.kind == p.POSITIONAL_OR_KEYWORD]
        yield from (f"({place}: {name})" for place, name in enumerate(placed) if name != "self")


def python_names():
    for module in (ds, ds.plots, agents, regulators):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing) or thing in (ds.World, ds.Bank):
                yield from (path + p for p in parameters(thing))
            for base in thing.__mro__ if inspect.isclass(thing) else ():
                if base.__module__.startswith("depositsim"):
                    for member in (*vars(base), *getattr(base, "model_fields", ())):
                        if not member.startswith(("_", "model_")):
                            yield f"{path}.{member}"
                            if inspect.isfunction(method := vars(base).get(member)):
                                yield from (f"{path}.{member}{p}" for p in parameters(method))


def flags(command, path="depositsim"):
    yield from (f"{path} {flag}" for p in command.params for flag in (*p.opts, *p.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list) and value:
        yield from keys(value[0], path)


def json_keys():
    Path("banks.csv").write_text("id,assets,equity,deposits\n1,1e9,8e7,8e8\n2,2e9,9e7,1e9\n")
    few = "--paths 200 --workers 1 --set block_size=200"
    for line in (
        "list",
        "show one-bank",
        f"run one-bank {few} --out out",
        "trace out --bank 1",
        f"sweep one-bank {few} --vary assessment.rate=0,1%",
        f"compare one-bank {few} --change closure.capital_ratio=0",
        f"solve one-bank {few} --for assessment.rate --target expected_premiums=$5m",
        "inspect banks.csv",
    ):
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main([*line.split(), "--json"])
        yield from keys(json.loads(printed.getvalue()), f"{line.split()[0]} --json ")


def own_world():
    bank = {"id": "A", "assets": "$1bn", "equity": "$80m", "deposits": "$800m"}
    banks = [bank | {"holding_company": "H"}, bank | {"id": "B", "holding_company": "H"}]
    scenario = ds.load({"population": {"kind": "listed", "banks": banks}, "block_size": 50})
    scenario = scenario.replace(
        {"bank_class": FraudProneBank, "assessment": TwoStep(rate="4bp"), "closure": Strict()}
    )
    result = ds.run(scenario, paths=100, seed=1, workers=1, progress=False)
    history, world = result.replay(), ds.World(scenario, seed=1, paths=3)
    world.step()
    tables = {name: getattr(result, name) for name in ("by_path", "fund", "banks", "companies")}
    tables |= {f"history.{n}": getattr(history, n) for n in ("fund", "banks", "failures", "events")}
    names = [f"{name}[{column}]" for name, table in tables.items() for column in table]
    a_bank = world.bank("A")
    holders = [world, world.fund, world.economy, world.companies[0], world.regulator, a_bank]
    holders += [a_bank.standing, a_bank.portfolio, a_bank.profile, a_bank.profile.holdings]
    for holder in holders:
        ours = set(dir(holder)) - {n for n in dir(holder) if n.startswith("_")} - MESAS
        names += [f"a {type(holder).__name__}.{name}" for name in ours]
    figures = {
        "loss": result.estimate("expected_loss").value,
        "premiums": result.summary().loc["expected_premiums", "value"],
        "fraud": history.bank("A").frame["fraud"].sum(),
        "equity": a_bank.balance_sheet.equity.sum(),
    }
    return names, figures


def names_on_books():
    world = ds.World("classroom", paths=2)
    world.step()
    company, fund = world.companies[0], world.fund
    for holder in (company.parent_sheet, company.balance_sheet, fund.ledger, fund.liquidity):
        yield from (f"a {type(holder).__name__}.{n}" for n in dir(holder) if n[0] != "_")


if __name__ == "__main__":
    import mesa

    MESAS = {*dir(model := mesa.Model()), *dir(mesa.Agent(model))}
    names, figures = own_world()
    figures |= own_rules.figures(Path(__file__).parent / "b3e346b/scenarios/us-banks.toml")
    names += [*python_names(), *flags(typer.main.get_command(app)), *json_keys()]
    names += names_on_books()
    print(json.dumps({"names": sorted(set(names)), "figures": figures}))
