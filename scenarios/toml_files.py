"""Reading a TOML file that a user wrote, and saying what is wrong with it."""

import re
import tomllib
from pathlib import Path

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.files import decode, read_bytes
from depositsim.scenarios.document.nested import Document, shallow

_BACKSLASH_CURE = "Write a Windows path with forward slashes, or in single quotes."
_COMMON_MISTAKES = {
    r"[\u2018\u2019\u201c\u201d\u201e]": 'Use straight quotes ("), and not curly ones.',
    r"[\xa0\u202f\u200b]": "It has a no-break space. Use an ordinary one.",
    r"^\s*```": "Remove the code fence.",
    r"\\": _BACKSLASH_CURE,
    r"=\s*[-+]?\d+,\d": "Write a number with a decimal point and no commas.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=": 'Text, or a value with a unit, needs quotes: "23bp".',
}


def beside(folder: Path, name: str, key: str = "") -> Path:
    """Return the file that a scenario names, perhaps in Windows' spelling."""
    if re.search(r"[\x00-\x1f]", name):
        # Between double quotes, TOML takes the \b of "data\banks.csv" for a backspace.
        raise InputError(f"{key}{name!r} holds a control character. {_BACKSLASH_CURE}")
    return folder / name.replace("\\", "/")


def parse(path: Path) -> Document:
    """Return a file's tables."""
    text, _ = decode(read_bytes(path, limits.SCENARIO_BYTES), str(path), "Save it as UTF-8.")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. {_cure(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or too deeply nested. Correct it.") from None
    if not document:
        raise InputError(f'{path}: the file is empty. A scenario can be just: extends = "us-banks"')
    return shallow(document, str(path))


def _cure(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Return the likely cure for the line that TOML stops at."""
    if re.search("overwrite|twice", str(error)):
        return "Give each key and each table once."
    place = re.search(r"at line (\d+)", str(error))
    line = text.rstrip().split("\n")[: int(place[1]) if place else None][-1]
    cures = (cure for mistake, cure in _COMMON_MISTAKES.items() if re.search(mistake, line))
    return next(cures, "Each line is key = value, a [table] or a # comment.")
