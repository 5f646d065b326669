"""Refusing, before it starts, a run whose record would not fit in this machine's memory."""

import os

from depositsim.agents.machinery.errors import InputError

_BYTES_A_ROW = 300
"""Of the table of paths, and of the table of paths and years."""
_IF_UNKNOWN = 10**12


def installed() -> int:
    """Return the machine's memory in bytes."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows does not say.
        return _IF_UNKNOWN


def check_memory(paths: int, years_kept: int) -> None:
    """Refuse so many paths that the main process could not hold them."""
    each = _BYTES_A_ROW * (1 + years_kept)
    if paths * each > (memory := installed()):
        raise InputError(
            f"paths: {paths:,} would need about {paths * each // 10**9:,} GB of memory, and this "
            f"machine has {memory / 1e9:,.0f} GB. Use under {memory // each:,}, or reach a rare "
            "event with --importance."
        )
