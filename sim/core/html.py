"""How things show themselves in a notebook. Text is escaped, and kept from MathJax."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from depositsim.core.units import Unit, percent


def card(title: str, facts: Mapping[str, str], *paragraphs: str, more: str = "") -> str:
    """Return a title, some sentences and a table of facts as HTML, followed by ``more`` HTML."""
    prose = "".join(f"<p>{escape(text)}</p>" for text in paragraphs if text)
    rows = table((), facts.items()) if facts else ""
    # Two dollar signs would otherwise be typeset as a formula.
    ignored = 'class="tex2jax_ignore mathjax_ignore"'
    heading = f"<p><b>{escape(title)}</b></p>" if title else ""
    return f"<div {ignored}>{heading}{prose}{rows}{more}</div>"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Return an HTML table whose first ``left`` columns are text and whose others are figures."""

    def line(tag: str, cells: Sequence[object]) -> str:
        sides = ("left" if place < left else "right" for place in range(len(cells)))
        each = (
            f'<{tag} style="text-align:{side}">{escape(str(cell))}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(each)}</tr>"

    head = f"<thead>{line('th', headings)}</thead>" if headings else ""
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"


def sums(money: Unit, holder: object, *names: str) -> dict[str, str]:
    """Return the mean over paths of each of these sums of money, unless it is nothing."""
    means = {name: float(np.mean(getattr(holder, name))) for name in names}
    return {name.replace("_", " "): money.show(x) for name, x in means.items() if x}


def shares(choices: ArrayLike, names: Sequence[str]) -> str:
    """Return the state that every path is in, or the share of the paths that is in each."""
    counts = np.bincount(np.asarray(choices, dtype=np.intp), minlength=len(names))
    held = {name: n / counts.sum() for name, n in zip(names, counts, strict=True) if n}
    return ", ".join(name if p == 1 else f"{name} {percent(p, 1)}" for name, p in held.items())
