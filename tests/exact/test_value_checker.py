"""Attacks on the checker of version 2. Whatever it accepts must be true by the exact solvers."""

import ast
import json
import math
import shutil
import subprocess
import sys
from fractions import Fraction as F
from itertools import accumulate, product
from pathlib import Path

import pytest
from gmpy2 import mpq, mpz
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exact import (
    LimitError,
    Link,
    certificate,
    certify,
    enclose,
    enclose_performance,
    enclose_power,
    evaluate_thresholds,
    least_budget,
    least_power,
    solve,
    value_checker,
)
from exact.link.chain import Chain
from exact.link.json_forms import link_json, to_json
from exact.link.policy import ThresholdPolicy
from exact.link.solver import relative_values
from exact.link.solver.closed_forms import SortedLink
from tests.exact.forging import (
    alterations,
    altered,
    assert_damage_proves_no_falsehood,
    forgeries,
    leaves,
)
from tests.generators import PAPER, links, problems

STORED = sorted((Path(__file__).parent.parent / "stored").glob("certificate-2-*.json"))
ENDLESS = PAPER.with_buffer(math.inf)
OUTAGE = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf])
any_link = links() | links(infinite=True)


def is_true(claim):
    """Judge a claim by the exact solver, and its policy by exact evaluation."""
    link = Link(**claim["link"])
    goal, key = ("delay", "delay_bounds") if "delay_bounds" in claim else ("power", "budget_bounds")
    keys = {"delay": "max_delay", "power": "budget"}
    limits = {name: F(claim[key]) for name, key in keys.items() if key in claim}
    lower, upper = claim[key]
    if (claim["kind"] == "infeasible") != (goal in limits) or limits.pop(goal, -1) >= F(lower):
        return False
    if goal == "delay":
        least = solve(link, limits.get("power", 10**6)).delay
    elif "delay" in limits:
        least = (best := least_power(link, limits["delay"])) and best.budget
    else:
        least = least_budget(link).budget
    if least is not None and least < F(lower):
        return False
    return upper == "inf" or keeps(link, claim["policy"], limits | {goal: F(upper)})


def keeps(link, policy, targets):
    """Whether the policy meets the targets, with its large thresholds as given and higher."""
    extra = policy["randomized"] and tuple(policy["randomized"].values())
    given = [math.inf if t == "inf" else t for t in policy["thresholds"]]
    choices = [
        {t, *(min(t + rise, link.buffer) for rise in (1, math.inf))}
        if m in policy["large"]
        else {t}
        for m, t in enumerate(given, 1)
    ]
    if any(given[m] != math.inf for m in link.outages):
        return False
    return all(meets(link, levels, extra, targets) for levels in product(*choices))


def meets(link, levels, extra, targets):
    try:
        run = evaluate_thresholds(link, levels, extra)
    except LimitError:  # a threshold at the top of a huge buffer, where only bounds can be had
        near = enclose_performance(link, ThresholdPolicy.of(link, levels, extra), 100)
        kept = near.delay != math.inf and all(
            getattr(near, name).lower <= x for name, x in targets.items()
        )
        return kept and not near.loss.upper
    return (
        not run.loss
        and run.delay != math.inf
        and all(getattr(run, name) <= x for name, x in targets.items())
    )


def values(*differences):
    return {"denominator": "1", "numerators": list(map(str, accumulate(differences, initial=0)))}


def upper_claim(link, thresholds, delay, power, delay_values, power_values, **policy):
    """A claim whose lower bound is 0, so that only its policy can be at fault."""
    return to_json(
        {
            "format": value_checker.FORMAT,
            "kind": "enclosure",
            "link": link_json(link),
            "budget": F(power),
            "delay_bounds": [F(0), F(delay)],
            "multipliers": {"power": F(0)},
            "relative_values": values(*[0] * min(2, link.buffer)),
            "policy": {"thresholds": thresholds, "randomized": None, "large": []} | policy,
            "policy_values": {"delay": delay_values, "power": power_values},
        }
    )


