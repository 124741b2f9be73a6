"""Recognises by its name which input a key or a column gives. That input is called its role."""

import re

from exact.core.units import UNIT_PATTERN, UNITS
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
    "error": "error errors bler per fer blockerrorrate packeterrorrate frameerrorrate",
    "max_loss": "maxloss",
    "first_rate": "firstrate",
}
ROLES = {name: role for role, names in _SPELLINGS.items() for name in names.split()}
_SUFFIX = re.compile(r"(.*?)(?:[\W_]+in)?[\W_]*(%|pct|percent|db|" + "|".join(UNITS) + r")[\W_]*")
_LOOKS_LIKE = {
    "buffer": r".*(buf|queue|backlog).*|.uffer|(max)?q?(cap|capacity)|q(size|len|length|limit)|"
    r"max(q|packets|pkts)",
    "max_loss": r"(max|allowed|target)?(packet|pkt|p)?(loss|drop|overflow).*|plr",
    "error": r".*bler.*|(block|packet|frame|target|tx|p)*(err|fail|erasure|success).*|pe|"
    r"(target|max)[pf]er|[pf]er(target|max)",
    "budget": r".*budget.*|(max|peak|avg|mean)(power|p)|"
    r"(power|p)(max|peak|avg|mean|bar|target|cap|lim|constr).*",
    "unit": r"(power|p|tx)units?|(power|is|in)?db[mw]",
    "arrivals": r".*(arriv|batch|burst).*",
    "channel": r".*(transition|markov).*|channel(matrix|prob).*",
    "max_delay": r"(max|target)(mean|avg)?(delay|latency|wait|d)|dmax|deadline|"
    r"(delay|latency)(max|target|lim|constr|bound|thresh).*",
    "price": r"(power)?price",
}
"""Names, without case or punctuation, that suggest a setting but are not read as it."""

_SYMBOLS = {
    "buffer": r"[kbnlq](max|size)?|nq",
    "error": r"eps|epsilon|ε",
    "max_loss": r"eps|epsilon|ε",
    "alpha": r"lambda|lam|λ",
}
"""Symbols that papers use for a setting, but also for other things, such as a Rician K-factor."""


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


def misspelt(name: str) -> str | None:
    """The role whose usual name this is, but for a slip or a number: `bufer`, `power_2`."""
    from difflib import get_close_matches

    word = re.sub(r"\d", "", _bare(name))
    if word in ("q", "ber"):  # Q1 is a quartile, and a bit error rate is not that of a block
        return None
    known = [x for x in ROLES if len(x) > 3 and x[0] == word[:1] and abs(len(x) - len(word)) <= 1]
    close = [x for x in known if sorted(x) == sorted(word)]  # two letters were swapped
    close += get_close_matches(word, known, 1, 0.82)
    return ROLES.get(close[0] if close else word)


def resembled(name: str) -> str | None:
    """The setting that a name which is not read may have been meant as."""
    suggested = (role for role, x in _LOOKS_LIKE.items() if re.fullmatch(x, _bare(name)))
    return next(suggested, None) or misspelt(name)


def symbolized(name: str) -> list[str]:
    """The settings for which this name is a usual symbol, such as the buffer for `K`."""
    return [role for role, pattern in _SYMBOLS.items() if re.fullmatch(pattern, _bare(name))]


def _bare(name: str) -> str:
    """A name without its case, its punctuation, and a unit at its end."""
    return key(re.sub(rf"(?i)(?<=.)(\(.*\)|\[.*\]|_({UNIT_PATTERN}))$", "", name[:100]))
