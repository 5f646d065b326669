"""Turning a file's bytes into text."""

import codecs
import re
from collections.abc import Callable

from depositsim.core.errors import InputError

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 4096
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
# Read as cp1252, another code page gives rare symbols, or accented letters three in a row.
_NOT_WESTERN = re.compile(r"[ƒ†‡ˆ‰˜¤¦¨¬¯±³¶¸¹¼¾×÷\ufffd]|[À-ÿ]{3}")  # noqa: RUF001


def decode(
    data: bytes, source: str, encoding: str | None, cure: Callable[[str], str]
) -> tuple[str, bool]:
    """Return a file's text with plain line ends, and whether cp1252 had to be assumed.

    A byte-order mark outranks ``encoding``. ``cure`` is given the likeliest encoding of a file that
    cannot be read, and says what to do.
    """
    marked = _marked(data)
    try:
        text, assumed = data.decode(marked or encoding or "utf-8"), False
    except UnicodeError as error:
        text, assumed = data.decode("cp1252", errors="replace"), True
        _refuse_binary(text, source)
        if marked or encoding or _UTF8_LETTER.search(data) or _NOT_WESTERN.search(text):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{source}, line {line}: this text's encoding is not "
                f"{marked or encoding or 'UTF-8'}, or not throughout. {cure(_likeliest(data))}"
            ) from None
    _refuse_binary(text, source)
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00"), assumed


def _marked(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or that UTF-16's zero bytes do."""
    for mark, encoding in {**_MARKS, codecs.BOM_UTF8: "utf-8"}.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[start::2].count(0) > len(sample) / 3 and 0 not in sample[1 - start :: 2]:
            return encoding
    return None


def _refuse_binary(text: str, source: str) -> None:
    if len(_BINARY.findall(text[:_SAMPLE])) > 3:
        raise InputError(f"{source}: this is not text, nor a format that is read. Check the path.")


def _likeliest(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data[: 100 * _SAMPLE]).best()
    return "cp1250" if best is None else best.encoding