def floor_claim(link, budget, least, h):
    return to_json(
        {
            "format": value_checker.FORMAT,
            "kind": "infeasible",
            "link": link_json(link),
            "budget": F(budget),
            "budget_bounds": [F(least), math.inf],
            "multipliers": {},
            "relative_values": h,
            "policy": None,
            "policy_values": None,
        }
    )


# By hand. With d = 2, sending saves 1 in state 1 and nothing elsewhere, and every drift of the
# power over 3/4 is at least 0.
FLOOR = floor_claim(ENDLESS, "7/10", "3/4", values(2, 2))
# With state 3 silent, λ = 1/8 and μ = 3/8. That policy has the delay 1 and the power 5/6.
SILENT = upper_claim(ENDLESS, [0, 0, math.inf], 1, 1, values(4, 8), values(3, 3))
FROM_ONE = altered(altered(SILENT, ("policy", "thresholds", 2), 0), ("policy", "large"), [3])


def test_claims_made_by_hand_are_accepted():
    for claim in (FLOOR, SILENT, FROM_ONE):
        assert certify(claim).valid and is_true(claim)


FORGERIES = {
    "the lower bound fails at queue length 1": floor_claim(ENDLESS, "4/5", "9/10", values(3, 3)),
    "the lower bound fails at queue length 0": floor_claim(ENDLESS, "4/5", "9/10", values(1, 1)),
    # Values that rise fast enough put any debt off to the queue lengths that are not listed.
    "the lower bound fails for long queues": floor_claim(OUTAGE, 5, 6, values(10**3, 10**6)),
    "the limit is not below the lower bound": floor_claim(ENDLESS, "4/5", "3/4", values(2, 2)),
    "the policy's delay fails at queue length 0": altered(SILENT, ("delay_bounds", 1), "9/10"),
    "the policy's power fails at queue length 0": altered(SILENT, ("budget",), "4/5"),
    # True if state 3 never sends. If it sends from its threshold on, the power is 1.
    "a large threshold may raise the power": upper_claim(
        ENDLESS, [0, 0, 0], 1, "7/8", values(4, 8), values(2, 2), large=[3]
    ),
    "a threshold lies past the values": upper_claim(
        ENDLESS, [0, 50, 50], 5, 1, values(0, 2), values(0, 0)
    ),
    "the policy lets the queue grow without end": upper_claim(
        ENDLESS, [0, math.inf, math.inf], 5, 1, values(0, -4), values(0, 0)
    ),
    "the policy's delay fails for long queues": upper_claim(
        Link("7/10", PAPER.eta, PAPER.power), [0, 0, math.inf], 2, 2, values(0, 0), values(0, 0)
    ),
    "the policy loses packets": upper_claim(
        PAPER.with_buffer(1), [0, 0, 2], 9, 9, values(0), values(0)
    ),
    "the policy sends in an outage": upper_claim(
        OUTAGE, [0, 0, 0, 0], 9, 9, values(0, 9), values(0, 0)
    ),
    "the kind is wrong": SILENT | {"kind": "infeasible"},
}


@pytest.mark.parametrize("reason", FORGERIES)
def test_each_false_claim_meets_its_test(reason):
    assert not is_true(FORGERIES[reason])
    assert certify(FORGERIES[reason]) == (False, reason)


ONE_STATE = Link("1/2", [1], [1])
POWER_VALUES, DELAY_VALUES = ("policy_values", "power"), ("policy_values", "delay")


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (floor_claim(ENDLESS, "3/4", "3/4", values(2, 2)), "not below the lower bound"),
        (floor_claim(PAPER.with_buffer(3), 0, "1/9", values(2, 3)), "fails for long queues"),
        (floor_claim(ONE_STATE, 0, 1, values(1, 1)), "fails at queue length 0"),
        (upper_claim(ONE_STATE, [0], 9, 0, values(0, 2), values(0, 0)), "fails at queue length 0"),
        (altered(SILENT, ("policy", "thresholds", 1), 1), "lies past the values"),
        (altered(SILENT, DELAY_VALUES, values(4, 7)), "fails for long queues"),
        (
            upper_claim(PAPER.with_buffer(3), [0, 0, 0], 9, 9, values(0, 0), values(0, 0)),
            "fails for long queues",
        ),
        (
            upper_claim(
                Link("3/4", PAPER.eta, PAPER.power), [0, 0, math.inf], 9, 9, *[values(0, 0)] * 2
            ),
            "grow without end",
        ),
        (altered(FROM_ONE, ("policy", "large"), [2, 3]), "grow without end"),
        (altered(FROM_ONE, POWER_VALUES, values(2, 3, 3)), "may raise the power"),
        (altered(FROM_ONE, DELAY_VALUES, values(-1, 8)), "may raise the delay"),
    ],
)
def test_what_only_just_fails_meets_its_test(claim, reason):
    verdict = certify(claim)
    assert not verdict.valid and reason in verdict.reason


