"""A group of parameters, and what can be learnt from how each is declared."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from depositsim.core.errors import suggest
from depositsim.core.units import FRACTION, Unit, is_bare


class Parameters(BaseModel):
    """Frozen, validated parameters. A misspelt key or a forgotten unit gets a suggestion."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """A key's docstring is its description, which is shown on one line."""
        super().__pydantic_init_subclass__(**kwargs)
        for field in cls.model_fields.values():
            field.description = field.description and " ".join(field.description.split())

    @model_validator(mode="before")
    @classmethod
    def _keep_known_keys_that_are_set(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        for key in values:
            if key not in cls.model_fields:
                raise key_error(key, f"there is no such key. {suggest(str(key), cls.model_fields)}")
        fields = cls.model_fields
        return {k: v for k, v in values.items() if v is not None or fields[k].default is None}

    @field_validator("*", mode="wrap")
    @classmethod
    def _offer_the_likely_unit(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        field = cls.model_fields[str(info.field_name)]
        if isinstance(value, bool) and bool not in declared(field):
            raise ValueError("true and false are not values for this key.")
        try:
            return validate(value)
        except ValidationError:
            if unit_of(field) is not FRACTION or not is_bare(value):
                raise
            likely = [f'"{value}{s}"' for s in ("%", "bp") if _passes(validate, f"{value}{s}")]
            if not likely:
                raise
        raise ValueError(
            f"{value} with no unit means {FRACTION.write(FRACTION.read(value))}, which is "
            f"implausible. Did you mean {' or '.join(likely)}?"
        )


def _passes(validate: ValidatorFunctionWrapHandler, value: str) -> bool:
    try:
        validate(value)
    except ValidationError:
        return False
    return True


def key_error(key: str, reason: str) -> PydanticCustomError:
    """Return the error for a validator of several keys to raise against one of them."""
    return PydanticCustomError("key", "{key}: {reason}", {"key": key, "reason": reason})


@lru_cache(maxsize=4096)
def declared(field: FieldInfo) -> list[Any]:
    """Return every type and marker in a field's declaration, however deeply nested."""

    def unfold(item: Any) -> Iterator[Any]:
        yield item
        for inner in item.metadata if isinstance(item, FieldInfo) else get_args(item):
            yield from unfold(inner)

    return [*unfold(field), *unfold(field.annotation)]


def unit_of(field: FieldInfo) -> Unit | None:
    """Return the unit of a field's numbers, if they have one."""
    return next((item for item in declared(field) if isinstance(item, Unit)), None)


def range_of(field: FieldInfo) -> tuple[float, float]:
    """Return the lowest and highest value that a field's numbers may take."""
    items = declared(field)
    lows = [getattr(item, name, None) for item in items for name in ("ge", "gt")]
    highs = [getattr(item, name, None) for item in items for name in ("le", "lt")]
    return (
        max((float(low) for low in lows if low is not None), default=-math.inf),
        min((float(high) for high in highs if high is not None), default=math.inf),
    )


def allows(field: FieldInfo, number: float) -> bool:
    """Say whether a number is within a field's range."""
    low, high = range_of(field)
    excluded = (getattr(item, name, None) for item in declared(field) for name in ("gt", "lt"))
    return low <= number <= high and number not in excluded
