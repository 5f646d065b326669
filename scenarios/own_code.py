"""Loading a user's Python file, so that scenarios and results can name its classes."""

import importlib.util
import sys
from pathlib import Path

from depositsim.core.errors import InputError


def load_code(file: Path) -> None:
    """Import a file. What it keeps under ``if __name__ == "__main__"`` does not run.

    An error in the file keeps its traceback, which its author needs.
    """
    import cloudpickle

    name = f"own_code_{file.stem}"
    spec = importlib.util.spec_from_file_location(name, file) if file.is_file() else None
    if spec is None or spec.loader is None:
        raise InputError(
            f"--code: {file} is no Python file. Check the path, and that it ends in .py."
        )
    sys.path.append(str(file.resolve().parent))  # For the modules beside it, as when it is run.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)  # Workers cannot import it by that name.
