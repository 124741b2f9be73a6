"""Fewer runs of Python's garbage collector, for work that makes many lists and few cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Search for cycles less often, since that can take a third of the time on a large MDP."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], 200_000))  # 0 means never
    try:
        yield
    finally:
        gc.set_threshold(*usual)
