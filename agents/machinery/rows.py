"""One of a cohort's banks, seen through its row of the cohort's tables."""

from functools import cache
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


class Row:
    """An attribute that is read from one row of ``_whole``'s table, and written back to it.

    Writing makes a new table, so that an array which was read earlier stays as it was.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, part: Any, owner: type) -> Any:
        table = self if part is None else getattr(part._whole, self._name)
        if type(table) is not np.ndarray or table.ndim < 2:
            return table
        is_column = table.ndim == 2 and table.shape != part._table_shape
        return table.item(part._row_in_cohort) if is_column else table[..., part._row_in_cohort, :]

    def __set__(self, part: Any, value: Any) -> None:
        if (before := getattr(part._whole, self._name)) is value and type(value) is not np.ndarray:
            return  # What is the same for all banks stays one value.
        table = np.full(part._table_shape, before)
        table[part._row_in_cohort] = value
        setattr(part._whole, self._name, table)


def row_of(book: T, row: int, shape: tuple[int, ...], **own: Any) -> T:
    """Return one bank's part of a cohort's book. Only the ``own`` attributes are not shared."""
    shared = tuple(name for name in vars(book) if name not in own)
    view: T = object.__new__(_view_class(type(book), shared))  # type: ignore[arg-type]
    vars(view).update(own, _whole=book, _row_in_cohort=row, _table_shape=shape)
    return view


@cache
def _view_class(cls: type, names: tuple[str, ...]) -> type:
    return type(cls.__name__, (cls,), {name: Row() for name in names})
