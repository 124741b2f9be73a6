"""(1)–(8): the slot dynamics and the Markov chain."""

from dataclasses import replace

from proofs_check.kernel.language import (
    between,
    either,
    eq,
    every,
    function,
    prefix,
    product,
    split,
    total,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import ANY_LINK, RATE, SIZES, TOTAL
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    LEVELS,
    STATES,
    Q,
    alpha,
    f,
    g,
    gamma,
    i,
    indicator,
    j,
    k,
    lam,
    m,
    mu,
    n,
    over_states,
    pi,
    read,
    read_all,
)
from proofs_check.lemmas.sums import times, unfold
from proofs_check.lemmas.tactics import at, both, definition, have
from proofs_check.verification.claim import Claim, Proof, Reading, samples
from proofs_check.verification.instances.solved_chains import identities_on
from symbolic import Order
from symbolic.paper import dynamics, notation, printed

POLICY = every(i, m, LEVELS, STATES, between(0, g(i, m), 1) & between(0, f(i, m), 1))
NONNEGATIVE = every(i, LEVELS, pi(i) >= 0)
NORMALISED = eq(total(pi(i), ALL_LEVELS), 1)
STATIONARY = every(j, between(0, j, Q), eq(pi(j), total(pi(i) * gamma(i, j), ALL_LEVELS)))
_DRAINS = every(i, between(1, i, Q), mu(i) > 0)

_AT_Q = (
    "At i = Q, (1) drops an arrival before it serves, so a slot with an arrival and a transmission "
    "also shortens the queue. The printed μ_Q leaves out those slots."
)
_AMENDED = "Add α·Σ η_m·g_{Q,m} to μ_Q."
_UNREACHED = "Nothing changes if the queue never fills, as the text after (12) assumes."
_OUTCOMES = "A slot has four outcomes: an arrival or none, and a transmission or none. "


def transitions() -> Term:
    entry = read(dynamics.transition(Order.DROP_FIRST))
    return every(i, j, LEVELS, between(0, j, Q), eq(gamma(i, j), entry))


def rates() -> tuple[Term, Term]:
    """The definitions of λ and μ, as (4) and (5) print them."""
    up, down = (every(i, split(read(x))[2]) for x in (printed.EQ4, printed.EQ5))
    return up, down


def amended_rates() -> tuple[Term, Term]:
    """The same, with the μ_Q that follows from (1)."""
    up, down = rates()
    full = (1 - alpha) * over_states(f(Q, m)) + alpha * over_states(g(Q, m))
    return up, definition(mu, either(eq(i, Q), full, prefix(down)[1].args[1]), i)


def chain_reading(statements: tuple[Term, ...], prove: Proof | None, *more: Term) -> Reading:
    """Any policy, and any stationary distribution of its chain under (1) as printed."""
    return Reading(
        statements=statements,
        prove=prove,
        on=samples("drop_first"),
        given=(*ANY_LINK, POLICY, transitions(), NONNEGATIVE, NORMALISED, STATIONARY, *more),
        definitions=amended_rates(),
        cross_check=identities_on("solved_chains"),
    )


def plain_definition(
    title: str, shown: tuple[Term, ...], checks: tuple[Term, ...], note: str
) -> Claim:
    """A definition that must agree with the formula which `symbolic` derives from."""
    reading = Reading(
        statements=checks, prove=lambda: [RATE], on=samples("drop_first"), given=ANY_LINK
    )
    return Claim(title=title, printed=shown, readings=(reading,), is_definition=True, note=note)


def eq1() -> Claim:
    slot = notation.q, notation.a, notation.v
    same = eq(read(printed.EQ1.rhs), read(dynamics.next_queue(*slot, Order.DROP_FIRST)))
    names = dict(zip(read_all(slot), (i, j, k), strict=True))
    return plain_definition(
        "The queue update",
        (read(printed.EQ1),),
        (every(i, j, k, LEVELS, between(0, j, 1), between(0, k, 1), substitute(same, names)),),
        "A full buffer drops an arrival before it serves. Our solvers serve first, so with no "
        "overflow their buffer Q is a buffer of Q + 1 here.",
    )


def _service(title: str, lines: tuple[Term, ...]) -> Claim:
    def chance(outcome: Term) -> Term:
        """Of p(sent, arrived), in the model."""
        sent, arrived = (int(x.args[1].args[0]) for x in (outcome.args[0], outcome))
        sending = read(dynamics.send_probability(arrived))
        return sending if sent else 1 - sending

    checks = tuple(
        every(i, m, LEVELS, STATES, guard, eq(chance(line.args[0]), line.args[1]))
        for _, guard, line in map(split, lines)
    )
    note = "p_{v,a} is the probability that v packets are sent after a arrivals."
    return plain_definition(title, lines, checks, note)


def eq2() -> Claim:
    return _service("Service from an empty queue", read_all(printed.EQ2))


def eq3() -> Claim:
    return _service("Service from a queue that is not empty", read_all(printed.EQ3))


def _up() -> Term:
    return substitute(read(printed.EQ4, i), {lam: function(i, gamma(i, i + 1))})


def _down() -> Term:
    return every(i, between(1, i, Q), eq(gamma(i, i - 1), mu(i)))


@lemma("λ_i is the chance that the queue grows", "eq4")
def grows() -> Theorem:
    return have("Add up the slots that lengthen the queue", _up(), at(transitions(), j=i + 1))


