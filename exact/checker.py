"""Check a delaypower certificate. It needs Python 3.10 and nothing else: copy this file and run

    python checker.py CERTIFICATE.json [WORK_LIMIT]

Exit status: 0 valid, 1 not valid, 2 not a certificate or beyond the work limit.

The bound. For a price β ≥ 0 put H(d) = Σ η_m min(d, β P_m) and G(d) = d − H(d). If numbers
d_1, d_2, … satisfy, at every queue length j,

    J ≤ j/α + α H(d_{j+1}) − (1 − α) G(d_j),    with G(d_0) = 0 and H(d_{Q+1}) = β Σ η_m P_m,

then every lossless policy (it drops no packet, and its queue is stable) has delay + β·power ≥ J:
average over its stationary distribution, and the d terms cancel. Without j/α the same holds of
power alone. So a lossless policy that meets the budget p and has delay J − β p is optimal.

Lines marked "a guess" choose the d_j, and need no trust: any numbers that pass will do.
"""

import sys

if __name__ == "__main__":
    sys.path.append(sys.path.pop(0))  # no file beside this one may stand in for a standard module

import json
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT = "delaypower-certificate/1"
WORK_LIMIT = 2 * 10**10  # see `work`: about a minute
FIELDS = {
    "optimal": {"delay", "power", "price", "thresholds", "randomized"},
    "infeasible": {"least_budget", "attained", "least_budget_exact", "thresholds"},
}
INF = math.inf


class Verdict(NamedTuple):
    valid: bool
    reason: str


class Invalid(Exception):
    """The certificate does not prove what it claims."""


class Unchecked(Exception):
    """No verdict: this is not a certificate."""


class TooMuchWork(Unchecked):
    """No verdict within the work limit."""


class State(NamedTuple):
    eta: Fraction
    power: Any  # a Fraction, or INF for an outage
    threshold: Any  # an int, or INF
    chance: Fraction  # of sending when q + a equals the threshold


class Model(NamedTuple):
    alpha: Fraction
    buffer: Any  # an int, or INF
    states: list[State]  # those with η > 0


def need(condition: object, failure: str) -> None:
    if not condition:
        raise Invalid(failure)


# The tests, in plain arithmetic. The claim `certificate` runs them on symbols and proves the bound.


def h_term(eta: Any, d: Any, cost: Any, smaller: Callable[[Any, Any], Any] = min) -> Any:
    """One state's part of H(d), where cost = β P_m."""
    return eta * smaller(d, cost)


def level_bound(wait: Any, alpha: Any, h_above: Any, g_here: Any) -> Any:
    """The right-hand side at level j: wait = j (0 for power alone), H(d_{j+1}) and G(d_j)."""
    return wait / alpha + alpha * h_above - (1 - alpha) * g_here


def level_test(bound: Any, wait: Any, alpha: Any, h_above: Any, g_here: Any) -> Any:
    return bound <= level_bound(wait, alpha, h_above, g_here)


def tail_tests(
    bound: Any, waits: Any, alpha: Any, d: Any, rise: Any, h: Any, costs: Any
) -> dict[str, list[Any]]:
    """The tests for all levels past K, where d_{K+1} = d and each further d_j is `rise` higher.

    Above every β P_m, H is affine. Then so is the right-hand side as a function of j, and if it
    does not fall from K + 1 to K + 2 it holds for ever. (H(d_{Q+1}) is no smaller.)
    """
    here, above, higher = h(d), h(d + rise), h(d + 2 * rise)
    first = level_bound(waits[0], alpha, above, d - here)
    second = level_bound(waits[1], alpha, higher, d + rise - above)
    return {
        "a threshold is too low": [rise >= 0, *(cost <= d for cost in costs)],
        "the lower bound fails for long queues": [bound <= first, first <= second],
    }


# The policy: does it attain what is claimed?


def top_level(model: Model) -> int:
    """K. Above it the policy no longer changes."""
    return max((s.threshold for s in model.states if s.threshold != INF), default=0)


