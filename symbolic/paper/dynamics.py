"""From the slot dynamics (1)–(3) to the chain, its delay, its power and its loss.

Everything is a mean over what can happen in one slot, written for any queue length i and any M, Q.
Where a function takes `success`, a transmission succeeds only with that probability, which may
depend on the state m. One that fails costs its power and leaves the packet queued.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import cache

from sympy import Eq, Expr, Function, Matrix, Min, Sum, Symbol

from symbolic.algebra.evaluation import Values
from symbolic.algebra.rational import as_expression, is_zero
from symbolic.inputs import as_lists
from symbolic.paper.notation import (
    Iverson,
    M,
    P,
    Q,
    alpha,
    eta,
    etas,
    f,
    g,
    i,
    j,
    m,
    over_states,
    p_max,
    pi,
    powers,
    xi,
)

Table = Sequence[Sequence[Expr]]


class Order(StrEnum):
    """What a full buffer does with an arrival: `DROP_FIRST` loses it, as (1) is printed.

    `SERVE_FIRST` sends first, and has room for the arrival if it did.
    """

    DROP_FIRST = "drop-first"
    SERVE_FIRST = "serve-first"


@cache  # SymPy is slow to build a minimum
def next_queue(queue: Expr, arrived: Expr, sent: Expr, order: Order) -> Expr:
    """The queue length at the end of a slot, (1)."""
    if Order(order) is Order.DROP_FIRST:
        return Min(queue + arrived, Q) - sent
    return Min(queue + arrived - sent, Q)


def send_probability(arrived: int) -> Expr:
    """Pr{v = 1} at queue length i in channel state m, (2) and (3)."""
    return g(i, m) if arrived else Iverson(i > 0) * f(i, m)


def slot_mean(quantity: Callable[[int, int], Expr]) -> Expr:
    """The mean of quantity(arrived, sent) at queue length i in channel state m."""
    return sum(
        arrival * service * quantity(arrived, sent)
        for arrived, arrival in ((1, alpha), (0, 1 - alpha))
        for sent, service in ((1, send_probability(arrived)), (0, 1 - send_probability(arrived)))
    )


def transition(order: Order, success: Expr = 1) -> Expr:
    """γ_{i,j}, the probability of going from queue length i to j."""

    def reaches_j(arrived: int, sent: int) -> Expr:
        delivered, failed = (Iverson(Eq(next_queue(i, arrived, x, order), j)) for x in (sent, 0))
        return success * delivered + (1 - success) * failed

    return over_states(slot_mean(reaches_j))


def sending() -> Expr:
    """ω_{i,m}, the probability of sending at queue length i in channel state m."""
    return slot_mean(lambda arrived, sent: sent)


def arrival_rate() -> Expr:
    """The packets that arrive per slot."""
    return slot_mean(lambda arrived, sent: arrived).expand()


def mean_delay() -> Expr:
    """The mean queue length over the arrival rate, by Little's law."""
    return Sum(i * pi(i), (i, 0, Q)) / arrival_rate()


def mean_power() -> Expr:
    """The energy spent per slot under the stationary distribution π."""
    return Sum(pi(i) * over_states(P(m) * sending()), (i, 0, Q))


def dropped(order: Order) -> Expr:
    """The packets lost per slot at queue length i: what came in, less what left or stayed."""
    return over_states(
        slot_mean(lambda arrived, sent: i + arrived - sent - next_queue(i, arrived, sent, order))
    )


def mean_loss(order: Order) -> Expr:
    """The packets lost per slot under the stationary distribution π."""
    return Sum(pi(i) * dropped(order), (i, 0, Q))


def link_values(states: Sequence[int]) -> dict[Symbol | Function, object]:
    """Meanings for a link of symbols, whose m-th state is the user's `states[m-1]`."""
    chances, costs = etas(len(states)), powers(len(states))
    return {
        alpha: alpha,
        xi: xi,
        p_max: p_max,
        M: len(states),
        eta: lambda state: chances[states[state - 1] - 1],
        P: lambda state: costs[states[state - 1] - 1],
    }


def free_policy(states: int, buffer: int) -> tuple[Table, Table]:
    """Return the most general policy for so many channel `states` and this `buffer`.

    It is a pair of tables of the symbols g0_1, … and f0_1, …, by queue length and then by state.
    """
    with_arrival, without = (
        [
            [Symbol(f"{name}{level}_{s}") for s in range(1, states + 1)]
            for level in range(buffer + 1)
        ]
        for name in "gf"
    )
    return with_arrival, without


def transition_matrix(
    g_table: Table, f_table: Table, *, order: Order = Order.SERVE_FIRST
) -> Matrix:
    """Return the queue's transition matrix under the tables g and f, which have the rows 0…Q.

    `order` says whether a full buffer serves first or, as in (1), drops first.
    """
    g_table, f_table = as_lists(g_table, "g"), as_lists(f_table, "f")
    at, entry, size = _policy_values(g_table, f_table), transition(order), len(g_table)
    states = len(g_table[0])

    def probability(row: int, column: int) -> Expr:
        # Ση = 1 is used here, so that the rows sum to 1 as they stand.
        *others, last = etas(states)
        value = as_expression(at(entry, {i: int(row), j: int(column)}))
        value = value.xreplace({last: 1 - sum(others)})
        return 0 if is_zero(value) else value

    return Matrix(size, size, probability)


def performance(
    g_table: Table, f_table: Table, law: Sequence[Expr], *, order: Order = Order.SERVE_FIRST
) -> tuple[Expr, Expr, Expr]:
    """Return the delay, power and loss of the tables g and f, whose stationary π is `law`.

    They are three SymPy expressions. The tables and `order` are as for `transition_matrix`.
    """
    g_table, f_table = as_lists(g_table, "g"), as_lists(f_table, "f")
    law = list(map(as_expression, as_lists(law, "law")))
    at = Values(_policy_values(g_table, f_table).meanings | {pi: lambda level: law[level]})
    return at(mean_delay()), at(mean_power()), at(mean_loss(order))


def _policy_values(g_table: Table, f_table: Table) -> Values:
    widths = {len(row) for row in (*g_table, *f_table)}
    if len(g_table) != len(f_table) or len(g_table) < 2 or len(widths) != 1 or 0 in widths:
        raise ValueError("g and f need the same shape: Q + 1 ≥ 2 rows, and a column per state")
    policy = {
        Q: len(g_table) - 1,
        g: lambda level, state: as_expression(g_table[level][state - 1]),
        f: lambda level, state: as_expression(f_table[level][state - 1]),
    }
    return Values(link_values(range(1, widths.pop() + 1)) | policy)
