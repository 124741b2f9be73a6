"""Names that the proofs need beyond the paper's."""

from typing import Any

from sympy import Function, Symbol, symbols

from symbolic.notation import alpha, delay, pi, power, t, xi, y, z

beta, J, s = symbols("beta J s")  # the price of power, the least D + βP̄, and a tie-breaker
d, r = Function("d"), Function("r")  # the cost of one more packet, and a chance of sending
least_delay, least_power = symbols("D_bar_LP P_bar_floor")  # as the simplex finds them
weight = Symbol("c")  # of the delay in a certificate: 1, or 0 to bound power alone

POINT = (pi, y, delay, power, z)
PRICES = (beta, J, s, d, r, t)
RATE = (alpha, xi)


def marked(name: Any, mark: str) -> Any:
    """The same name with a superscript, for a second policy or link. No mark changes nothing."""
    if not mark:
        return name
    if isinstance(name, Symbol):
        return Symbol(f"{name.name}_{mark}")
    whole = {"integer": True} if name(0).is_integer else {}
    return Function(f"{name.__name__}_{mark}", **whole)
