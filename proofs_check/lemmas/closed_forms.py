"""Under thresholds, π and the power are linear in π_0 and z, with φ, ν and θ as factors."""

from proofs_check.kernel.language import all_of, between, either, eq, every, product, total, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas import link, points
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    Gamma,
    M,
    P,
    Q,
    alpha,
    chi,
    eta,
    i,
    indicator,
    j,
    k,
    m,
    m_tilde,
    n,
    nu1,
    nu2,
    phi1,
    phi2,
    pi,
    power,
    read,
    shifted,
    t,
    theta1,
    theta2,
    xi,
    y,
    z,
)
from proofs_check.lemmas.sums import (
    cancelled,
    divided,
    exchanged,
    scaled,
    single_term,
    summed,
    termwise,
    times,
    unfold,
)
from proofs_check.lemmas.tactics import at, both, have, instantiate, parts
from proofs_check.lemmas.thresholds import (
    CHOSEN,
    EDGE,
    IN_RANGE,
    LAST,
    balance,
    empty_above,
    form,
    ordered,
)
from symbolic.paper import printed
from symbolic.paper import thresholds as derived


def definitions() -> dict[Term, Term]:
    """The paper's definitions by name, with the derived φ1 and φ2 in place of (21) and (22)."""
    return {
        chi: read(printed.EQ20, k),
        phi1: every(i, eq(phi1(i), read(derived.PHI1))),
        phi2: every(i, eq(phi2(i), read(derived.PHI2))),
        theta1: read(printed.EQ23),
        theta2: read(printed.EQ24),
        nu1: read(printed.NU[0]),
        nu2: read(printed.NU[1]),
    }


def _leak() -> Term:
    """What one unit of z takes from the level above it."""
    return indicator(eq(i, EDGE)) * eta(m_tilde) / xi / link.share(Gamma(i))


@lemma(None)
def some_state_sends() -> Theorem:
    shares = (
        at(fact, k=Gamma(i)) for fact in (link.shares_are_positive(), link.shares_are_at_most_1())
    )
    goal = every(i, i >= 0, (link.share(Gamma(i)) > 0) & (link.share(Gamma(i)) <= 1))
    return have("S_Γ(i) lies in (0, 1]", goal, *shares, LAST)


@lemma("Each level is χ times the one below, less what the randomized state sends", "eq20")
def step() -> Theorem:
    goal = every(i, LEVELS, eq(pi(i + 1), chi(Gamma(i)) * pi(i) - _leak() * z))
    sending = link.share(Gamma(i))
    known = times(balance(), 1 / xi / sending), times(at(definitions()[chi], k=Gamma(i)), pi(i))
    divisors = (
        cancelled(sending, xi * pi(i + 1) / xi),
        cancelled(xi, pi(i + 1)),
        some_state_sends(),
        link.RATE,
    )
    return have("Solve the balance for π_{i+1}", goal, *known, *divisors)


@lemma("φ1 and φ2 obey the same recurrence")
def _phi_steps() -> Theorem:
    first, second, ratio = definitions()[phi1], definitions()[phi2], chi(Gamma(i))
    factors = product(chi(Gamma(j)), (j, n, i))
    goal = every(n, eq(factors, either(i >= n, ratio * shifted(factors, i, -1), 1)))
    longer = have("One more factor", goal, unfold(factors))
    start = have(
        "At level 0",
        eq(phi1(0), 1) & eq(phi2(0), 0),
        at(first, i=0),
        at(second, i=0),
        at(instantiate(longer, {i: -1}), n=0),
        CHOSEN,
    )
    goal = every(i, i >= 0, eq(phi1(i + 1), ratio * phi1(i)))
    grows = have("φ1 grows by χ", goal, first, at(first, i=i + 1), at(longer, n=0))
    leak = eta(m_tilde) / xi / link.share(Gamma(EDGE))
    known = times(second, ratio), at(second, i=i + 1), times(at(longer, n=t(m_tilde)), leak)
    goal = every(i, eq(phi2(i + 1), ratio * phi2(i) - _leak()))
    return both(start, grows, have("So does φ2", goal, *known))


@lemma("π is linear in π_0 and z", "eq22")
def distribution() -> Theorem:
    start, first, second = parts(_phi_steps())
    error = pi(i) - read(derived.PI)
    goal = every(i, LEVELS, eq(shifted(error, i), chi(Gamma(i)) * error))
    same_step = have("The error grows by χ", goal, step(), times(first, pi(0)), times(second, z))
    goal = every(i, LEVELS, eq(pi(i), read(derived.PI)))
    return induct("So there is none", goal, (i, 0), at(same_step, i=i - 1), start)


