"""Scenarios, the banks they run on, and the files both come from."""

import lazy_loader

# The names are listed in __init__.pyi and imported on first use, to keep start-up quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