@lemma("μ_i is the chance that the queue shrinks", "eq5")
def shrinks() -> Theorem:
    known = at(transitions(), j=i - 1), amended_rates()[1]
    return have("Add up the slots that shorten the queue", _down(), *known)


@lemma("The queue moves by at most one")
def _rows() -> Theorem:
    around = indicator(i > 0) * gamma(i, i - 1) + gamma(i, i) + indicator(i < Q) * gamma(i, i + 1)
    entries = (at(transitions(), j=i + step) for step in (-1, 0, 1))
    return have(
        "Three entries make up a row", every(i, LEVELS, eq(around, 1)), *entries, TOTAL, SIZES
    )


@lemma("The flows across each cut are equal", "eq7")
def equal_flows() -> Theorem:
    def flow(start: Term) -> Term:
        return indicator(between(0, start, k)) * pi(start) * gamma(start, j)

    far = every(i, j, LEVELS, between(0, j, Q), (i < j - 1) | (i > j + 1), eq(gamma(i, j), 0))
    inflow = total(pi(i) * gamma(i, j), (i, 0, k))
    three_terms = induct(
        "Only neighbours flow into a level",
        every(j, k, between(0, j, Q), k <= Q, eq(inflow, flow(j - 1) + flow(j) + flow(j + 1))),
        (k, 0),
        times(at(have("The queue never jumps", far, transitions()), i=k), pi(k)),
        unfold(inflow),
    )
    return induct(
        "The net flow is the same across every cut",
        every(i, between(0, i, Q - 1), eq(pi(i) * gamma(i, i + 1), pi(i + 1) * gamma(i + 1, i))),
        (i, 0),
        at(three_terms, j=i, k=Q),
        at(STATIONARY, j=i),
        times(_rows(), pi(i)),
    )


@lemma("Local balance holds", "eq7")
def _balance() -> Theorem:
    known = equal_flows(), grows(), rates()[0], at(shrinks(), i=i + 1)
    return have("Write the flows with λ and μ", read(printed.EQ7, i), *known)


@lemma("Each π_i is π_0 times a product, and they sum to 1")
def _product_formula() -> Theorem:
    ratio = product(lam(n) / mu(n + 1), (n, 0, i - 1))
    each = induct(
        "π_i is π_0 times the product",
        every(i, LEVELS, eq(pi(i), pi(0) * ratio)),
        (i, 0),
        at(_balance(), i=i - 1),
        unfold(ratio),
        _DRAINS,
    )
    mass, ratios = total(pi(i), (i, 0, k)), total(ratio, (i, 1, k))
    whole = induct(
        "So is their sum",
        every(k, between(0, k, Q), eq(mass, pi(0) * (1 + ratios))),
        (k, 0),
        at(each, i=k),
        unfold(mass),
        unfold(ratios),
    )
    goal = substitute(eq(pi(0) * (1 + ratios), 1), {k: Q})
    return both(each, have("And that is 1", goal, at(whole, k=Q), NORMALISED, SIZES))


def _needs_amended_rate(title: str, statements: tuple[Term, ...], prove: Proof, idea: str) -> Claim:
    amended = chain_reading(statements, prove)
    return Claim(
        title=title,
        idea=idea,
        readings=(replace(amended, prove=None, definitions=rates()),),
        conditional=(amended,),
        hypothesis=_AMENDED,
        fault="gap",
        finding=_AT_Q,
        charitable_reading=_UNREACHED,
    )


def eq4() -> Claim:
    return Claim(
        title="λ, the chance that the queue grows",
        printed=(read(printed.EQ4),),
        idea=_OUTCOMES + "Only an arrival without a transmission lengthens the queue.",
        readings=(chain_reading((_up(),), lambda: [grows()]),),
    )


def eq5() -> Claim:
    idea = (
        f"{_OUTCOMES}A transmission without an arrival shortens the queue, and at a full buffer "
        "so does one with an arrival."
    )
    claim = _needs_amended_rate(
        "μ, the chance that the queue shrinks", (_down(),), lambda: [shrinks()], idea
    )
    return replace(claim, printed=(read(printed.EQ5),))


def eq6() -> Claim:
    def prove() -> list[Theorem | Term]:
        return [_rows(), grows(), shrinks(), rates()[0], SIZES]

    idea = "The queue moves by at most one, so it stays whenever it neither grows nor shrinks."
    return _needs_amended_rate(
        "The chance that the queue stays", (read(printed.EQ6, i),), prove, idea
    )


def eq7() -> Claim:
    idea = (
        "The queue moves by at most one. So stationarity at level i says that the net flow from i "
        "to i + 1 equals that from i − 1 to i, and at level 0 that flow is zero."
    )
    return _needs_amended_rate("Local balance", (read(printed.EQ7, i),), lambda: [_balance()], idea)


def eq8() -> Claim:
    def prove() -> list[Theorem | Term]:
        return [_product_formula(), at(_DRAINS, i=n + 1)]

    idea = "Local balance gives each π_i from the one below, and their sum fixes π_0."
    claim = _needs_amended_rate(
        "The stationary distribution", read_all(printed.EQ8, i), prove, idea
    )
    return replace(
        claim,
        conditional=(replace(claim.conditional[0], hypotheses=(_DRAINS,)),),
        second_fault=("Even with μ_Q amended", replace(claim.conditional[0], prove=None)),
        hypothesis=f"{_AMENDED} Take every μ_i to be positive.",
        finding=f"{_AT_Q} And (8) divides by zero where some μ_i is 0.",
        charitable_reading="Neither matters for a threshold policy that never fills the buffer.",
    )
