"""The keys of a model file, recognised by their usual names."""

import re
from difflib import get_close_matches

from proofs_check.io.files.tables import key
from proofs_check.io.inputs.link_files import role_and_unit

KEYS = ("arrivals", "channel", "power", "buffer", "error", "budget", "max_loss", "unit")
TABLES = ("arrivals", "channel", "power", "error")

_OWN = {"arrivals": "arrivals", "channel": "channel", "maxloss": "max_loss"}
_OWN |= dict.fromkeys(("error", "errors"), "error")
_OF_A_LINK = {"eta": "channel"}


def role_of(name: str) -> str | None:
    """One of `KEYS`, or "alpha". A link's names hold too, and a name may end in a unit."""
    if role := role_and_unit(name)[0]:
        return _OF_A_LINK.get(role, role)
    return _OWN.get(re.sub(r"(in)?(pct|percent)$", "", key(name)))


def resembled(name: str) -> str | None:
    """The key that an unknown name was probably meant to be. Only optional keys can be missed."""
    word = key(name)[:100]
    if re.search(r"error|bler|^(err|[bfp]er\d*$)", word):
        return "error"
    if re.search(r"loss|^eps(ilon)?$|^ε$", word) and "pathloss" not in word:
        return "max_loss"
    return next(iter(get_close_matches(word, KEYS, 1, 0.8)), None)
