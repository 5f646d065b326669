"""Turning a failed validation into one message that names the key and the cure."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from depositsim.core.by_regime import FORMS
from depositsim.core.errors import InputError, suggest

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def input_error(error: ValidationError, source: str) -> InputError:
    """Return the first fault, since later ones often follow from it."""
    fault = error.errors(include_url=False)[0]
    context = fault.get("ctx", {})
    path = [str(step) for step in fault["loc"] if step not in (*FORMS, "[key]")]
    if fault["type"] == "key":
        path.append(str(context["key"]))
    return InputError(": ".join(filter(None, [source, ".".join(path), _reason(fault, context)])))


def _reason(fault: ErrorDetails, context: dict[str, Any]) -> str:
    given = fault["input"]
    match fault["type"]:
        case "key":
            return str(context["reason"])
        case "value_error":
            return str(context["error"])
        case "missing":
            return "this is required. Give it a value."
        case "literal_error":
            choices = str(context["expected"]).replace(" or ", ", ").replace("'", "").split(", ")
            return f"{given!r} is not allowed. {suggest(str(given), choices)}"
        case "model_type" | "dict_type":
            return f"this is a table, not {given!r}. Set the keys inside it."
        case "tuple_type":
            return f"this is a list, not {given!r}. Write it in square brackets."
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{given!r} is out of range. It must be {words} {context[bound]:,.10g}."
    return (
        f"{fault['msg'].replace('Input', 'the value').replace('Tuple', 'the list')}; got {given!r}."
    )
