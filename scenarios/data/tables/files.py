"""Getting at a file's bytes and its text, within the limits on size."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

import charset_normalizer

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import limits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"

_CHUNK = 2**20
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """Return a file's contents, or say why they cannot be had."""
    limit = limit or limits.FILE_BYTES
    cure = "Check that it is the right file, and keep only what you need."
    try:
        limits.refuse_over(limit, path.stat().st_size, "bytes", str(path), cure)
        with path.open("rb") as file:
            data = _read_past(file, limit)  # A pipe has no size to check beforehand.
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read as a file ({error.strerror}).") from None
    limits.refuse_over(limit, len(data), "bytes", str(path), cure)
    return data


def decode(data: bytes, source: str, cure: str, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text with plain line ends, and the encoding that it was read in."""
    # The bytes alone decide. Judged by its look, a table of symbols and figures passes for garbled
    # text, so the sample is a single byte and the threshold is one that any text meets.
    match = charset_normalizer.from_bytes(
        data,
        cp_isolation=[encoding] if encoding else _ENCODINGS,
        steps=1,
        chunk_size=1,
        threshold=9,
    ).best()
    if match is None:
        raise InputError(f"{source}: this is not text in {encoding or 'Unicode or cp1252'}. {cure}")
    return re.sub(r"\r+\n|\r", "\n", str(match)).lstrip("\ufeff").rstrip("\x1a\0"), match.encoding


def _read_past(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    """Read to the end, or until just past a limit."""
    data = io.BytesIO()
    while data.tell() <= limit and (chunk := file.read(_CHUNK)):
        data.write(chunk)
    return data.getvalue()


@contextmanager
def refusing_damage(source: str, *faults: type[BaseException]) -> Iterator[None]:
    """Turn a library's complaint about a file into a message."""
    faults += (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile)
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(f"{source}: the file is damaged ({error}). Export it again.") from None


def gunzip(data: bytes, source: str) -> bytes:
    """Return what a gzip file holds."""
    with refusing_damage(source), gzip.open(io.BytesIO(data)) as file:
        unpacked = _read_past(file, limits.UNPACKED_BYTES)
    limits.check_unpacked(source, len(unpacked))
    return unpacked


class Archive:
    """A zip file. Its members are read into memory, and never written to disk."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        with refusing_damage(source, NotImplementedError):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        # zipfile gives no more of a member than its stated size, so the statement can be trusted.
        limits.check_unpacked(source, sum(member.file_size for member in self._zip.infolist()))
        self.names = [
            name
            for name in self._zip.namelist()
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]

    def read(self, name: str) -> bytes:
        """Return one member."""
        try:
            with refusing_damage(self.source), self._zip.open(name) as member:
                return _read_past(member, limits.UNPACKED_BYTES)
        except RuntimeError:
            raise InputError(
                f"{self.source}: this zip file has a password or an unusual compression. Unpack it."
            ) from None
