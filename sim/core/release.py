"""What a seed's numbers depend on, besides the scenario."""

from importlib.metadata import version

MODEL = 4
"""The number of today's model. Raise it with any change that moves a simulated figure.

Results and games store it. Under another number they show what they hold, and are not run again.
"""


def software() -> dict[str, str]:
    """Return the versions of depositsim and of NumPy, which makes the random numbers."""
    return {name: version(name) for name in ("depositsim", "numpy")}
