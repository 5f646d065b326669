"""An agent-based simulator of banks and their deposit insurance."""

import lazy_loader

# The names are listed in __init__.pyi and imported on first use, to keep start-up quick.
_lazy, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("depositsim")
    return _lazy(name)