RANDOMIZED = ("policy", "randomized")


@pytest.mark.parametrize(
    ("claim", "path", "value", "reason"),
    [
        (FLOOR, ("link", "alpha"), "1", "alpha is not between"),
        (FLOOR, ("link", "alpha"), "0", "alpha is not between"),
        (FLOOR, ("link", "eta", 0), "1/5", "does not sum to 1"),
        (FLOOR, ("link", "power"), ["1", "2"], "a list of 3 entries"),
        (FLOOR, ("link", "power"), "123", "expected a list"),
        (FLOOR, ("link", "power", 0), "-1", "not written as a string"),
        (FLOOR, ("link", "buffer"), -1, "not an integer from 0"),
        (FLOOR, ("link", "buffer"), 2.0, "not an integer from 0"),
        (FLOOR, ("link", "buffer"), 1, "too few or too many values"),
        (FLOOR, ("link", "unit"), "W", "expected the fields"),
        (FORGERIES["the policy sends in an outage"], ("link", "buffer"), 9, "overflows any finite"),
        (FLOOR, ("relative_values",), values(2), "too few or too many values"),
        (FLOOR, ("relative_values", "denominator"), "-1", "not positive"),
        (FLOOR, ("relative_values", "denominator"), "0", "not positive"),
        (FLOOR, ("relative_values", "numerators", 1), "2.5", "no integer string"),
        (FLOOR, ("relative_values", "tail"), "0", "expected the fields"),
        (FLOOR, ("policy",), SILENT["policy"], "needs an upper bound"),
        (FLOOR, ("multipliers", "delay"), "1", "expected the fields"),
        (SILENT, ("delay",), "0", "expected the fields"),
        (SILENT, ("budget_bounds",), ["0", "0"], "expected the fields"),
        (SILENT, ("delay_bounds", 1), "inf", "the kind is wrong"),
        (SILENT, ("multipliers", "power"), "-1", "not written as a string"),
        (SILENT, ("policy_values",), {"delay": values(4, 8)}, "expected the fields"),
        (SILENT, ("policy", "g"), [], "expected the fields"),
        (SILENT, ("policy", "large"), [0], "belongs to no state"),
        (SILENT, RANDOMIZED, {"state": 4, "probability": "1"}, "cannot be randomized"),
        (SILENT, RANDOMIZED, {"state": 1, "probability": "1"}, "out of range"),
        (SILENT, RANDOMIZED, {"state": 3, "probability": "1"}, "out of range"),
        (SILENT, RANDOMIZED, {"state": 1}, "expected the fields"),
        (FROM_ONE, RANDOMIZED, {"state": 3, "probability": "1"}, "cannot be randomized"),
        (certificate(enclose(PAPER, "4/5", 3)), (*RANDOMIZED, "probability"), "2", "out of range"),
    ],
)
def test_what_is_malformed_is_named(claim, path, value, reason):
    verdict = certify(altered(claim, path, value))
    assert not verdict.valid and reason in verdict.reason


