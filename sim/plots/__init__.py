"""Pictures. Each function draws on the axes given as ``ax``, or on new ones, and returns them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
