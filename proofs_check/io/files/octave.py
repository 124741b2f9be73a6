"""The text that Octave's `save` writes by default, even to a file named .mat."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from proofs_check.io.files.arrays import TOO_LARGE, plain_values
from proofs_check.io.files.limits import MAX_VALUES, reading
from proofs_check.io.values import Unread

_OTHER_COMMENT = re.compile(r"(?m)^[#%](?! (\w+:|Created by|base, limit))")
_VARIABLE = re.compile(r"(?m)^# name: (.*\S) *\n# type: (?:global )?(.*)\n((?:(?!# name: ).*\n)*+)")
_NUMBERS = re.compile(r"(?:(float|u?int\d+|bool) )?(?:scalar|matrix)|bool|null_matrix")


def is_unedited(text: str) -> bool:
    """Whether all comments are Octave's own. If not, the file is read as a table."""
    return not _OTHER_COMMENT.search(text)


def read(text: str, source: str) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    blocks = _VARIABLE.finditer(text + "\n")
    with reading(source, "Octave file"):
        for block in blocks:
            variables[block[1]] = _value(block, blocks)
    return variables


def _value(block: re.Match[str], blocks: Iterator[re.Match[str]]) -> Any:
    """A variable's value. The parts of a struct, a cell array or a function follow in `blocks`."""
    kind, body = block[2].strip(), block[3]
    if sum(map(body.count, " \t\n")) > MAX_VALUES:
        return TOO_LARGE
    if kind.endswith("string"):
        texts = re.findall(r"(?m)^# length: \d+ *\n(.*)", body)
        return [x.strip() for x in texts] if texts[1:] else "".join(texts).strip()
    sizes = {x[1]: int(x[2]) for x in re.finditer(r"(?m)^# (\w+): (\d+) *$", body)}
    words = re.sub(r"(?m)^#.*", "", body).split()
    shape, order = [sizes.get("rows", 1), sizes.get("columns", 1)], "C"
    if "ndims" in sizes:
        shape, words, order = list(map(int, words[: sizes["ndims"]])), words[sizes["ndims"] :], "F"
    count = math.prod(shape) if kind == "cell" else sizes.get("length", 0)
    parts = [(part[1], _value(part, blocks)) for part in (next(blocks) for _ in range(count))]
    if kind == "scalar struct":
        return dict(parts)
    if kind == "struct":  # each field is a cell array, with a value for each item
        rows = zip(*([x] if math.prod(shape) == 1 else x for _, x in parts), strict=True)
        items = [dict(zip(dict(parts), row, strict=True)) for row in rows]
        return items[0] if len(items) == 1 else items
    if kind == "cell" and len(shape) == 2:
        cells = [value for _, value in parts]  # column by column
        if min(shape) > 1:
            return [cells[i :: shape[0]] for i in range(shape[0])]
        return cells[0] if len(cells) == 1 else cells
    return _numbers(kind, words, shape, order)


def _numbers(kind: str, words: list[str], shape: list[int], order: Any) -> Any:
    import numpy as np

    if kind in ("range", "double_range"):
        first, last, step = (Decimal(repr(float(word))) for word in words[:3])
        count = max(0, math.floor((last - first) / step + Decimal("1e-12")) + 1) if step else 0
        if count > MAX_VALUES:
            return TOO_LARGE
        return plain_values(np.array([float(first + i * step) for i in range(count)]))
    if not (match := _NUMBERS.fullmatch(kind)):
        return Unread(f"an Octave {kind}")
    dtype = {"float": "float32", "bool": "uint8", None: "float64"}.get(match[1], match[1])
    numbers = np.array(["nan" if word == "NA" else word for word in words], object).astype(dtype)
    return plain_values(numbers.reshape(shape, order=order))
