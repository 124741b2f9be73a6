"""A frontier's vertices as an iterator, as a list and as a data frame."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from exact.core.errors import LimitError
from exact.core.notebook import MAX_ROWS, html_table
from exact.core.numbers import decimal_text, digits_of, finite_count, human

if TYPE_CHECKING:
    from exact.results import Vertex

FIRST_VERTICES = 200
"""The list of a frontier that may be very long stops after this many vertices."""

LONGEST_VERTICES = 200
"""A list holds at most this many times `max_digits` digits, so that it fits in memory."""


class VertexIterator(Iterator["Vertex[Any]"]):
    """An iterator over the vertices, by falling budget. With an infinite buffer it may never end.

    `first` and `to_pandas` always start from the first vertex, and leave the iterator as it is.
    """

    _figures: tuple[str, ...]
    """The numbers of a vertex that a table shows. The first is the budget."""
    _shown_too: tuple[str, ...] = ("thresholds",)

    def __init__(self, max_digits: int, *, listed_whole: bool) -> None:
        self._max_digits, self._listed_whole = max_digits, listed_whole
        self._remaining = self._vertices()

    def __next__(self) -> Vertex[Any]:
        return next(self._remaining)

    def first(
        self, max_vertices: int | None = None, advance: Callable[[], None] = lambda: None
    ) -> tuple[list[Vertex[Any]], str | None]:
        """A list of the first vertices, and a note that names the limit if the frontier goes on."""
        if max_vertices is not None:
            max_vertices = finite_count(max_vertices, "max_vertices", least=1)
        elif not self._listed_whole:
            max_vertices = FIRST_VERTICES
        vertices: list[Vertex[Any]] = []
        room, limit = LONGEST_VERTICES * self._max_digits, "`max_digits=`"
        with suppress(LimitError):
            for vertex in self._vertices():
                if len(vertices) == max_vertices:
                    limit = "`max_vertices=`"
                    break
                if (room := room - digits_of(self._numbers(vertex)[0])) < 0 and vertices:
                    break
                vertices.append(vertex)
                advance()
            else:
                return vertices, None
        return vertices, f"The frontier goes on past these {len(vertices)} vertices: see {limit}."

    def to_pandas(self, max_vertices: int | None = None) -> Any:
        """A numeric data frame with a row for each vertex. It needs pandas.

        A warning says so if the frame stops earlier than was asked for.
        """
        import pandas

        vertices, unfinished = self.first(max_vertices)
        if unfinished and len(vertices) != max_vertices:
            warnings.warn(unfinished, stacklevel=2)
        columns = [*self._figures, *self._threshold_columns()]
        # Going through text turns a number beyond the range of floats into inf.
        rows = [[float(decimal_text(x, 30)) for x in self._numbers(v)] for v in vertices]
        if self._threshold_columns():
            rows = [[*row, *v.thresholds] for row, v in zip(rows, vertices, strict=True)]
        return pandas.DataFrame(rows, columns=columns, dtype=None if rows else float)

    def _repr_html_(self) -> str:
        vertices, unfinished = self.first(MAX_ROWS // 4)
        rows = [
            [*(human(x, 8) for x in self._numbers(v)), *(getattr(v, x) for x in self._shown_too)]
            for v in vertices
        ]
        remark = "The frontier has more vertices than these." if unfinished else None
        notes = filter(None, [remark, None if vertices else self.why_empty()])
        return html_table(rows, (*self._figures, *self._shown_too), notes=notes)

    def _numbers(self, vertex: Vertex[Any]) -> list[Any]:
        return [getattr(vertex, name) for name in self._figures]

    def _threshold_columns(self) -> list[str]:
        return []

    @abstractmethod
    def why_empty(self) -> str | None:
        """The reason, if no budget is enough."""

    @abstractmethod
    def _vertices(self) -> Iterator[Vertex[Any]]: ...
