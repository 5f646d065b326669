"""Finding where a costly, stepwise function of one number crosses zero."""

import math
from collections.abc import Callable, Collection
from itertools import pairwise

from scipy.optimize import brentq

_WIDENING = 3
_MOST_WIDENINGS = 9
_PRECISION = 1e-4


def crossing(
    gap: Callable[[float], float],
    tried: Collection[float],
    start: float,
    step: float,
    bounds: tuple[float, float],
    whole: bool = False,
) -> float | None:
    """Return the crossing nearest to ``start``, or ``None`` if none is found within the bounds.

    ``gap`` must remember its results, and add each point to ``tried``. It gives NaN where it has no
    value. A whole number is returned on the far side of the crossing from the lower one.
    """
    bracket = _bracket(gap, tried, start, step, bounds)
    if bracket is None:
        return None
    low, high = bracket
    if gap(low) == 0 or gap(high) == 0:
        return low if gap(low) == 0 else high
    if not whole:
        try:
            return float(brentq(gap, low, high, xtol=step * _PRECISION, rtol=_PRECISION))
        except ValueError:  # The function has a hole between the two.
            return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if gap(middle) * gap(low) > 0 else (low, middle)
    return high


def _bracket(
    gap: Callable[[float], float],
    tried: Collection[float],
    start: float,
    step: float,
    bounds: tuple[float, float],
) -> tuple[float, float] | None:
    """Step outwards, in the direction that is closer to zero, until the sign changes."""
    gap(start)
    widenings = {-1: 0, +1: 0}
    edges = {-1: start, +1: start}
    limits = {-1: bounds[0], +1: bounds[1]}
    while True:
        known = sorted(x for x in list(tried) if not math.isnan(gap(x)))
        found = [(a, b) for a, b in pairwise(known) if gap(a) * gap(b) <= 0]
        found += [(x, x) for x in known if gap(x) == 0]
        if found:
            return min(found, key=lambda pair: max(pair[0] - start, start - pair[1], 0))
        ways = [w for w in (+1, -1) if edges[w] != limits[w] and widenings[w] < _MOST_WIDENINGS]
        if not ways:
            return None
        way = min(ways, key=lambda w: (abs(gap(edges[w])), widenings[w]))
        reach = start + way * step * _WIDENING ** widenings[way]
        widenings[way] += 1
        point = min(max(reach, bounds[0]), bounds[1])
        # Where the function ends before the bound does, close in on that end.
        for _ in range(_MOST_WIDENINGS):
            if not math.isnan(gap(point)) or math.isnan(gap(edges[way])):
                break
            point = limits[way] = (point + edges[way]) / 2
        edges[way] = point
