"""Writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: Path, temporary: Path | None = None) -> Iterator[BinaryIO]:
    """Open a temporary file beside ``path``, which replaces it if the block ends without error."""
    temporary = temporary or path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could keep the name and lose the contents.
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
