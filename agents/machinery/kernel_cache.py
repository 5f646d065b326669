"""Keeping compiled kernels on disk, so that none is ever stale.

Numba's own cache has two faults. It watches only a kernel's own file, so it misses a change to a
kernel or a constant from another file. And two processes that compile one kernel for different
types at the same moment can store them under each other's names. Here a file's name says all that
its code depends on: the source of every module that kernels can use, the types, and the machine.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

PACKAGES = ("depositsim.agents", "depositsim.regulators")
"""Where kernels may be written. These import nothing else of ours."""


@cache
def source_digest() -> str:
    """Return a digest of those packages' source."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        spec = find_spec(package)
        assert spec is not None
        for folder in spec.submodule_search_locations or ():
            for file in sorted(Path(folder).rglob("*.py")):
                with suppress(FileNotFoundError):  # An editable install's link to a deleted file.
                    digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One kernel's compiled forms, a file for each. With no folder, it raises RuntimeError."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._numba = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._numba.locator.get_cache_path())
        self._name, self._source = f"{function.__module__}.{function.__name__}", source_digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel for these types, or None if it is not stored whole."""
        context.refresh()
        try:
            stored = pickle.loads(self._file(signature, context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return self._numba.rebuild(context, stored)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a compiled kernel, and delete those of other source. A full disk is no error."""
        if not self._numba.check_cachable(compiled):
            return
        draft = self._folder / f"{self._name}.{uuid.uuid4().hex}.partial"
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(serialize.dumps(self._numba.reduce(compiled)))
            draft.replace(self._file(signature, compiled.codegen))
            for file in self._folder.glob(f"{self._name}.*.kernel"):
                if self._source not in file.name:
                    file.unlink(missing_ok=True)

    def holds_any(self) -> bool:
        """Say whether any compiled form of today's source is stored."""
        return any(self._folder.glob(f"{self._name}.{self._source}.*.kernel"))

    def _file(self, signature: Any, codegen: Any) -> Path:
        about = str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        key = hashlib.sha256(repr(about).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}.{self._source}.{key}.kernel"
