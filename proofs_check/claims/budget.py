"""The least delay as a function of the budget: its floor, and its shape."""

from dataclasses import replace

from proofs_check.kernel.language import between, some, when
from proofs_check.lemmas import points
from proofs_check.lemmas.link import ANY_LINK, RATE, SHORT, full_power_is
from proofs_check.lemmas.notation import delay, full_power, p_max, power
from proofs_check.lemmas.points import POINT, is_point, is_unbeaten, sigma
from proofs_check.lemmas.tactics import Fact, exhibit, obtain, release
from proofs_check.lemmas.thresholds import SPENT
from proofs_check.verification.claim import Claim, Reading, samples


def convex() -> Claim:
    a, b, inside = points.assumed("A"), points.assumed("B"), between(0, sigma, 1)
    mixed_delay, mixed_power = (sigma * a(x) + (1 - sigma) * b(x) for x in (delay, power))

    optimum = is_point(), power <= p_max, is_unbeaten()
    reading = Reading(
        statements=(when(mixed_power <= p_max, delay <= mixed_delay),),
        prove=lambda: [points.no_better(is_unbeaten(), points.mixture(a, b, inside))],
        on=samples("chords"),
        given=(*ANY_LINK, a(is_point()), b(is_point()), inside, *optimum),
    )
    return Claim(
        title="The least delay is convex in the budget, and never rises with it",
        idea="The constraints are linear, so a mixture of two points is a point with the mixed "
        "delay and power. The optimum, which is the unmarked point, is no worse than a mixture of "
        "any A and B. With σ = 1 that says that the delay never rises.",
        readings=(reading,),
        note="The paper reads the fall off a figure; convexity is our addition.",
    )


def budget() -> Claim:
    a = points.assumed("A")
    enough, spent = a(power) <= p_max, some(*POINT, is_point(), SPENT)

    def prove() -> list[Fact]:
        at_once = points.sending_at_once()
        names = {a(power): full_power, points.assumed("B")(power): a(power)}
        share = obtain(points.share_that_spends(names, enough, SHORT))
        mixed = points.mixture(at_once, a, share.fact)
        found = exhibit(
            "That mixture spends the budget", spent, mixed.names, mixed.fact, share.fact
        )
        return [release(found, share), RATE]

    given = (*ANY_LINK, full_power_is(), SHORT, a(is_point()), points.is_cheapest("A"))
    reading = Reading(statements=(enough,), prove=None, on=samples("floors"), given=given)
    return Claim(
        title="Every budget below P_th can be spent exactly",
        idea="Mix a point of least power with the point that sends every packet at once.",
        printed=(SPENT & SHORT,),
        readings=(reading,),
        conditional=(replace(reading, statements=(spent,), prove=prove, hypotheses=(enough,)),),
        hypothesis="Add that the budget is feasible, so no less than the least power of (17).",
        fault="gap",
        finding="The paper never mentions infeasible budgets. Every packet must be sent, so there "
        "is a floor.",
        witnessed="A is a point of least power.",
    )
