"""All that a proof may take on trust, besides logic and the arithmetic that Z3 decides.

Each axiom is a closed formula. A proof can only put values for its variables, and must then prove
its premises like any other statement.
"""

from proofs_check.kernel.language import eq, every, product, total, variable, when
from proofs_check.kernel.terms import BOOL, INT, Term

a, k, n = (variable(name, INT) for name in "akn")
b, x = variable("b"), variable("x")
u, holds = variable("u", indices=1), variable("holds", BOOL, indices=1)

INDUCTION = "Induction on the integers"
LOGARITHM = "The logarithm to a base inverts the powers of that base, which are monotone"

_step = every(n, when(n > a, holds(n - 1)), holds(n))  # up to a, it is proved outright
_sum, _shorter_sum = total(u(k), (k, a, n)), total(u(k), (k, a, n - 1))
_product, _shorter_product = product(u(k), (k, a, n)), product(u(k), (k, a, n - 1))
_log = Term("log", b, x)
_rising = when(b > 1, Term("iff", _log <= n, x <= b**n) & Term("iff", _log < n, x < b**n))
_falling = when(b < 1, Term("iff", _log <= n, b**n <= x) & Term("iff", _log < n, b**n < x))

THEOREMS = {
    INDUCTION: every(holds, a, _step, every(n, holds(n))),
    LOGARITHM: every(b, x, n, b > 0, x > 0, n >= 0, _rising & _falling),
}
# These say what the three operators mean.
RECURSIONS = {
    "sum": every(u, a, n, when(n < a, eq(_sum, 0)) & when(n >= a, eq(_sum, _shorter_sum + u(n)))),
    "product": every(
        u, a, n, when(n < a, eq(_product, 1)) & when(n >= a, eq(_product, _shorter_product * u(n)))
    ),
    "power": every(b, n, when(eq(n, 0), eq(b**n, 1)) & when(n > 0, eq(b**n, b * b ** (n - 1)))),
}
