"""What every section shares: where the files are, how hard to work, and how to write a figure."""

from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import depositsim as ds

IN_SHORT = "**In short:** "
LATEST = "latest/financials_20260331.csv.gz"
FAILURES = "failures/api_failures_1934_2026.csv"
MACRO = "macro/2026_Final_Historic_Domestic.csv"
_LARGEST_BLOCK = 500


@dataclass(frozen=True)
class Job:
    """One run of the generator. A trial only shows that the code works."""

    data: Path
    docs: Path
    trial: bool = False

    def paths(self, usual):
        return max(usual // 50, 4) if self.trial else usual

    def effort(self, paths):
        return {"paths": paths, "workers": 1 if self.trial else None, "progress": False}

    def load(self, name, paths, changes=None, **files):
        """Load a scenario in blocks that keep two workers busy. Files are named within DATA."""
        block = {"block_size": min(paths // 2, _LARGEST_BLOCK)}
        found = {kind: self.data / file for kind, file in files.items()}
        return ds.load(name, changes=block | (changes or {}), **found)

    def run(self, scenario, paths):
        return ds.run(scenario, **self.effort(paths))

    def picture(self, figure, name, caption):
        figure.savefig(self.docs / name, dpi=100)
        return f"![{caption}]({name})"


def panels(rows, columns, size):
    """Return a new figure and its axes."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).flat


def table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def interval(estimate, form, unit=1):
    """Write a value with its two bounds, each in units of ``unit``."""
    value, low, high = (format(x / unit, form) if x == x else "unknown" for x in estimate)
    return f"{value} ({low} to {high})"


def change(row, form, unit=1):
    """Write the difference in a row of a comparison."""
    return interval(row[["difference", "low", "high"]], f"+z{form}", unit)


def billions(amount):
    return f"${amount / 1e9:,.{int(abs(amount) < 1e10)}f}bn"
