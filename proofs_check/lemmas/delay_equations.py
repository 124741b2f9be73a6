"""The equations of a fixed sending rule for the delay alone have a positive solution.

With S_i the chance of sending at level i, they read, for j = 0…Q,

    D = j/α + α·(1 − S_j)·e_{j+1} − (1 − α)·S_{j−1}·e_j,    with e_0 = e_{Q+1} = 0.

D is the rule's delay, and e_j is what the j-th waiting packet adds to all future waiting.
"""

from proofs_check.kernel.language import between, either, eq, every, function, some, variable, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import substitute
from proofs_check.lemmas.induction import construct, induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import RATE, SIZES
from proofs_check.lemmas.notation import Q, alpha, j, n
from proofs_check.lemmas.stationary import SHARES, S
from proofs_check.lemmas.sums import scaled, times
from proofs_check.lemmas.tactics import (
    at,
    define,
    definition,
    exhibit,
    have,
    instantiate,
    obtain,
    parts,
    release,
)

D, e = variable("D"), variable("e", indices=1)
_c, _ratio, _F, _u, _v = (variable(name, indices=1) for name in ("c", "ratio", "F", "u", "v"))
_LEVEL = between(0, j, Q)

DELAY_ENDS = eq(e(0), 0) & eq(e(Q + 1), 0)
DELAY_SIGNS = every(j, between(1, j, Q), e(j) > 0)
DELAY_EQUATIONS = every(
    j, _LEVEL, eq(D, j / alpha + alpha * (1 - S(j)) * e(j + 1) - (1 - alpha) * S(j - 1) * e(j))
)


@lemma(None)
def _recurrence() -> Theorem:
    """A linear recurrence has a solution, from the top down."""
    value = _c(j) + _ratio(j) * _F(j + 1)
    goal = some(_F, eq(_F(Q + 1), 0), every(j, between(n, j, Q), eq(_F(j), value)))
    witnesses = {_F: function(j, 0)}, {_F: function(j, either(eq(j, n), value, _F(j)))}
    return instantiate(
        construct("Solve level by level", goal, (n, Q + 1), witnesses, down=True), {n: 0}
    )


@lemma(None)
def _flows() -> Theorem:
    """F_j = j − D + ratio_j·F_{j+1} has a solution that is 0 at both ends and positive between."""
    signs = every(j, _LEVEL, _ratio(j) >= 0)
    for_queue = obtain(_recurrence({_c: function(j, j)}), {_F: _u})
    for_one = obtain(_recurrence({_c: function(j, 1)}), {_F: _v})
    goal = every(j, between(0, j, Q + 1), (_v(j) >= 0) & when(j <= Q, _v(j) > 0))
    positive = induct(
        "v is positive",
        goal,
        (j, Q + 1),
        for_one.fact,
        signs,
        scaled(_ratio(j), _v(j + 1)),
        down=True,
    )
    gain = define(definition(D, _u(0) / _v(0)))
    flow = define(definition(_F, _u(j) - D * _v(j), j))
    (u_top, u_step), (v_top, v_step) = parts(for_queue.fact), parts(for_one.fact)
    ends = have(
        "Choose D so that F_0 is 0",
        eq(_F(0), 0) & eq(_F(Q + 1), 0),
        at(flow.fact, j=0),
        at(flow.fact, j=Q + 1),
        gain.fact,
        at(positive, j=0),
        u_top,
        v_top,
        SIZES,
    )
    step = have(
        "F solves the recurrence",
        every(j, _LEVEL, eq(_F(j), j - D + _ratio(j) * _F(j + 1))),
        flow.fact,
        times(at(flow.fact, j=j + 1), _ratio(j)),
        u_step,
        times(v_step, D),
    )
    sign = (_F(j) >= 0) & when(between(1, j, Q), _F(j) > 0)
    high = induct(
        "Above D, F is positive from the top down",
        every(j, between(0, j, Q + 1), j > D, sign),
        (j, Q + 1),
        ends,
        step,
        signs,
        scaled(_ratio(j), _F(j + 1)),
        down=True,
    )
    low = induct(
        "Below D, F is positive from the bottom up",
        every(j, _LEVEL, j - 1 < D, sign),
        (j, 0),
        ends,
        at(step, j=j - 1),
        at(signs, j=j - 1),
        scaled(_ratio(j - 1), _F(j)),
    )
    goal = some(D, _F, ends.statement, step.statement, every(j, between(1, j, Q), _F(j) > 0))
    return release(
        exhibit("So F is positive", goal, {}, ends, step, high, low), for_queue, for_one, gain, flow
    )


@lemma("The equations of a sending rule for the delay alone have a positive solution")
def solvable() -> Theorem:
    down = (1 - alpha) * S(j)
    ratios = define(definition(_ratio, alpha * (1 - S(j)) / down, j))
    known = ratios.fact, at(SHARES, i=j), RATE
    goal = every(j, _LEVEL, eq(_ratio(j) * down, alpha * (1 - S(j))))
    balanced = have("The ratio of the chances to rise and to fall", goal, *known)
    flows = obtain(_flows(have("It is not negative", every(j, _LEVEL, _ratio(j) >= 0), *known)))
    ends, step, positive = parts(flows.fact)
    values = define(definition(e, either(j > 0, _F(j) / alpha / ((1 - alpha) * S(j - 1)), 0), j))
    goal = every(j, between(0, j, Q + 1), eq(_F(j) / alpha, (1 - alpha) * S(j - 1) * e(j)))
    known = values.fact, at(SHARES, i=j - 1), RATE
    scale = have("Scale F to e", goal, *known, ends)
    solution = (
        have(
            "e is 0 at both ends", DELAY_ENDS, at(values.fact, j=0), at(values.fact, j=Q + 1), ends
        ),
        have("e is positive between them", DELAY_SIGNS, *known, positive),
        have(
            "e solves the equations",
            substitute(DELAY_EQUATIONS, {D: D / alpha}),
            times(step, 1 / alpha),
            scale,
            times(at(scale, j=j + 1), _ratio(j)),
            times(balanced, e(j + 1)),
        ),
    )
    goal = some(D, e, DELAY_ENDS, DELAY_SIGNS, DELAY_EQUATIONS)
    return release(exhibit("Collect", goal, {D: D / alpha}, *solution), ratios, flows, values)
