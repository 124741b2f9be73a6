"""Reference values: cases with their certified answers, as `delaypower vectors` writes them."""

import json
from importlib.resources import files
from typing import Any


def schema() -> dict[str, Any]:
    """Return the JSON Schema of the files that `vectors` writes, as a dict."""
    text = files(__name__).joinpath("schema.json").read_text("utf-8")
    return dict(json.loads(text))
