"""What a player has to weigh in the coming year. It rests only on what they can see."""

from collections.abc import Iterator

from depositsim.core.units import counted
from depositsim.game.moves import STRICT_LIMIT, can_be_strict
from depositsim.game.scoring import held_back
from depositsim.game.simulation import Simulation

_MOSTLY, _LIKELY = 0.5, 0.1
_USUAL_LOSS = 0.15
"""What a failure costs the fund, over the bank's assets: a round figure for US banks."""


def dilemmas(game: Simulation) -> Iterator[str]:
    """Yield them, the most pressing first. There is always the premium."""
    world, banks, show = game.world, game.banks, game.world.money.show
    weak, flighty = banks[banks["weak"]], banks[banks["uninsured"] > _MOSTLY]
    if len(exposed := flighty[flighty["weak"] & (flighty["failure_risk"] >= _LIKELY)]):
        yield (
            f"Uninsured depositors could run on {counted(len(exposed), 'weak bank')}. Wider cover "
            "would calm them, but banks would learn to count on it."
        )
    if len(weak):
        yield (
            f"Closing every weak bank would cost about {show(weak['close_cost'].sum(), 2)}. "
            "A bank that you spare may recover, or may gamble and cost more."
        )
    if can_be_strict(world.config) and (count := held_back(world, STRICT_LIMIT)[0].item()):
        yield (
            f"At {counted(count, 'bank')}, loans to builders are near the owners' capital or above "
            "it. Strict examiners would hold those loans back, the sound ones with the bad."
        )
    if game.levers.cover == "all":
        yield "Each year of unlimited cover adds to your score. Is it safe to narrow it yet?"
    elif len(flighty) >= len(banks) / 4 and not len(exposed):
        yield (
            f"At {counted(len(flighty), 'bank')}, most deposits are uninsured and could leave at "
            "once. Wider cover adds to your score every year, so is it needed yet?"
        )
    cost = _USUAL_LOSS * banks["assets"].mean()
    if game.balance > 0 and cost > 0:
        yield (
            f"The fund would pay for about {game.balance / cost:.1f} failures of an average bank. "
            "A higher premium adds to it, but burdens banks now for a loss that may never come."
        )
    else:
        yield "Expected losses exceed the fund. A higher premium refills it, but hurts weak banks."
