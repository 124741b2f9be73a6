"""The `delaypower` command, which `python -m delaypower` and `python -m proofs_check` run too."""

import gc
import os
import signal

_NEW_OBJECTS_PER_COLLECTION = 1_000_000
"""Python's default of 700 costs a third of a short run. A long run still frees its cycles."""


def run() -> None:
    gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
    # SymPy would load python-flint, which no command needs; gmpy2 is loaded anyway.
    os.environ.setdefault("SYMPY_GROUND_TYPES", "gmpy")
    # While the libraries load there is nothing to tidy up, so Ctrl-C may simply end the process.
    handled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if handled:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from proofs_check.cli.main import main

    try:
        if handled:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        main()
    except KeyboardInterrupt:  # before a command has started
        raise SystemExit(130) from None
    finally:
        gc.freeze()  # spares Python a last collection as it exits


if __name__ == "__main__":
    run()
