"""A child process that exchanges lines of text, and can never block or outlive its caller."""

import atexit
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

MAX_LINE = 2**22
_KEPT_ERROR_BYTES = 2000

_running: set[subprocess.Popen[bytes]] = set()


class Process:
    """`command` is a list of arguments, or one text for the shell."""

    def __init__(self, command: str | list[str]) -> None:
        # A signal interrupts only the main thread, so on another the child is surely recorded.
        with ThreadPoolExecutor(1) as starter:
            self._child = starter.submit(_spawn, command).result()
        self._requests: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._lines: queue.Queue[bytes] = queue.Queue(maxsize=4)
        self._errors, self._stopped = b"", False
        _start(self._write)
        _start(self._read)
        self._listener = _start(self._listen)

    def send(self, line: str) -> None:
        self._requests.put(line)

    def end_input(self) -> None:
        self._requests.put(None)

    def receive(self, timeout: float) -> str | None:
        """The next line that is not blank; "" at the end of its output; None after `timeout`."""
        try:
            line = self._lines.get(timeout=min(timeout, threading.TIMEOUT_MAX))
        except queue.Empty:
            return None
        return line.decode("utf-8-sig", errors="replace").strip()

    def stop(self, grace: float = 0) -> int:
        """End it, after `grace` seconds in which it may end by itself. Return its exit status."""
        if self._stopped:
            return self._child.wait()
        self.end_input()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(grace)
        finally:
            self._stopped = True
            _kill(self._child)
        self._listener.join(1)
        return self._child.wait()

    def last_words(self) -> str:
        """The last line on its standard error."""
        lines = self._errors.decode(errors="replace").strip().splitlines()
        return lines[-1].strip()[:200] if lines else ""

    def _write(self) -> None:
        assert self._child.stdin is not None
        # A closed pipe is EPIPE on POSIX, and EINVAL on Windows.
        with suppress(OSError), self._child.stdin as stream:
            while (line := self._requests.get()) is not None:
                stream.write(line.encode() + b"\n")
                stream.flush()

    def _read(self) -> None:
        assert self._child.stdout is not None
        with self._child.stdout as stream:
            while not self._stopped and (line := stream.readline(MAX_LINE)):
                if line.strip():
                    self._offer(line)
        self._offer(b"")

    def _offer(self, line: bytes) -> None:
        while not self._stopped:
            with suppress(queue.Full):
                return self._lines.put(line, timeout=0.1)
        return None

    def _listen(self) -> None:
        assert self._child.stderr is not None
        with self._child.stderr as stream:
            while chunk := os.read(stream.fileno(), 2**16):
                self._errors = (self._errors + chunk)[-_KEPT_ERROR_BYTES:]


def _spawn(command: str | list[str]) -> subprocess.Popen[bytes]:
    child = subprocess.Popen(
        command,
        shell=isinstance(command, str),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
        start_new_session=True,  # so that its own children end with it
    )
    _running.add(child)
    return child


def _kill(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True)
        else:
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    _running.discard(child)


@atexit.register
def _kill_all() -> None:
    """End any child that a signal left running before its caller could stop it."""
    for child in list(_running):
        _kill(child)


def _start(job: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=job, daemon=True)
    thread.start()
    return thread
