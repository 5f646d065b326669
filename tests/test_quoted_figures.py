"""The figures that the manual quotes are those that its own commands give."""

import re
import shlex

import pytest

pytestmark = pytest.mark.slow


@pytest.fixture
def page(project):
    return lambda name: (project / "docs" / name).read_text("utf-8")


def commands(text, start):
    return [shlex.split(line)[1:] for line in re.findall(rf"^depositsim {start}.*", text, re.M)]


def test_the_table_of_moral_hazard(page, cli):
    text = page("moral-hazard.md")
    rows = re.findall(r"^\|.*\| (?:Yes|No) \|.*", text, re.M)
    for command, row in zip(commands(text, "compare classroom"), rows, strict=True):
        found = cli(*command, "--json").json["metrics"]
        cost = [found["loss_with_unresolved"][name] / 1e6 for name in ("difference", "low", "high")]
        assert "{:+.0f} ({:.0f} to {:.0f})".format(*cost) in row
        if "| Yes |" in row:
            risk = [found["chosen_risk"][name] for name in ("difference", "low", "high")]
            assert "{:+.3f} ({:.3f} to {:.3f})".format(*risk) in row


def test_the_walkthroughs_fund_for_rated_banks(page, cli):
    text = page("walkthroughs.md").replace(" --banks rated.xlsx", "")
    (solve,), (run, *_) = commands(text, "solve rated-banks"), commands(text, "run rated-banks")
    found = cli(*solve, "--json").json
    percent = (100 * found[name] for name in ("value", "low", "high"))
    assert "It is {:.2f}%, with an interval of {:.2f} to {:.2f}%".format(*percent) in text
    line = cli(*run, "--json", "--metric", "borrowing_quantile_99").json["metrics"]
    billions = (line["borrowing_quantile_99"][name] / 1e9 for name in ("value", "low", "high"))
    assert "€{:.1f}bn is enough on 99% of paths ({:.1f} to {:.1f})".format(*billions) in text


def test_the_synthetic_industrys_results(page, cli):
    text, found = (
        page("validation.md"),
        cli("run", "us-banks", "--paths=2000", "--json").json["metrics"],
    )
    value = {name: metric["value"] for name, metric in found.items()}
    assert f"2,000 paths: expected failures | {value['expected_failures']:.0f} |" in text
    assert rf"| Expected loss | \${value['expected_loss'] / 1e9:.0f}bn |" in text
    assert f"| Chance of insolvency | {value['insolvency_probability']:.1%} |" in text


def test_the_three_routes_for_unrated_banks(page, cli, project):
    text = page("walkthroughs.md").partition("## Twenty-five banks with no ratings")[2]
    rows = re.findall(r"^\| \d\. .*", text, re.M)
    for words, row in zip(commands(text, "run")[:3], rows, strict=True):
        words = [project / "docs" / w if w.endswith((".csv", ".toml")) else w for w in words]
        value = {name: x["value"] for name, x in cli(*words, "--json").json["metrics"].items()}
        cost, chance = value["expected_loss"] / 1e6, value["insolvency_probability"]
        assert f"| {value['expected_failures']:.2f} | €{cost:,.0f}m | {chance:.1%} |" in row
