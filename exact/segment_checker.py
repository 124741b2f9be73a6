"""Checks a certificate of version 1 whose thresholds are too high for `exact.checker`.

That checker visits every queue length. This one tests the same inequality, in the same notation,
but crosses the queue lengths between two thresholds at once. Where the same states send, with the
total η of S and the total η·P of C, equality at queue length j reads

    d_j = χ d_{j+1} + slope·j + constant,        χ = α(1 − S)/((1 − α)S).

It tests that the policy's choices attain the minimum in H at both ends of such a run. They then do
so in between, because d does not fall within it. For the tests put the run's last d at or below
the cost of a state that starts to send after it, and the next d at or above that cost. So H does
not fall there, hence d does not fall in the run's last step, and χ ≥ 0 passes that down the run.
"""

import json
import math
import re
from itertools import accumulate
from typing import Any, NamedTuple

from gmpy2 import lcm, mpq, mpz

from exact import checker
from exact.checker import INF, Invalid, Model, Verdict, need


class Run(NamedTuple):
    """The values of q + a, from `first` to `last`, at which the same states send."""

    first: int
    last: Any  # INF for the last run
    rate: mpq  # S
    power: mpq  # C
    ratio: mpq  # χ
    largest_sending: mpq  # the largest power of a state that sends
    cheapest_waiting: Any  # the least power of the other states, or INF


def runs_of(model: Model, with_chance: bool) -> list[Run]:
    """A randomized state counts as two, of which one has a threshold that is lower by 1."""
    parts: list[tuple[Any, mpq, Any]] = []
    for eta, power, threshold, chance in model.states:
        early = mpq(eta) * mpq(chance) if with_chance else 0
        parts += [(threshold - 1, early, power)] if early else []
        parts.append((threshold, mpq(eta) - early, power))
    parts.sort(key=lambda part: part[0])
    need(parts[0][0] == 0, "the policy never sends a lone packet")
    cheapest = [*accumulate((power for *_, power in reversed(parts)), min, initial=INF)][::-1]
    runs, alpha, rate, spent, largest = [], mpq(model.alpha), mpq(0), mpq(0), mpq(0)
    for k, (threshold, eta, power) in enumerate(part for part in parts if part[0] != INF):
        rate, spent, largest = rate + eta, spent + eta * mpq(power), max(largest, mpq(power))
        last = parts[k + 1][0] if k + 1 < len(parts) else INF
        if threshold < last:
            ratio = alpha * (1 - rate) / ((1 - alpha) * rate)
            runs.append(Run(threshold + 1, last, rate, spent, ratio, largest, cheapest[k + 1]))
    return runs


def sums(ratio: mpq, terms: int) -> tuple[mpq, mpq, mpq]:
    """Σ rⁱ and Σ i·rⁱ over 0 ≤ i < n, and rⁿ."""
    if ratio == 1:
        return mpq(terms), mpq(terms * (terms - 1), 2), ratio
    power = ratio**terms
    total = (1 - power) / (1 - ratio)
    return total, (ratio * total - terms * power) / (1 - ratio), power


def denominators(runs: list[Run]) -> mpz:
    """A common factor that makes the numbers below nearly whole, and so quick to reduce."""
    return math.prod(
        (run.ratio.denominator ** (run.last - run.first + 1) for run in runs[:-1]), start=mpz(1)
    )


def performance(model: Model) -> tuple[mpq, mpq]:
    """The policy's delay (9) and power (11), once it is seen to lose no packet."""
    alpha, runs = mpq(model.alpha), runs_of(model, with_chance=True)
    lossless = all(state.threshold <= model.buffer for state in model.states)
    need(lossless, "the policy loses packets")
    need(runs[-1].ratio < 1, "the policy lets the queue grow without end")
    weight, total, queue, spent = mpq(denominators(runs)), mpq(0), mpq(0), mpq(0)
    for first, last, _, power, ratio, _, _ in runs:  # π_{j+1}/π_j is the ratio at q + a = j + 1
        if last == INF:
            mass, moment, growth = 1 / (1 - ratio), ratio / (1 - ratio) ** 2, mpq(0)
        else:
            mass, moment, growth = sums(ratio, last - first + 1)
        queue += weight * (moment + (first - 1) * mass)
        total += (mass := weight * mass)
        spent += mass * ((alpha + (1 - alpha) * ratio) * power)
        weight *= growth
    return queue / total / alpha, spent / total


