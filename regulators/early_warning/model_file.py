"""A fitted model on disk, as JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from depositsim.core.errors import InputError, suggest
from depositsim.regulators.early_warning.logit import PUBLISHED, OrderedLogit

FORMAT = 2
"""The newest version of the model format. A model with no further slopes is written as 1."""

_LARGEST_FILE = 1_000_000


def model_text(model: OrderedLogit, about: Mapping[str, Any]) -> str:
    """Return a model's file. ``about`` says how it was fitted, and is not read back."""
    version, content = FORMAT if model.further else 1, model.model_dump(exclude_defaults=True)
    document = {"format_version": version, "model": content, "about": about}
    return json.dumps(document, indent=2) + "\n"


def load_model(name: str) -> OrderedLogit:
    """Return a published model by its name, or a fitted one from its file."""
    if name in PUBLISHED:
        return PUBLISHED[name]
    path = Path(name)
    if not path.is_file():
        raise InputError(f"{name!r} is no published model and no file. {suggest(name, PUBLISHED)}")
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_FILE))
        if document["format_version"] <= FORMAT:
            return OrderedLogit.model_validate(document["model"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: this is not a model. Make one with 'fit early-warning'."
        ) from None
    raise InputError(
        f"{path}: this model is in format {document['format_version']}, and this depositsim reads "
        f"up to {FORMAT}. Upgrade depositsim."
    )