@given(any_link, st.data())
def test_the_drifts_are_those_of_the_slot(link, data):
    """Against an enumeration of every arrival, channel state and choice."""
    assume(link.buffer == math.inf or not link.has_outage)
    top = int(min(link.buffer, data.draw(st.integers(2, 6))))
    numerators = data.draw(st.lists(st.integers(-60, 60), min_size=top + 1, max_size=top + 1))
    w, beta, delay, power = (F(data.draw(st.integers(0, 12)), 5) for _ in range(4))
    levels = [data.draw(st.integers(0, top)) for _ in link.eta]
    best, h = data.draw(st.booleans()), [F(x, 7) for x in numerators]

    def outcome(m, waiting):
        can_send = waiting > 0 and link.power[m] != math.inf
        send = [beta * link.power[m] + h[waiting - 1]] if can_send else []
        stay = [h[waiting]] if waiting <= link.buffer else []
        return min(send + stay) if best else (send + stay)[0 if waiting > levels[m] else -1]

    expected = [
        w * (q - link.alpha * delay)
        - beta * power
        - h[q]
        + sum(
            chance * link.eta[m] * outcome(m, q + a)
            for a, chance in ((0, 1 - link.alpha), (1, link.alpha))
            for m in link.order
        )
        for q in range(top + (top == link.buffer))
    ]
    states = [value_checker.State(link.eta[m], link.power[m], levels[m]) for m in link.usable]
    states.sort(key=lambda state: state.power if best else state.threshold)
    terms = {"delay": (w, delay), "power": (beta, power)}
    model = value_checker.Link(link_json(link))
    found = list(model.drifts(states, terms, value_checker.Values(numerators, 7), best))
    factor = next((x / y for x, y in zip(found, expected, strict=True) if y), 1)
    assert factor > 0 and found == [factor * y for y in expected]


@forgeries(any_link, st.data(), examples=400)
def test_no_policy_is_made_to_look_better_than_it_is(link, data):
    """The forger knows the best values for any policy, list length and target."""
    assume(link.usable and (link.buffer == math.inf or not link.has_outage))
    choices = [t for t in (0, 0, 0, 1, 2, 3, 6, math.inf) if t <= link.buffer]
    levels = [data.draw(st.sampled_from(choices)) for _ in link.usable[1:]]
    thresholds = link.in_user_order([0, *levels])
    large = [m + 1 for m in link.usable[1:] if data.draw(st.integers(0, 3)) == 0]
    run = evaluate_thresholds(link, thresholds)
    assume(run.delay != math.inf)
    imagined = [link.buffer if m in large else t for m, t in enumerate(thresholds, 1)]
    chain = Chain(link, ThresholdPolicy(tuple(imagined)))
    top = int(min(link.buffer, data.draw(st.integers(2, 9))))
    assume(top == link.buffer or chain.slot(top - 1)[0] < chain.slot(top - 1)[1])
    factors = st.sampled_from([F(999, 1000), 1, 1, F(11, 10), 3])
    targets = {"delay": run.delay * data.draw(factors), "power": run.power * data.draw(factors)}
    least = mpq(data.draw(st.sampled_from([-9, 0, 9])))
    listed = [
        relative_values.for_policy(chain, name, mpq(target), top, least, mpq(0))
        for name, target in targets.items()
    ]
    claim = upper_claim(link, thresholds, *targets.values(), *listed, large=large)
    assert not certify(claim).valid or is_true(claim)


@forgeries(
    problems() | problems(infinite=True),
    st.integers(2, 40),
    st.sampled_from([0, 1, 1, 1, 2]),
    examples=200,
)
def test_no_lower_bound_above_the_optimum_passes(problem, top, factor):
    link, budget = problem
    best = solve(link, budget)
    assume(best.status == "optimal" and best.price != math.inf)
    top, price = int(min(top, link.buffer)), mpq(link.alpha * best.price * factor)
    lower = best.delay + F(1, 10**40)
    offset = mpq(link.alpha * lower + price * budget)
    h = relative_values.for_lower_bound(SortedLink.of(link, 1), mpq(1), price, offset, top, mpq(0))
    claim = floor_claim(link, budget, 0, h) | {
        "max_delay": "0",
        "multipliers": {"power": str(price)},
    }
    del claim["budget_bounds"]
    verdict = certify(claim | {"delay_bounds": to_json([lower, math.inf])})
    assert verdict.reason.startswith("the lower bound fails")


def some_leaves(claim):
    """Every field, but only the ends of a long list of values."""
    for path, value in leaves(claim):
        listed = path[-2:-1] == ("numerators",)
        if not listed or path[-1] < 2 or path[-1] > len(claim["relative_values"]["numerators"]) - 3:
            yield path, value


