"""The most that is accepted. Each limit is far above real use, and is checked before the work."""

import math

from depositsim.core.errors import InputError
from depositsim.core.machine import block_that_fits

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 500_000_000
ROWS = 1_000_000
CELLS = 50_000_000
SCENARIO_BYTES = 10_000_000
EXTENDS_DEPTH = 20

BANK_PATHS = 250_000_000
"""Banks times ``block_size``, which sets the memory that the agents take."""
PATH_YEARS = 100_000_000
"""Years times ``block_size``, which sets the memory that a block's record takes."""
BANK_PERIODS = 100_000_000_000
"""Banks times periods times ``block_size``, which sets how long one block takes."""


def refuse_over(limit: int, amount: int, what: str, source: str, cure: str) -> None:
    """Raise an error if an amount of something is past its limit."""
    if amount > limit:
        raise InputError(f"{source}: this is over the limit of {limit:,} {what}. {cure}")


def check_table(source: str, rows: int, cells: int) -> None:
    """Refuse a table that is too long or too large."""
    refuse_over(ROWS, rows, "rows", source, "Keep only the rows that you need.")
    refuse_over(CELLS, cells, "cells", source, "Keep only the rows and columns that you need.")


def check_unpacked(source: str, size: int) -> None:
    """Refuse a compressed file that holds too much."""
    refuse_over(UNPACKED_BYTES, size, "bytes unpacked", source, "Keep only what you need.")


def check_block(source: str, banks: int, years: int, steps_per_year: int, block_size: int) -> None:
    """Refuse a block of paths that would exhaust the memory or take hours. A pool is one bank."""
    periods = years * steps_per_year
    for limit, factors in (
        (BANK_PATHS, {"banks": banks}),
        (PATH_YEARS, {"years": years}),
        (BANK_PERIODS, {"banks": banks, "periods": periods}),
    ):
        each = math.prod(factors.values())
        what = " x ".join(f"{name} ({count:,})" for name, count in factors.items())
        refuse_over(
            limit,
            each * block_size,
            f"for {what} x block_size ({block_size:,})",
            f"{source}: block_size",
            f"Set block_size to {min(limit // each, block_that_fits(banks)):,} or less."
            if each <= limit
            else "Use fewer years or steps_per_year.",
        )
