"""Loops over one bank's paths, which serve a cohort of banks too.

A loop is written for one bank. Given a cohort's tables, with a row for each bank, it is run on each
row in turn, all in one call from Python. Its annotations say what to make of a table:

- for a ``float`` or ``Level``, the bank's entry in a column of shape (banks, 1);
- for ``Shared``, the whole table;
- for anything else, the bank's row.

Whatever is no table, such as the market's shock or a running total, is passed to all banks alike.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.kernels import F, kernel

Shared: TypeAlias = Annotated[Paths, "shared"]
"""A table whose rows are not banks, and which a loop is given whole."""

Level: TypeAlias = Annotated[Paths | float, "level"]
"""What can differ by path for a bank alone, but never for one in a cohort."""

_Reader: TypeAlias = "Callable[[Any, int], Any] | tuple[_Reader, ...] | None"


def loop(function: F) -> F:
    """Compile a loop. If it says whether it found something, a cohort's call says if any did."""
    hints = get_type_hints(function, include_extras=True)
    readers = tuple(_reader(hint) for name, hint in hints.items() if name != "return")
    for_one = numba.njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)(
        function
    )
    count, of_bank = (_plain if numba.config.DISABLE_JIT else _compiled)(readers)

    def for_all(*arguments: Any) -> bool:
        found = False
        for bank in range(count(arguments)):
            found |= bool(for_one(*of_bank(arguments, bank)))
        return found

    for_all.__module__, for_all.__doc__ = function.__module__, function.__doc__
    for_all.__name__, for_all.__qualname__ = function.__name__, f"{function.__name__}.for_all"
    for_all.__code__ = for_all.__code__.replace(co_name=for_all.__name__)  # For profilers.
    return cast(F, kernel(for_all))


def _row(table: Any, bank: int) -> Any:
    return table[bank]


def _entry(column: Any, bank: int) -> Any:
    return column[bank, 0]


def _reader(hint: Any) -> _Reader:
    """Return how one bank's part is taken from a table that is passed for such an argument."""
    if hint in (float, Level):
        return _entry
    if get_origin(hint) is tuple and ... not in get_args(hint):
        return tuple(map(_reader, get_args(hint)))
    return None if hint == Shared else _row


def _plain(readers: tuple[_Reader, ...]) -> tuple[Any, Any]:
    """Return functions that count the banks in some arguments, and give one bank's arguments."""

    def is_table(value: Any, reader: _Reader) -> bool:
        return reader is not None and isinstance(value, np.ndarray) and value.ndim == 2

    def count(value: Any, reader: _Reader = readers) -> int:
        if isinstance(reader, tuple):
            return max(map(count, value, reader))
        return len(value) if is_table(value, reader) else 1

    def part(value: Any, reader: _Reader, bank: int) -> Any:
        if isinstance(reader, tuple):
            return tuple(part(*pair, bank) for pair in zip(value, reader, strict=True))
        return reader(value, bank) if reader and is_table(value, reader) else value

    return count, lambda arguments, bank: part(arguments, readers, bank)


def _compiled(readers: tuple[_Reader, ...]) -> tuple[Any, Any]:
    """Return the same two for Numba, which settles what is a table as it compiles."""

    def count(typing: Any, arguments: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            for kind, value in _tables(builder, arguments, values[0], readers):
                return builder.extract_value(
                    context.make_array(kind)(context, builder, value).shape, 0
                )
            return context.get_constant(types.intp, 1)

        return types.intp(arguments), write

    def of_bank(typing: Any, arguments: Any, bank: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def part(kind: Any, value: Any, reader: _Reader) -> Any:
                wanted = _type_of_part(kind, reader)
                if isinstance(reader, tuple):
                    items = map(part, kind, cgutils.unpack_tuple(builder, value), reader)
                    return context.make_tuple(builder, wanted, list(items))
                if _is_table(kind, reader):
                    call = wanted(kind, bank)
                    return context.compile_internal(builder, reader, call, (value, values[1]))
                context.nrt.incref(builder, kind, value)
                return value

            return part(arguments, values[0], readers)

        return _type_of_part(arguments, readers)(arguments, bank), write

    return intrinsic(count), intrinsic(of_bank)


def _is_table(kind: Any, reader: _Reader) -> bool:
    return reader is not None and isinstance(kind, types.Array) and kind.ndim == 2


def _type_of_part(kind: Any, reader: _Reader) -> Any:
    if isinstance(reader, tuple):
        return types.BaseTuple.from_types(list(map(_type_of_part, kind, reader)))
    if not _is_table(kind, reader):
        return kind
    return kind.dtype if reader is _entry else kind.copy(ndim=1)


def _tables(builder: Any, kind: Any, value: Any, reader: _Reader) -> Any:
    if isinstance(reader, tuple):
        for item in zip(kind, cgutils.unpack_tuple(builder, value), reader, strict=True):
            yield from _tables(builder, *item)
    elif _is_table(kind, reader):
        yield kind, value
