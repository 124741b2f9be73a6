"""The roles of keys and columns, recognised by their usual names."""

import re

from exact.core.units import UNITS
from proofs_check.io.files.tables import key

_SPELLINGS = {
    "alpha": "alpha α arrivalrate arrival arrivalprob arrivalprobability",
    "eta": "eta η etam etas prob probs probability probabilities pr pmf stateprob stateprobs "
    "stateprobability stateprobabilities",
    "power": "power powers p pm pwr ptx pt txpower txpwr transmitpower transmissionpower powertx "
    "powerlevel powerlevels",
    "buffer": "buffer q qmax buffersize buffercapacity queuesize queuecapacity "
    "bufferlen bufferlength bufsize buflen",
    "budget": "budget pmax pbudget powerbudget maxpower pavg avgpower averagepower",
    "unit": "unit units powerunit",
    "arrivals": "arrivals",
    "channel": "channel",
    "error": "error errors",
    "max_loss": "maxloss",
}
ROLES = {name: role for role, names in _SPELLINGS.items() for name in names.split()}
_SUFFIX = re.compile(r"(.*?)(?:[\W_]+in)?[\W_]*(%|pct|percent|db|" + "|".join(UNITS) + r")[\W_]*")
_SUGGESTS = {
    "error": r"(block|packet|frame)?(error|bler).*|[fp]er\d*",
    "max_loss": r"(max|allowed|target)?(packet)?loss(rate|ratio|prob.*|limit|max|target)?",
}


def role_and_unit(name: str) -> tuple[str | None, str | None]:
    """What a key or column holds, and in which unit: `Ptx (mW)` gives ("power", "mW")."""
    if len(name) > 100:
        return None, None
    if "%" not in name and key(name) in ROLES:
        return ROLES[key(name)], None
    counted = re.fullmatch(r"(.+?)(in)?(packets?|pkts?)((per)?slot)?", key(name))
    if counted and ROLES.get(counted[1]) in ("alpha", "buffer"):
        return ROLES[counted[1]], None
    # `Ptx M W` and `ptx_d_bm` are what tools make of mW and dBm; the first must not read as W.
    name = re.sub(r"(?i)(?<![^\W_])(?:([mun])[ _-](w)|(d)[ _-](b[mw]?))(?=\W*$)", r"\1\2\3\4", name)
    if match := _SUFFIX.fullmatch(name.lower()):
        unit = UNITS.get(match[2], "dB" if match[2] == "db" else "%")
        separated = not match.string[len(match[1])].isalnum()
        if key(match[1]) in ROLES or separated:
            return ROLES.get(key(match[1])), unit
    return None, None


def role_of(name: str) -> str | None:
    """The role in a model, where η is the channel."""
    role = role_and_unit(name)[0]
    return "channel" if role == "eta" else role


def resembled(name: str) -> str | None:
    """`error` or `max_loss`, if an unknown name was probably meant as one of them."""
    from difflib import get_close_matches

    word = key(name)[:100]
    for role, pattern in _SUGGESTS.items():
        if re.fullmatch(pattern, word) or get_close_matches(word, [key(role)], 1, 0.85):
            return role
    return None