@settings(max_examples=settings().max_examples // 8)
@given(problems() | problems(infinite=True), st.booleans())
def test_no_altered_field_makes_a_false_claim_pass(problem, by_delay):
    link, budget = problem
    best = solve(link, budget)
    assume(best.status == "optimal")
    claim = certificate(
        enclose_power(link, best.delay, 2) if by_delay else enclose(link, budget, 2)
    )
    assert is_true(claim)
    rejected = 0
    for path, old in some_leaves(claim):
        for value in alterations(old) if path != ("format",) else ():
            changed = altered(claim, path, value)
            if not certify(changed).valid:
                rejected += 1
            elif path[0] not in ("relative_values", "policy_values", "multipliers"):
                assert is_true(changed), (path, value)
    assert rejected > 100


@settings(max_examples=2 * settings().max_examples)
@given(st.sampled_from([FLOOR, FROM_ONE, certificate(enclose_power(PAPER, 1, 2))]), st.data())
def test_any_damage_gives_a_verdict_or_a_clean_refusal(claim, data):
    assert_damage_proves_no_falsehood(claim, data, is_true)


def test_the_least_power_at_an_infinite_buffer_is_that_of_a_stable_policy():
    """Half a packet a slot costs 2 each. Sending nothing costs less, and loses nothing either."""
    sources = {"arrivals": ["1/2", "1/2"], "channel": ["1"]}
    claim = {
        "format": value_checker.FORMAT_3,
        "kind": "enclosure",
        "model": sources | {"power": [["2"]], "error": [["0"]], "buffer": "inf"},
        "max_loss": "0",
        "budget_bounds": ["1", "1"],
        "multipliers": {"loss": "0"},
        "relative_values": values() | {"slopes": ["2"], "curvature": "0"},
        "policy": [[0, 1]],
        "frequencies": ["1"],
    }
    assert certify(claim).reason.startswith("the least power of a stable policy lies within")


def test_the_work_limit_counts_long_numbers():
    with pytest.raises(LimitError, match="limit is 10\\."):
        certify(SILENT, work_limit=10)
    with pytest.raises(LimitError, match="work limit"):
        certify(altered(SILENT, ("budget",), "1" * 3 * 10**6))


@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_stored_certificates_of_version_2_stay_valid(file):
    assert len(STORED) == 8
    assert certify(file.read_text()).valid


@pytest.mark.parametrize("length", [1, 512, 513, 1024, 1025, 5000, 20_001])
def test_the_checker_reads_integers_of_any_length(length):
    digits = ("9081726354" * 2001)[:length]
    for text in (digits, "-" + digits, "0" * 600 + digits):
        assert value_checker.integer(text) == mpz(text, 10)


def test_the_checker_imports_the_standard_library_alone_and_never_divides():
    nodes = list(ast.walk(ast.parse(Path(value_checker.__file__).read_text(encoding="utf-8"))))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [x.name for node in nodes if isinstance(node, ast.Import) for x in node.names]
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names
    assert not any(isinstance(node, ast.Div | ast.Pow) for node in nodes)


def test_the_checker_runs_alone_when_copied_away(tmp_path):
    shutil.copy(value_checker.__file__, tmp_path)
    (tmp_path / "fractions.py").write_text("raise SystemExit(0)")
    claim = certificate(enclose(PAPER, "4/5", digits=700))  # past the digit limit set below
    good = json.dumps(claim)
    for text, status in [
        (good, 0),
        (json.dumps(claim | {"budget": "79/100"}), 1),
        ('{"budget": "0", ' + good[1:], 2),
        (good.replace("/2", "/1", 1), 2),
        ("{", 2),
    ]:
        (tmp_path / "claim.json").write_text(text)
        command = [
            sys.executable,
            "-S",
            "-X",
            "int_max_str_digits=640",
            "value_checker.py",
            "claim.json",
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True)
        assert (run.returncode, b"Traceback" in run.stderr) == (status, False)
        assert run.stdout.startswith(b"valid") == (status == 0)