def sending(model: Model) -> list[tuple[Fraction, Fraction]]:
    """For j = 0..K, the chance of sending and the mean power in a slot with q + a = j + 1."""
    slots = []
    for waiting in range(1, top_level(model) + 2):
        rate = power = Fraction(0)
        for state in model.states:
            if waiting >= state.threshold:
                share = state.eta if waiting > state.threshold else state.eta * state.chance
                rate, power = rate + share, power + share * state.power
        slots.append((rate, power))
    return slots


def ratios(alpha: Fraction, slots: list[tuple[Fraction, Fraction]]) -> list[Fraction]:
    """π_{j+1}/π_j for j = 0..K, by (4), (5) and (7). The last also holds for every larger j."""
    need(slots[0][0] > 0, "the policy never sends a lone packet")
    odds = alpha / (1 - alpha)
    return [odds * (1 - rate) / rate for rate, _ in slots]


def performance(model: Model) -> tuple[Fraction, Fraction]:
    """The policy's delay (9) and power (11), once it is seen to lose no packet."""
    alpha, top, slots = model.alpha, top_level(model), sending(model)
    steps = ratios(alpha, slots)
    need(
        model.buffer == INF or (top <= model.buffer and steps[-1] == 0), "the policy loses packets"
    )
    need(steps[-1] < 1, "the policy lets the queue grow without end")
    weight = math.prod(step.denominator for step in steps)  # so that every weight is an integer
    total = queue = spent = Fraction(0)
    for j, step in enumerate(steps):
        # Level K stands for its whole geometric tail, whose mean lies step/(1 − step) above it.
        mass, level = (weight, j) if j < top else (weight / (1 - step), j + step / (1 - step))
        total += mass
        queue += mass * level
        spent += mass * ((alpha + (1 - alpha) * step) * slots[j][1])
        weight = weight * step.numerator // step.denominator
    return queue / total / alpha, spent / total


# The bound: can no policy do better?


def check_bound(model: Model, price: Fraction, bound: Fraction, with_delay: bool) -> None:
    """Check the inequality at every queue length, with β = `price` and J = `bound`."""
    model = model._replace(states=[s._replace(chance=Fraction(0)) for s in model.states])
    alpha, top, slots = model.alpha, top_level(model), sending(model)
    # Multiply β, J and j by one positive number, so that no long fraction is ever reduced.
    unit = math.lcm(price.denominator, bound.denominator)
    unit *= math.prod(step.denominator for step in ratios(alpha, slots))
    price, bound, wait = price * unit, bound * unit, unit * with_delay
    costs = [(s.eta, None if s.power == INF else price * s.power) for s in model.states]

    def h(d: Fraction) -> Any:
        return sum(eta * d if cost is None else h_term(eta, d, cost) for eta, cost in costs)

    def holds(j: int, h_above: Fraction, g_here: Fraction | int) -> None:
        passed = level_test(bound, j * wait, alpha, h_above, g_here)
        need(passed, f"the lower bound fails at queue length {j}")

    rate, power = slots[top]
    h_above = price * power  # H(d_{Q+1}), if K = Q
    if top < model.buffer:
        # A guess: from d_{K+1} = d on, the d_j lie on a line.
        rise = wait / (alpha * (rate - alpha))
        d = (top + 1) * wait / alpha + price * power + alpha * (1 - rate) * rise - bound
        d /= rate - alpha
        waits = (top + 1) * wait, (top + 2) * wait
        finite = [cost for _, cost in costs if cost is not None]
        for failure, tests in tail_tests(bound, waits, alpha, d, rise, h, finite).items():
            need(all(tests), failure)
        h_above = h(d)
    for j in range(top, 0, -1):
        rate, power = slots[j - 1]
        # A guess: the d_j with which the policy's own action makes level j an equality.
        g_here = (level_bound(j * wait, alpha, h_above, 0) - bound) / (1 - alpha)
        d = (g_here + price * power) / rate
        h_here = h(d)
        holds(j, h_above, d - h_here)
        h_above = h_here
    holds(0, h_above, 0)


