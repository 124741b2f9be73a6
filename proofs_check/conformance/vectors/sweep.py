"""Runs a job over many cases in order: in this process, on all cores, or on a Dask cluster.

Only a fixed number of chunks is ever under way, so memory does not grow with the count.
"""

import gc
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import Any, TypeVar

from exact import InputError
from exact.core.numbers import quoted

T = TypeVar("T")

CHUNK = 50
SERIAL_LIMIT = 500
"""Up to this many cases, starting workers costs more than it saves."""

CONNECT_SECONDS = 10
_CHUNKS_PER_WORKER = 8


def sweep(
    job: Callable[[range], T], count: int, *, jobs: int | None = None, scheduler: str | None = None
) -> Generator[T, None, None]:
    """`job` on each chunk of `range(count)`."""
    chunks = (range(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK))
    if scheduler is not None:
        yield from _on_dask(job, chunks, scheduler)
    elif jobs == 1 or (jobs is None and count <= SERIAL_LIMIT):
        yield from map(job, chunks)
    else:
        yield from _on_joblib(job, chunks, jobs)


def _on_joblib(job: Callable[[range], T], chunks: Iterator[range], jobs: int | None) -> Iterator[T]:
    import joblib

    workers = jobs or joblib.cpu_count()
    with joblib.Parallel(n_jobs=workers, batch_size=1, initializer=_start_worker) as parallel:
        # joblib's own generator would run ahead of a slow reader without bound.
        while window := list(islice(chunks, _CHUNKS_PER_WORKER * workers)):
            yield from parallel(map(joblib.delayed(job), window))


def _start_worker() -> None:
    # A terminal signals the workers too. The parent ends them, and they print no traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # so that no collection, the last included, goes through the loaded modules


def _on_dask(job: Callable[[range], T], chunks: Iterator[range], address: str) -> Iterator[T]:
    with _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=3 * CONNECT_SECONDS)
            window = _CHUNKS_PER_WORKER * sum(client.nthreads().values())
            running: deque[Any] = deque()
            for chunk in chunks:
                running.append(client.submit(job, chunk, pure=False))
                if len(running) >= window:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except InputError:
            raise
        except Exception as error:  # Dask passes on whatever went wrong on another machine
            raise InputError(
                f"The cluster at {quoted(address)} failed: {type(error).__name__}: {error}. "
                "It needs workers, and this release of delaypower on them and on the scheduler."
            ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler=` needs Dask: pip install 'delaypower[cluster]'.") from None
    if not address.strip():
        raise InputError("`scheduler=` needs an address such as tcp://127.0.0.1:8786.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {quoted(address)}: {error}.") from None
