"""Serves a user's Python function in a process of its own.

    python -P -B worker.py FILE FUNCTION

Each input line holds a request and the keys to judge. Each output line is a reply, as for `--run`.
It imports the standard library alone, so the user's module names cannot clash with ours.
"""

import importlib.machinery
import importlib.util
import json
import math
import numbers
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import ModuleType
from typing import Any

KEYS = ("status", "error", "delay", "stderr")
"""The keys that are read in every reply. A case's kind adds those that it judges."""


def arguments(request: Mapping[str, Any]) -> tuple[Any, ...]:
    """The request's values in their order, such as alpha, eta, P, Q and p_max."""

    def number(value: Any) -> Any:
        if isinstance(value, list):
            return [number(item) for item in value]
        if isinstance(value, dict):
            return {key: number(item) for key, item in value.items()}
        if not isinstance(value, str):
            return value
        if value == "inf":
            return math.inf
        return Fraction(*(int(Decimal(part)) for part in value.split("/")))

    return tuple(number(value) for key, value in request.items() if key != "id")


def answer(
    function: Callable[..., object], request: Mapping[str, Any], judged: Iterable[str]
) -> Any:
    """What the function returns, as JSON data. Of an unknown key, only the name is kept."""
    result, keys = function(*arguments(request)), (*KEYS, *judged)
    if isinstance(result, Mapping):
        names, fields = list(result), {key: result[key] for key in keys if key in result}
    elif any(hasattr(result, key) for key in ("delay", "values", "gain", "policy") if key in keys):
        names = list(getattr(result, "_fields", None) or getattr(result, "__dict__", ()))
        if type(result).__module__.startswith("exact."):
            names = []  # one of our own results, which hides no failure under another name
        fields = {key: getattr(result, key) for key in keys if hasattr(result, key)}
        if "gain" in fields:
            with suppress(AttributeError, ValueError):  # our own `gain` is only the start's
                fields["gain"] = result.gains  # type: ignore[attr-defined]
    else:
        names, fields = [], {"delay": result}
    if isinstance(name := getattr(fields.get("status"), "name", None), str):
        fields["status"] = name  # an enumeration's name says more than its number
    if isinstance(error := fields.get("error"), BaseException):
        fields["error"] = repr(error)
    if hasattr(fields.get("policy"), "rates"):
        fields["policy"] = fields["policy"].rates
    unknown = {str(x): "<unread>" for x in names if x not in keys and not str(x).startswith("_")}
    return unknown | {key: _plain(value) for key, value in fields.items() if not callable(value)}


def _plain(value: Any) -> Any:
    if hasattr(value, "sort_index") and value.index.dtype.kind in "iu":
        value = value.sort_index()  # the labels of a pandas Series say which entry is which
    if hasattr(value, "tolist"):
        value = value.tolist()  # NumPy's and pandas' values
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value).__module__ == "exact.core.bounds":
        value = (value.lower + value.upper) / 2
    if isinstance(value, numbers.Rational):
        # Decimal prints integers of any length.
        return f"{Decimal(int(value.numerator))}/{Decimal(int(value.denominator))}"
    if isinstance(value, numbers.Real | Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return f"<{type(value).__name__}>"


def _describe(error: BaseException, path: Path) -> str:
    """The exception, and the last line of the user's file that it passed through."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f"{text} ({path.name}, line {lines[-1]})" if lines else text


def _import(path: Path) -> ModuleType:
    """The file as a module, within each package around it, so that relative imports work."""
    place = path.parent if path.name == "__init__.py" else path.with_suffix("")
    outer, name = place.parent / "__init__.py", place.name.replace(".", "_")
    package = _import(outer) if outer != path and outer.is_file() else None
    if package is None:
        sys.path.insert(0, str(place.parent))  # as for a script, or for `python -m`
        title = name if name not in sys.modules else f"_checked_{name}"
    elif (title := f"{package.__name__}.{name}") in sys.modules:
        return sys.modules[title]  # the package has imported it
    loader = importlib.machinery.SourceFileLoader(title, str(path))
    spec = importlib.util.spec_from_file_location(title, path, loader=loader)
    assert spec is not None
    module = sys.modules[title] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    if package:
        vars(package).setdefault(name, module)
    return module


def _load(path: Path, name: str) -> Callable[..., object] | str:
    """The function, or why there is none."""
    sys.path.append(str(path.parent))  # in a package too, it may import a neighbour by name
    sys.argv = [str(path)]
    try:
        module = _import(path)
    except BaseException as error:
        relative = isinstance(error, ImportError) and "attempted relative import" in str(error)
        hint = "; each folder of a package needs an __init__.py" if relative else ""
        return f"importing it raised {_describe(error, path)}{hint}"
    title = module.__name__
    function: object = getattr(module, name, None)
    if callable(function):
        return function
    own = [key for key, item in vars(module).items() if getattr(item, "__module__", 0) == title]
    return f"it has no function {name!r}; it defines {', '.join(own) or 'none'}"


def _serve(function: Callable[..., object], path: Path, requests: Iterable[str]) -> Iterable[str]:
    for line in requests:
        try:
            yield json.dumps(answer(function, *json.loads(line)))
        except GeneratorExit:
            raise
        except BaseException as error:  # sys.exit() too
            yield json.dumps({"error": f"it raised {_describe(error, path)}"})


def main(file: str, name: str) -> None:
    # Keep the real streams private: whatever the user's code prints, even from C, goes to stderr.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    path = Path(file).parent.resolve() / Path(file).name
    function = _load(path, name)
    if isinstance(function, str):
        print(json.dumps({"error": function}), file=replies, flush=True)
        return
    print("{}", file=replies, flush=True)
    for line in _serve(function, path, requests):
        print(line, file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