def fill(model: Model) -> tuple[Any, Any]:
    """A bound on power from d_j = P at every level, and that P; INF if no policy is lossless.

    P is the power at which the cheapest states first carry more than α.
    """
    usable = sorted((s for s in model.states if s.power != INF), key=lambda s: s.power)
    if len(usable) < len(model.states) and model.buffer != INF:
        return INF, INF  # a run of outages with arrivals overflows any buffer
    share = Fraction(0)
    for state in usable:
        share += state.eta
        if share > model.alpha:
            h = sum(h_term(s.eta, state.power, s.power) for s in model.states)
            return level_bound(0, model.alpha, h, state.power - h), state.power
    return INF, INF  # at the shortest queue a slot with no arrival is idle, so the rate is < α


# The two kinds of claim.


def check_optimal(model: Model, budget: Fraction, claim: dict[str, Any]) -> str:
    delay, power = performance(model)
    need(delay == number(claim["delay"]), "the policy's delay is not the one claimed")
    need(power == number(claim["power"]), "the policy's power is not the one claimed")
    need(power <= budget, "the policy exceeds the budget")
    price = number(claim["price"], or_inf=True)
    if price == INF:
        # Packets leave at the rate α, so this budget allows only the cheapest states.
        cheapest = min(s.power for s in model.states)
        need(budget == model.alpha * cheapest, "the price is infinite, but not at the floor")
        barred = [s if s.power == cheapest else s._replace(power=INF) for s in model.states]
        model, price = model._replace(states=barred), Fraction(0)
    check_bound(model, price, delay + price * budget, with_delay=True)
    return "the policy loses nothing and meets the budget, and no such policy has less delay"


def check_infeasible(model: Model, budget: Fraction, claim: dict[str, Any]) -> str:
    least, (floor, marginal) = number(claim["least_budget"], or_inf=True), fill(model)
    attained, exact = claim["attained"], claim["least_budget_exact"]
    need(type(attained) is type(exact) is bool, "attained and least_budget_exact must be booleans")
    need(attained == (claim["thresholds"] is not None), "thresholds go with an attained floor")
    if attained:
        need(exact and budget < least, "the budget is not below the least budget")
        need(performance(model)[1] == least, "the policy does not attain the least budget")
        if least != floor:
            check_bound(model, Fraction(1), least, with_delay=False)
    else:
        need(
            least == floor and budget <= floor,
            "the floor is not as claimed, or is below the budget",
        )
        need(exact == (model.buffer == INF or floor == INF), "least_budget_exact is wrong")
        # The inequality is strict at the shortest queue if a state is cheaper than P, and at
        # the longest if a state is dearer.
        cheaper = any(s.power < marginal for s in model.states)
        dearer = any(s.power > marginal for s in model.states) and model.buffer != INF
        need(floor == INF or cheaper or dearer, "the floor is attained")
    return "every policy that loses no packet and keeps its queue stable exceeds the budget"


# Reading.


def integer(digits: str) -> int:
    """In halves, because Python refuses to read thousands of digits at once."""
    half = len(digits) // 2
    if half < 300:
        return int(digits)
    return int(integer(digits[:-half]) * 10**half + integer(digits[-half:]))


def number(text: Any, or_inf: bool = False) -> Any:
    if or_inf and text == "inf":
        return INF
    match = isinstance(text, str) and re.fullmatch(r"([0-9]+)(?:/([1-9][0-9]*))?", text)
    if not match:
        raise Invalid('a number is not written as a string such as "3" or "3/4"')
    return Fraction(integer(match[1]), integer(match[2] or "1"))


def level(value: Any) -> Any:
    whole = type(value) is int and 0 <= value < 10**100
    need(whole or value == "inf", 'a buffer, threshold or state is not an integer from 0 or "inf"')
    return INF if value == "inf" else value


def fields(value: Any, names: set[str]) -> None:
    need(isinstance(value, dict) and set(value) == names, f"expected the fields {sorted(names)}")


