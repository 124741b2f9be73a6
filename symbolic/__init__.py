"""Derives and checks formulas, for the paper's link and for other models."""

import lazy_loader

# The names are listed in __init__.pyi. Each is loaded on first use, so that commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