def check_bound(model: Model, price: mpq, bound: mpq, with_delay: bool) -> None:
    """Check the inequality at every queue length, with β = `price` and J = `bound`."""
    alpha, runs = mpq(model.alpha), runs_of(model, with_chance=False)
    unit = lcm(price.denominator, bound.denominator) * denominators(runs)
    price, bound, wait = price * unit, bound * unit, unit * with_delay / alpha

    # In the last run d lies on a line that does not fall, and that makes each level an equality.
    # If the buffer is full at the largest threshold, then S = 1 and H(d_{Q+1}) is β·C as it must.
    first, _, rate, power, _, largest, cheapest = runs[-1]
    rise = wait / (rate - alpha)
    d = (first * wait + price * power + alpha * (1 - rate) * rise - bound) / (rate - alpha)
    if first <= model.buffer:
        need(price * largest <= d, "a threshold is too low")
        need(cheapest == INF, "a threshold is too high")
    h_above = (1 - rate) * d + price * power

    for first, last, rate, power, ratio, largest, cheapest in reversed(runs[:-1]):
        d = ((last * wait + alpha * h_above - bound) / (1 - alpha) + price * power) / rate
        need(cheapest == INF or d <= price * mpq(cheapest), "a threshold is too high")
        slope, constant = (x / ((1 - alpha) * rate) for x in (wait, price * power - bound))
        total, moment, growth = sums(ratio, last - first)
        d = growth * d + (slope * first + constant) * total + slope * moment
        need(price * largest <= d, "a threshold is too low")
        h_above = (1 - rate) * d + price * power
    need(bound <= alpha * h_above, "the lower bound fails at queue length 0")


def check_optimal(model: Model, claim: dict[str, Any]) -> str:
    (delay, power), budget = performance(model), number(claim["budget"])
    need(delay == number(claim["delay"]), "the policy's delay is not the one claimed")
    need(power == number(claim["power"]), "the policy's power is not the one claimed")
    need(power <= budget, "the policy exceeds the budget")
    if claim["price"] == "inf":  # then the thresholds are 0 or inf, and there are no runs to cross
        need(checker.top_level(model) == 0, "the price is infinite, but not at the floor")
        return checker.check_optimal(model, checker.number(claim["budget"]), claim)
    price = number(claim["price"])
    check_bound(model, price, delay + price * budget, with_delay=True)
    return "the policy loses nothing and meets the budget, and no such policy has less delay"


def check_infeasible(model: Model, claim: dict[str, Any]) -> str:
    if checker.top_level(model) == 0:
        return checker.check_infeasible(model, checker.number(claim["budget"]), claim)
    least = number(claim["least_budget"])
    attained = claim["attained"] is claim["least_budget_exact"] is True
    need(attained, "thresholds go with an attained floor")
    need(number(claim["budget"]) < least, "the budget is not below the least budget")
    need(performance(model)[1] == least, "the policy does not attain the least budget")
    if least != checker.fill(model)[0]:  # that floor bounds every policy already
        check_bound(model, mpq(1), least, with_delay=False)
    return "every policy that loses no packet and keeps its queue stable exceeds the budget"


def number(text: Any) -> mpq:
    written = isinstance(text, str) and re.fullmatch(r"[0-9]+(/[1-9][0-9]*)?", text)
    need(written, 'a number is not written as a string such as "3" or "3/4"')
    return mpq(text, 10)


def work(model: Model, length: int) -> int:
    """In the units of `checker.work`. Each run handles a few numbers as long as the answer."""
    runs, long = runs_of(model, with_chance=True), length + 10_000
    for first, last, _, _, ratio, _, _ in runs[:-1]:
        bits = (max(ratio.numerator, ratio.denominator) - 1).bit_length()
        long += (last - first + 1) * bits * 3 // 10
    return int(2 * len(runs) * long + long**2 // 1000)


def check(claim: dict[str, Any], work_limit: int) -> Verdict:
    """Judge a parsed certificate that `checker.check` has found to be too much work."""
    length = len(json.dumps(claim))
    checker.afford(length**2 // 1000, work_limit)
    try:
        model = checker.read_model(claim)
        if checker.top_level(model):
            checker.afford(work(model, length), work_limit)
        judge = check_optimal if claim["kind"] == "optimal" else check_infeasible
        return Verdict(True, judge(model, claim))
    except Invalid as failure:
        return Verdict(False, str(failure))