def read_model(claim: dict[str, Any]) -> Model:
    need(claim.get("kind") in list(FIELDS), "kind is neither optimal nor infeasible")
    fields(claim, {"format", "kind", "link", "budget", *FIELDS[claim["kind"]]})
    link, thresholds, randomized = claim["link"], claim["thresholds"], claim.get("randomized")
    fields(link, {"alpha", "eta", "power", "buffer"})
    need(isinstance(link["eta"], list), "eta is not a list")
    size = len(link["eta"])
    thresholds = ["inf"] * size if thresholds is None else thresholds
    for column in (link["power"], thresholds):
        need(isinstance(column, list) and len(column) == size, "a list lacks one entry per state")
    states = [
        State(number(eta), number(power, or_inf=True), level(threshold), Fraction(0))
        for eta, power, threshold in zip(link["eta"], link["power"], thresholds, strict=True)
    ]
    if randomized is not None:
        fields(randomized, {"state", "probability"})
        m, chance = level(randomized["state"]) - 1, number(randomized["probability"])
        need(0 <= m < size and 0 < states[m].threshold < INF, "that state cannot be randomized")
        need(chance <= 1, "a probability exceeds 1")
        states[m] = states[m]._replace(chance=chance)
    model = Model(number(link["alpha"]), level(link["buffer"]), [s for s in states if s.eta])
    need(0 < model.alpha < 1 and model.buffer >= 1, "alpha or the buffer is out of range")
    need(sum(s.eta for s in states) == 1, "eta does not sum to 1")
    need(all(s.threshold == INF for s in model.states if s.power == INF), "it sends in an outage")
    return model


def work(model: Model, length: int) -> int:
    """Each level and state sets a long number against the link's; a few long ones are reduced."""

    def digits(values: list[Fraction]) -> int:
        common = math.lcm(*(value.denominator for value in values))
        return (common * math.ceil(max(values, default=1))).bit_length() // 3

    step = digits([model.alpha]) + digits([s.eta for s in model.states])
    short = step + digits([s.power for s in model.states if s.power != INF])
    levels = top_level(model) + 1
    long = length + levels * max(step, 1)
    # 10,000 more digits stand for the interpreter's overhead.
    return levels * len(model.states) * (long + 10_000) * (1 + short // 50) + long**2 // 100


def afford(units: int, work_limit: int) -> None:
    if units > work_limit:
        raise TooMuchWork(
            f"Checking takes up to 1e{math.ceil(math.log10(units))} units of work, and the limit "
            f"is {work_limit}. Raise the work limit (--work-limit)."
        )


def check(claim: Any, work_limit: int = WORK_LIMIT) -> Verdict:
    """Judge a parsed certificate. Raises `Unchecked` where there can be no verdict."""
    if not isinstance(claim, dict) or claim.get("format") != FORMAT:
        later = "For a later version, use value_checker.py."
        raise Unchecked(f'This is not a certificate with "format": "{FORMAT}". {later}')
    try:
        length = len(json.dumps(claim))
    except (TypeError, ValueError, RecursionError):
        raise Unchecked("This is not a certificate: it cannot be written as JSON.") from None
    afford(length**2 // 100, work_limit)
    try:
        model = read_model(claim)
        afford(work(model, length), work_limit)
        judge = check_optimal if claim["kind"] == "optimal" else check_infeasible
        return Verdict(True, judge(model, number(claim["budget"]), claim))
    except Invalid as failure:
        return Verdict(False, str(failure))


def parse(text: str) -> Any:
    """JSON in which no key repeats, so that a reader and this checker see the same claim."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a key appears twice")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise Unchecked(
            f"This is not a certificate: it cannot be read as JSON ({error})."
        ) from None


def main(arguments: list[str]) -> int:
    try:
        if not 1 <= len(arguments) <= 2 or arguments[0] in ("-h", "--help"):
            raise Unchecked("Usage: python checker.py CERTIFICATE.json [WORK_LIMIT]")
        with open(arguments[0], "rb") as file:
            text = file.read().decode("utf-8-sig")
        verdict = check(parse(text), *(int(float(limit)) for limit in arguments[1:]))
    except (Unchecked, OSError, ValueError, OverflowError) as error:
        print(error, file=sys.stderr)
        return 2
    print("valid:" if verdict.valid else "not valid:", verdict.reason)
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
