"""The meaning of a solver's status, given in the usual words and codes."""

import re
from enum import Enum, auto


class Says(Enum):
    """What a status says about the problem."""

    NOTHING = auto()  # no status, or only that the program ran
    SOLVED = auto()
    INFEASIBLE = auto()
    UNSOLVED = auto()  # a bare "no", which is how many solvers say infeasible
    FAILED = auto()
    UNCLEAR = auto()


# SciPy's `status` and MATLAB's `exitflag`, as they read with a delay and without one. The two
# disagree: 0 and 1 are success in one and an iteration limit in the other, and SciPy's 2
# (infeasible) and 3 (unbounded) are kinds of success in MATLAB.
_CODES = {
    **dict.fromkeys((0, 1), (Says.SOLVED, Says.SOLVED)),  # so neither passes without a delay
    2: (Says.UNCLEAR, Says.INFEASIBLE),
    3: (Says.UNCLEAR, Says.FAILED),
    **dict.fromkeys((-2, -5), (Says.INFEASIBLE, Says.INFEASIBLE)),
    **dict.fromkeys((4, -3, -4, -7, -9), (Says.FAILED, Says.FAILED)),
}

# The first that matches decides, so a word of failure outweighs all others.
_PHRASES = (
    (Says.NOTHING, r"^(|none|no errors?)$"),
    # LP (17) is never unbounded.
    (Says.INFEASIBLE, r"^(k )?(inf(easible)? or unb(ounde)?d|unbounded or infeasible)$"),
    (
        Says.FAILED,
        r"fail|error|\berr\b|exception|crash|abort|interrupt|cancel|kill|unbounded|"
        r"(?<!primal and )dual infeasible|limit|exceed|time ?d? ?out|max(imum)? ?(it|time)|"
        r"numeric|singular|stall|diverg|invalid|out of memory|ga?ve up|sub ?optimal|"
        r"unsuccessful|unsolved|unconverged|(not|non|no) ?(optimal|converge|success|solved|ok)|"
        r"(could|can|did) ?(not|n t|t)\b|unable|model status is unknown",
    ),
    (Says.INFEASIBLE, r"(?<!not )\b(in|un|non ?|not |no (primal )?)feas(ible)?\b"),
    (Says.UNSOLVED, r"^(false|no|no solution( found)?)$"),
    (Says.UNCLEAR, r"\b(no|not|non|never)\b"),
    (Says.SOLVED, r"\b(optimal|optimum|opt|solved|feasible|converged)\b|^(true|yes)$"),
    (Says.NOTHING, r"\b(ok|okay|success|successful|successfully|succeeded)\b|^(done|completed?)$"),
)


def meaning(status: object, *, with_delay: bool) -> Says:
    """What a status says. `with_delay` is whether a finite delay came with it."""
    text = "" if status is None else str(status).strip()
    if code := re.fullmatch(r"([-+]?\d{1,9})(\.0*(e[-+]?0+)?)?", text):
        beside_delay, alone = _CODES.get(int(code[1]), (Says.UNCLEAR, Says.UNCLEAR))
        return beside_delay if with_delay else alone
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)  # kOptimal, NoFeasiblePointFound
    words = " ".join(re.findall(r"[^\W_]+", spaced.lower())) or text
    return next((says for says, phrase in _PHRASES if re.search(phrase, words)), Says.UNCLEAR)
