"""The lists by queue length that `solve --tables` gives for a link."""

from itertools import islice, pairwise
from typing import Any

from gmpy2 import mpq

from exact import Bounds, Enclosure, Optimum
from exact.core.limits import require_table
from exact.link.chain import Chain
from exact.link.performance_bounds import stationary_bounds
from proofs_check.io.output.sheets import Sheet
from proofs_check.studies.views.view import Tables


def link_tables(best: Optimum | Enclosure, at_price: bool, digits: int) -> Tables:
    lists = _exact_tables(best, at_price) if isinstance(best, Optimum) else _enclosed_tables(best)
    states = range(1, best.link.states + 1)
    header = ["i", "pi", *(f"{name}{m}" for name in "ygf" for m in states)]
    notes = []
    if "relative_values" in lists:
        header.append("relative value")
    elif at_price:
        notes.append("An enclosure has no table of relative values.")
    levels = enumerate(zip(*lists.values(), strict=True))
    rows = [[i, pi, *y, *g, *f, *value] for i, (pi, y, g, f, *value) in levels]
    return Tables(lists, [Sheet("levels", header, rows, digits=digits)], notes)


def _exact_tables(best: Optimum, at_price: bool) -> dict[str, tuple[Any, ...]]:
    """As far as the policy changes. Past the last row g and f repeat, and π is 0 or geometric."""
    levels = int(min(best.threshold_policy.largest_finite + 1, best.distribution.top) + 1)
    best.distribution.require_room(levels, columns=1 + best.link.states)
    policy = best.policy()
    tables: dict[str, tuple[Any, ...]] = {"pi": best.pi(levels), "y": best.y(levels)}
    tables |= {"g": policy.g[:levels], "f": policy.f[:levels]}
    return tables | ({"relative_values": best.relative_values(levels)} if at_price else {})


def _enclosed_tables(best: Enclosure) -> dict[str, tuple[Any, ...]]:
    """The same for an enclosure's policy, with bounds on π and y."""
    link, digits, chain = best.link, best.digits, Chain(best.link, best)
    levels = int(min(best.threshold_policy.largest_finite + 1, chain.top) + 1)
    require_table(levels, levels * link.states * (digits + 300))  # a cell's own size counts too
    pi = [[mpq(x) for x in pair] for pair in islice(stationary_bounds(chain, digits), levels + 1)]
    policy, y = best.policy(), []
    for (here, above), g in zip(pairwise([*pi, [0, 0]]), policy.g[:levels], strict=False):
        low, high = (x + link.xi * z for x, z in zip(here, above, strict=True))  # (16)
        cells = {chance: Bounds.around(chance * low, chance * high, digits) for chance in set(g)}
        y.append(tuple(cells[chance] for chance in g))
    listed = tuple(Bounds.around(low, high, digits) for low, high in pi[:levels])
    return {
        "pi_bounds": listed,
        "y_bounds": tuple(y),
        "g": policy.g[:levels],
        "f": policy.f[:levels],
    }