@lemma(None)
def _tails() -> Theorem:
    """Σ π from level n up, in terms of φ."""
    tail, top = total(pi(i), (i, n, k)), at(IN_RANGE, m=M)
    above = termwise(
        "Nothing lies beyond the last threshold",
        when(k <= Q + 1, eq(pi(i), 0)),
        (i, t(M) + 1, k),
        empty_above(),
    )
    goal = when(n >= 0, eq(pi(i), read(derived.PI)))
    below = termwise(
        "Put in the formula for π", goal, (i, n, t(M)), distribution(), top, link.SIZES
    )
    goal = every(
        n,
        k,
        between(0, n, t(M) + 1),
        between(Q, k, Q + 1),
        eq(tail, total(read(derived.PI), (i, n, t(M)))),
    )
    return have("Add up π", goal, above, below, divided(tail, t(M)), top, link.SIZES)


@lemma("π sums to ν1·π_0 + ν2·z", "eq25")
def normalised() -> Theorem:
    sums = times(definitions()[nu1], pi(0)), times(definitions()[nu2], z)
    known = at(_tails(), n=0, k=Q), points.assumed().total, at(IN_RANGE, m=M), link.SIZES
    return have("And that is 1", eq(nu1 * pi(0) + nu2 * z, 1), *sums, *known)


@lemma("The printed θ1 and θ2 are the derived ones")
def thetas() -> Theorem:
    facts = []
    for phi, theta, formula in ((phi1, theta1, derived.THETA1), (phi2, theta2, derived.THETA2)):
        whole, rest = (total(phi(i), (i, low, t(M))) for low in (t(m), t(m) + 1))
        known = divided(whole, t(m)), unfold(total(phi(i), (i, t(m), t(m)))), at(ordered(), n=M)
        apart = have(
            "Set the first term apart", every(m, STATES, eq(whole, phi(t(m)) + rest)), *known
        )
        by_states = summed("Weigh each state by η·P", apart, eta(m) * P(m), ALL_STATES)
        facts.append(
            have("So the two agree", eq(theta, read(formula)), definitions()[theta], by_states)
        )
    return both(*facts)


@lemma("The power is α·(θ1·π_0 + θ2·z)", "eq23")
def spending() -> Theorem:
    column = total(y(i, m), (i, 0, k))
    own, above = total(pi(i), (i, t(m), k)), total(pi(i), (i, t(m) + 1, k + 1))
    extra = indicator(eq(m, m_tilde)) * z
    partial = induct(
        "Add up y over the levels",
        every(m, k, STATES, k <= Q, eq(column, own + xi * above + indicator(k >= EDGE) * extra)),
        (k, -1),
        unfold(column),
        unfold(own),
        unfold(above),
        at(form(), i=k),
        IN_RANGE,
        CHOSEN,
    )
    linear = read(derived.PI)
    sent = total(linear, (i, t(m), t(M))) + xi * total(linear, (i, t(m) + 1, t(M))) + extra
    whole = have(
        "Put in the formula for π",
        every(m, STATES, eq(total(y(i, m), ALL_LEVELS), sent)),
        at(partial, k=Q),
        at(_tails(), n=t(m), k=Q),
        times(at(_tails(), n=t(m) + 1, k=Q + 1), xi),
        IN_RANGE,
        at(ordered(), n=M),
    )
    by_states = summed("Weigh each state by α·η·P", whole, alpha * eta(m) * P(m), ALL_STATES)
    first, second = parts(thetas())
    return have(
        "Collect θ1 and θ2",
        eq(power, read(derived.POWER)),
        by_states,
        points.assumed().power,
        times(first, alpha * pi(0)),
        times(second, alpha * z),
        times(exchanged(eta(m) * P(m) * y(i, m), ALL_LEVELS, ALL_STATES), alpha),
        times(single_term(eta(m) * P(m), ALL_STATES, m_tilde), alpha * z),
        CHOSEN,
    )


@lemma("ν2 is negative", "eq25")
def nu2_is_negative() -> Theorem:
    start, _, grows = parts(_phi_steps())
    known = (
        some_state_sends(),
        at(definitions()[chi], k=Gamma(i)),
        at(link.OCCURS, m=m_tilde),
        CHOSEN,
        link.RATE,
    )
    goal = every(
        i, i >= 0, all_of(chi(Gamma(i)) >= 0, _leak() >= 0, when(eq(i, EDGE), _leak() > 0))
    )
    signs = have("Neither χ nor what z takes is negative", goal, *known)
    so_far = total(phi2(i), (i, 0, k))
    falls = induct(
        "φ2 is never positive, and is negative at the threshold of m̃",
        every(k, k >= 0, all_of(phi2(k) <= 0, so_far <= 0, when(k >= t(m_tilde), so_far < 0))),
        (k, 0),
        at(grows, i=k - 1),
        start,
        at(signs, i=k - 1),
        unfold(so_far),
        CHOSEN,
        scaled(chi(Gamma(k - 1)), phi2(k - 1)),
    )
    return have(
        "So is their sum",
        nu2 < 0,
        at(falls, k=t(M)),
        definitions()[nu2],
        at(ordered(), m=m_tilde, n=M),
        CHOSEN,
    )
