"""How to read a report's costs and prices, and how they add up to the fund's loss."""

from collections.abc import Iterator

from depositsim.core.units import counted
from depositsim.results.metrics import tail_is_seen
from depositsim.results.result import Result

_SLIGHT = 1e-6


def about_costs(result: Result) -> str:
    """Say what all banks' expected costs come to, and what parts that from the expected loss."""
    banks, show = result.banks, result.facts.money.show
    total, loss = banks["expected_cost"].sum(), result.estimate("expected_loss").value
    years = counted(result.facts.years, "year")
    lead = f"A bank's expected cost is the fund's loss on it over {years}, averaged over all paths."
    if abs(total - loss) <= _SLIGHT * abs(loss):
        return f"{lead} These costs add up to the fund's expected loss, {show(loss)}."
    return " ".join(
        [
            f"{lead} These costs add up to {show(total)}, and the fund's expected loss is "
            f"{show(loss)}.",
            *_differences(result, total - loss, _SLIGHT * abs(loss)),
        ]
    )


def _differences(result: Result, excess: float, slight: float) -> Iterator[str]:
    banks, show = result.banks, result.facts.money.show
    if "new_bank_loss" in result.by_path and (new := result.estimate("new_bank_loss").value):
        excess += new
        yield f"The fund also loses {show(new)} on banks that open later."
    if "priced_by" not in banks:
        return
    if floors := (unseen := banks[banks["priced_by"] == "floor"])["expected_cost"].sum():
        excess -= floors
        yield (
            f"The banks' costs include {show(floors)} for the {counted(len(unseen), 'bank')} "
            "that happened to cost nothing on any path."
        )
    if abs(excess) > slight:
        yield (
            f"A difference of {show(abs(excess))} is the luck of these paths: a large bank's cost "
            "goes by its stated chance of failing, and the fund's loss by the failures drawn."
        )


def about_prices(result: Result) -> str:
    """Say how to read a price list."""
    return " ".join(_about_prices(result)) if "priced_cost" in result.banks else ""


def _about_prices(result: Result) -> Iterator[str]:
    banks, facts = result.banks, result.facts
    yield f"Rates are on each bank's {facts.assessment_base.replace('_', ' ')}."
    if "priced_cost_low" not in banks:
        yield "The release that made this result estimated them apart from the costs above."
    elif banks["priced_protection"].any():
        yield (
            "Its expected loss is its expected cost to the fund, plus the cost of protecting its "
            "uninsured depositors. Its charge counts the special assessments that repay the latter."
        )
    else:
        yield "Its expected loss is its expected cost to the fund."
    if tail_is_seen(result.by_path, facts.tail):
        yield (
            "The tail rate is its mean cost to the fund on the worst "
            f"{100 * (1 - facts.tail):.6g}% of paths. Those are few, so it is rough, and so is its "
            "share of the tail."
        )
    if banks["premiums"].any():
        yield (
            "Its subsidy is what it would pay if the same premiums were shared by expected loss, "
            "less what it does pay, and is as uncertain as that loss. Banks with a negative one "
            "subsidise the others."
        )
    if (banks["priced_by"] == "floor").any():
        yield (
            "A star marks a bank that cost nothing on any path. It counts as having failed on half "
            "a path at most, so more paths lower its price."
        )
