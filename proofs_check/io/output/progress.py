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
def progress(title: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal. Yields `advance(steps=1, label=None)`.

    What the solvers report about their work is shown beside it.
    """
    if not sys.stderr.isatty():
        yield lambda steps=1, label=None: None
        return
    start, steps_done = time.monotonic(), 0
    bar: Any = None

    def draw(stage: str = "", done: float | None = None) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - start >= QUIET_SECONDS:
            bar = stack.enter_context(_display())
            bar.add_task("", total=total, stage="")
        if bar is not None:
            count = f"{steps_done}/{total}" if total else str(steps_done or "")
            text = printable(f"{title} {count}".rstrip())
            stage = stage if done is None else f"{stage}, {done:.0%}"
            bar.update(bar.task_ids[0], completed=steps_done, description=text, stage=stage)

    def advance(steps: int = 1, label: str | None = None) -> None:
        nonlocal steps_done, title
        steps_done, title = steps_done + steps, label or title
        draw()

    with ExitStack() as stack, watching(draw):
        yield advance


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
