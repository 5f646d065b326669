"""How much memory a run may use, by the machine's, its container's and its process's limits."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

LEAST_BYTES, AMPLE_BYTES = 75, 200
"""For one bank on one path: what the leanest rules take, and enough for any of ours."""

_CONTROL_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory_in_all() -> int:
    """Return the bytes that all of a run's processes share."""
    return min([psutil.virtual_memory().total, *_container_limits()])


def memory_of_a_process() -> int:
    """Return the bytes that one process may yet take."""
    if sys.platform == "win32":
        return memory_in_all()
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    taken = psutil.Process().memory_info().vms
    return min([memory_in_all(), *(max(limit - taken, 0) for limit in limits if limit > 0)])


def block_that_fits(banks: int) -> int:
    """Return a number of paths that one process can safely simulate together."""
    return max(memory_of_a_process() // (AMPLE_BYTES * banks), 1)


def _container_limits() -> list[int]:
    """Return the limit of this process's control group, and of each group that holds it."""
    folders = [_CONTROL_GROUPS, _CONTROL_GROUPS / "memory"]
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            folders += [_CONTROL_GROUPS / controllers / each for each in (group, *group.parents)]
    limits = []
    for file in (f / name for f in folders for name in ("memory.max", "memory.limit_in_bytes")):
        with suppress(OSError, ValueError):  # It holds "max" if there is no limit.
            limits.append(int(file.read_text()))
    return limits
