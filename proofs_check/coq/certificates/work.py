"""The limit on the work of a proof by Coq, in the units of `certify`'s `work_limit`."""

from collections.abc import Iterable
from typing import Any

from gmpy2 import mpfr, mpq

import exact
from exact.core.limits import ANY_LENGTH
from proofs_check.coq.certificates.statement import Statement

WORK_PER_NUMBER = 12_000
"""The work of reading one number of the table, and of visiting it once for each inequality."""

_WAY_ON = "Certify an answer with `digits=15` or a smaller system"


def require_affordable(work: int, work_limit: int) -> None:
    if work > work_limit:
        raise exact.LimitError(
            f"Coq would need about {mpfr(work):.1e} units of work, and the limit is {work_limit}. "
            f"{_WAY_ON}, raise `work_limit=`, or leave out `coq=`."
        )


def work_of_table(statement: Statement, longest_values: Iterable[mpq]) -> int:
    """Estimate the work of multiplying, bit by bit, each number by a value of each witness."""
    actions = [action for row in statement.choices for action in row]
    cells = [cell for _, policy in statement.parts for cell in policy]
    numbers = [p for row in (*statement.draws, *cells, *(x.next for x in actions)) for p, _ in row]
    numbers += [x for action in actions for x in action.amounts]
    table_bits = sum(map(_bits, numbers)) + len(numbers) * _bits(statement.discount)
    products = sum(bits * (2 * table_bits + 20 * bits) for bits in map(_bits, longest_values))
    return len(numbers) * WORK_PER_NUMBER + products


def work_of_queue(channel_states: int, buffer: int, *, exactly: bool) -> int:
    """A first estimate, before any state is listed. The solver's share grows with the square."""
    return 10 * channel_states * buffer * WORK_PER_NUMBER + (300 if exactly else 40) * buffer**2


def solve_again(mdp: exact.MDP, **question: Any) -> Any:
    """Optimize, for numbers that Coq needs and the certificate lacks."""
    try:
        return exact.optimize(mdp, max_digits=ANY_LENGTH, **question)
    except exact.LimitError:
        raise exact.LimitError(
            "Coq needs values that this certificate lacks, and they are beyond the solver's "
            f"limits. {_WAY_ON}, or leave out `coq=`."
        ) from None


def _bits(x: mpq) -> int:
    return int(x.numerator.bit_length() + x.denominator.bit_length())
