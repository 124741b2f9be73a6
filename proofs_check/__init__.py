"""Compares the formulas with the exact numbers. See docs/verify.md and docs/formulas.md.

`proofs_check.conformance` judges other implementations.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is loaded on first use, so that commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
