"""Parameters that may take a different value in each regime of the economy."""

from collections.abc import Mapping
from typing import Annotated, TypeAlias, TypeVar

from pydantic import AfterValidator, Discriminator, Tag

T = TypeVar("T")

FORMS = ("<one value>", "<several>")
"""Pydantic puts these tags in an error's location; they are no part of a key."""


class RegimeTable(dict[str, T]):
    """Values by regime. The type lets a scenario find every such table and check its names."""


ByRegime: TypeAlias = Annotated[
    Annotated[T, Tag(FORMS[0])]
    | Annotated[dict[str, T], AfterValidator(lambda table: RegimeTable(table)), Tag(FORMS[1])],
    Discriminator(lambda value: FORMS[isinstance(value, Mapping)]),
]
"""One value, or a table such as ``{ calm = "2%", crisis = 0 }``."""
