"""Every name that a user's program can rely on: in Python, on the command line, and in tables."""

import contextlib
import inspect
import io
import json
from pathlib import Path

import typer

import depositsim as ds
from depositsim import agents, regulators
from depositsim.cli.main import app, main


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


def columns():
    scenario = ds.load("classroom", changes={"years": 2, "block_size": 4})
    result = ds.run(scenario, paths=4, workers=1, progress=False)
    history = result.replay()
    tables = {n: getattr(result, n) for n in ("by_path", "fund", "banks", "companies", "prices")}
    tables |= {f"history.{n}": getattr(history, n) for n in ("fund", "failures", "events")}
    tables |= {f"history.{n}": history.columns[n] for n in ("banks", "companies")}
    return [f"{name}.{column}" for name, table in tables.items() for column in table]


def names():
    """Return them all. This writes files, so call it in an empty folder."""
    return sorted({*python_names(), *flags(typer.main.get_command(app)), *json_keys(), *columns()})
