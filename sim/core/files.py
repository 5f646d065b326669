"""Writing a file whole or not at all, and a folder by one writer at a time."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from depositsim.core.errors import InputError

LOCK = ".lock"
"""The file that a folder's writer holds. The system lets go of it if the writer is killed."""

_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)


@contextmanager
def sole_writer(folder: Path, mode: int = 0o777) -> Iterator[None]:
    """Make a folder and hold it, or refuse it at once if another writer does."""
    folder = folder.resolve()
    lock, is_new = FileLock(folder / LOCK, timeout=0, is_singleton=True), not folder.exists()
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another depositsim is writing there. Let it end, or name another folder."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Name another.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            if lock.lock_counter == 1:
                (folder / LOCK).unlink()
        lock.release()
        with suppress(OSError):
            if is_new:
                folder.rmdir()


def move(source: Path, target: Path) -> None:
    """Put a file in another's place. Windows forbids that while it is read, so wait a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextmanager
def atomic_write(path: Path, temporary: Path | None = None) -> Iterator[BinaryIO]:
    """Open a temporary file beside ``path``, which replaces it if the block ends without error."""
    temporary = temporary or path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        with temporary.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could keep the name and lose the contents.
        move(temporary, path)
    except Exception as error:
        # A zip file that Ctrl-C stops halfway cannot be closed, and that error would hide the stop.
        if isinstance(error.__context__, KeyboardInterrupt):
            raise error.__context__ from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
