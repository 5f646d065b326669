"""Where a study's report goes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from depositsim import views

ReportFile: TypeAlias = str | os.PathLike[str] | None


def page_writer(file: ReportFile, overwrite: bool) -> Callable[[Callable[[], str]], None]:
    """Return what writes a page, if one is wanted. A file that cannot be written is refused now."""
    if file is None:
        return lambda page: None
    views.pages.check_page(path := Path(file), overwrite)
    return lambda page: views.pages.write_page(page(), path, overwrite)
