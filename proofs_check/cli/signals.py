"""Makes every signal that asks a command to end act like Ctrl-C.

The command then unwinds, which ends its child processes and removes its unfinished files.
"""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGBREAK")
_ENDING = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
_SECONDS_TO_TIDY_UP = 2

_received: dict[int, float] = {}  # the signal that is being obeyed, and when it came


def received() -> bool:
    return bool(_received)


def exit_status() -> int:
    """As a shell reports it: 130 for Ctrl-C, 143 for `kill`, 129 for a closed terminal."""
    return 128 + next(iter(_received), signal.SIGINT)


@contextmanager
def unwinding() -> Iterator[None]:
    """Handle the signals within a block, except any that is ignored or has a handler already."""
    is_main = threading.current_thread() is threading.main_thread()
    unclaimed = (signal.SIG_DFL, signal.default_int_handler)
    ours = [number for number in _ENDING if is_main and signal.getsignal(number) in unclaimed]
    before = {number: signal.signal(number, _interrupt) for number in ours}
    _received.clear()
    try:
        yield
    finally:
        if not _received:  # otherwise the process is ending, and a repeat must not disturb that
            for number, handler in before.items():
                signal.signal(number, handler)


def _interrupt(number: int, _: object) -> None:
    # A closed terminal and `timeout` each signal twice. The second must not stop the tidying up.
    now = time.monotonic()
    if all(now - then > _SECONDS_TO_TIDY_UP for then in _received.values()):
        _received.clear()
        _received[number] = now
        threading.excepthook = lambda _: None  # a thread may fail as its workers are ended
        raise KeyboardInterrupt
