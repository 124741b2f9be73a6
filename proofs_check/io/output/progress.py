"""A bar that shows how far a long run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from exact.core.progress import watching
from proofs_check.io.output.terminal import printable

QUIET_SECONDS = 0.5
"""A shorter run shows nothing, and so need not load the library that draws the bar."""


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal. Yields `advance(steps=1, label=None)`.

    What the solvers report about their work is shown beside it.
    """
    if not sys.stderr.isatty():
        yield lambda steps=1, label=None: None
        return
    with ExitStack() as stack:
        bar = _Bar(label, total, stack)
        with watching(bar.report):
            yield bar.advance


class _Bar:
    def __init__(self, label: str, total: int | None, stack: ExitStack) -> None:
        self.label, self.total, self.steps, self.stage = label, total, 0, ""
        self.stack, self.start = stack, time.monotonic()
        self.display: Any = None

    def advance(self, steps: int = 1, label: str | None = None) -> None:
        self.steps, self.label, self.stage = self.steps + steps, label or self.label, ""
        self._update()

    def report(self, stage: str, done: float | None) -> None:
        self.stage = stage if done is None else f"{stage}, {done:.0%}"
        self._update()

    def _update(self) -> None:
        if self.display is None:
            if time.monotonic() - self.start < QUIET_SECONDS:
                return
            self.display = self.stack.enter_context(_display())
            self.display.add_task("", total=self.total, stage="")
        count = f"{self.steps}/{self.total}" if self.total else str(self.steps or "")
        text = printable(f"{self.label} {count}".rstrip())
        (task,) = self.display.task_ids
        self.display.update(task, completed=self.steps, description=text, stage=self.stage)


def _display() -> Any:
    from rich import progress as bars
    from rich.console import Console

    return bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[stage]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
