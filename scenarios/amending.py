"""Laying changes over a scenario's document: plain values, laws, and relative changes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

from depositsim.core.errors import InputError
from depositsim.core.parameters import Parameters
from depositsim.scenarios.document.keys import look_up
from depositsim.scenarios.document.labels import changed
from depositsim.scenarios.document.nested import Document, nested, to_value
from depositsim.scenarios.document.relative import moved, parted
from depositsim.scenarios.laws import enacted, outlasting_laws, with_each_law

Reader: TypeAlias = Callable[[Document], Parameters]
"""What checks a document, and fills in its defaults."""


def amended(base: Document, changes: Mapping[str, Any], read: Reader) -> Document:
    """Lay changes over a document. They may name a law, and they outlast any in its script.

    Relative changes come last, so they start from what the law and the other changes have set.
    """
    plain, own = parted(changes)
    with_law, of_law = parted(enacted(plain, base))
    document = changed(outlasting_laws(base, plain), with_law)
    for relative in filter(None, (of_law, own)):
        try:
            before = read(document)
        except InputError as error:  # The other changes may make sense only beside these.
            before = _or_raise(partial(read, base), error)
        for name, change in relative.items():
            key = look_up(before, name)
            move = partial(moved, key, change)
            whole = nested({name: move(to_value(key.value, key.unit))})
            labels = {"inputs": with_law.get("inputs", {})} if relative is of_law else {}
            document = changed(with_each_law(document, name, move), whole | labels)
    return document


def _or_raise(attempt: Callable[[], Parameters], error: InputError) -> Parameters:
    try:
        return attempt()
    except InputError:
        raise error from None
