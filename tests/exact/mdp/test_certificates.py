import json
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path
from random import Random

import pytest

from exact import MDP, InputError, Mixture, certificate, certify, evaluate, optimize, value_checker
from tests.exact.forging import alterations, altered, leaves
from tests.exact.mdp.brute_force import trapping_mdp
from tests.exact.mdp.random_mdps import random_mdp, random_question

STORED = Path(__file__).parents[2] / "stored" / "certificate-3-table.json"


def is_true(claim):
    """By the simplex, on the claim's own table. Each measure becomes two amounts."""
    table, measures = claim["table"], [claim["minimize"], *claim["limits"]]

    def choices(u):
        def amounts(given):
            given = {name: F(x) for name, x in given.items()} | {"slots": 1}
            return {
                f"{side}{k}": sum(F(x) * given.get(name, 0) for name, x in measure[side].items())
                for k, measure in enumerate(measures)
                for side in ("top", "bottom")
            }

        actions = enumerate(table["choices"][u])
        return {k: [(p, end, amounts(x["amounts"])) for p, end in x["next"]] for k, x in actions}

    mdp = MDP(0, choices, table["draws"].__getitem__)
    discount = table["discount"]
    targets = [F(measure["limit"]) for measure in claim["limits"]]
    limits = [({f"top{k}": 1, f"bottom{k}": -x}, 0) for k, x in enumerate(targets, 1)]
    lower, upper = claim["bounds"]
    below = {"top0": 1, "bottom0": -F(lower)}
    least = optimize(mdp, minimize=below, limits=limits, discount=discount, method="simplex").value
    if least is not None and least < 0:
        return False
    if claim["kind"] != "enclosure":
        return claim["kind"] == "bound" or F(claim["minimize"]["limit"]) < F(lower)

    def policy(cells):
        return [{int(k): p for k, p in x.items()} if isinstance(x, dict) else x for x in cells]

    parts = claim.get("parts") or [{"probability": 1, "policy": claim["policy"]}]
    mixture = Mixture([(part["probability"], policy(part["policy"])) for part in parts])
    run = evaluate(mdp, mixture, discount=discount)
    return all(
        run.mean(f"bottom{k}") > 0 and run.mean(f"top{k}/bottom{k}") <= target
        for k, target in enumerate([F(upper), *targets])
    )


@pytest.fixture(scope="module")
def claims():
    """One of each kind, with each proof of the upper bound, and with and without a discount.

    Those of version 4 have no part, one or two.
    """
    found = {}
    for seed in range(60, 130):
        claim = certificate(optimize(random_mdp(seed, 3), **random_question(seed)))
        found[claim["kind"], "frequencies" in claim, claim["table"]["discount"]] = claim
    assert len(found) == 6
    for seed in range(30):
        claim = certificate(optimize(trapping_mdp(seed, 4), minimize="a/t", limits={"b": "3/2"}))
        if claim["format"] == value_checker.FORMAT_4:
            found[len(claim.get("parts", ()))] = claim
    assert len(found) == 9
    return list(found.values())


@pytest.mark.parametrize("count", [100, pytest.param(500, marks=pytest.mark.mutation)])
def test_no_altered_certificate_of_a_false_claim_is_accepted(claims, count):
    random, refused, accepted = Random(0), 0, []
    for claim in claims:
        places = [(path, x) for path, x in leaves(claim) if path[0] not in ("names", "format")]
        changes = [(path, new) for path, old in places for new in alterations(old) if new != old]
        for path, value in random.sample(changes, count):
            if value_checker.check(changed := altered(claim, path, value)).valid:
                accepted.append(changed)
            else:
                refused += 1
    assert refused > 5 * count and len(accepted) > count // 5
    for changed in accepted:
        assert is_true(changed), changed


def forged(choices, **changes):
    """The claim that the least cost is 0, for a table that starts in the first of its states."""
    zeros = {"numerators": ["0"] * len(choices), "denominator": "1"}
    actions = [[{"next": [["1", end]], "amounts": x} for end, x in row] for row in choices]
    draws = [[["1", i]] for i in range(len(choices))]
    return {
        "format": value_checker.FORMAT_3,
        "kind": "enclosure",
        "table": {"draws": draws, "choices": actions, "discount": None},
        "names": {"amounts": ["cost", "sent"]},
        "minimize": {"top": {"cost": "1"}, "bottom": {"slots": "1"}},
        "limits": [],
        "bounds": ["0", "0"],
        "multipliers": [],
        "relative_values": zeros,
        "policy": [0] * len(choices),
        **({} if "frequencies" in changes else {"policy_values": [zeros]}),
    } | changes


COST, PER = {"cost": "1"}, {"top": {"cost": "1"}, "bottom": {"sent": "1"}}
FORK = [[(1, {}), (2, {})], [(1, {})], [(2, COST)]]


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (forged([[(0, {})]]), "lies within the bounds"),
        (forged([[(0, COST)]]), "above a target"),
        (forged([[(0, {"cost": "-1"})]]), "lower bound fails"),
        (forged([[(0, {}), (0, {"sent": "1"})]], minimize=PER), "can be 0"),
        (forged([[(1, {"sent": "1"})], [(1, {})]], minimize=PER), "can be 0"),
        (forged([[(0, {})]], minimize=PER), "always 0"),
        (forged([[(0, {"slots": "5"})]]), "named slots"),
        (forged([[(0, {})]], policy=[1]), "no such action"),
        (forged([[(0, {"sent": "-1"})]], minimize=PER), "can be negative"),
        (forged([[(0, COST)]], frequencies=["1"]), "not met"),
        (forged([[(0, COST)]], frequencies=["0"]), "no distribution"),
        (forged([[(0, COST)]], frequencies=["-1"]), "no distribution"),
        (forged([[(0, COST)], [(1, {})]], frequencies=["0", "1"]), "never leads"),
        (forged([[(1, {})], [(0, COST)]], frequencies=["1", "0"]), "do not balance"),
        (
            forged(FORK, policy=[{"0": "1/2", "1": "1/2"}, 0, 0], frequencies=["0", "1", "0"]),
            "another steady state",
        ),
        (
            forged([[(0, {"sent": "1"})]], limits=[PER | {"limit": "1"}], multipliers=["-1"]),
            "not written as",
        ),
    ],
)
def test_each_guard(claim, reason):
    verdict = certify(claim)
    assert reason in verdict.reason and verdict.valid == ("within" in reason)


def with_gains(choices, lower, *parts, **changes):
    """The same claim in version 4. `lower` is (g, h), and a part is (probability, policy, g, h)."""

    def values(g, h):
        return {"denominator": "1", "gains": [*map(str, g)], "numerators": [*map(str, h)]}

    claim = {key: x for key, x in forged(choices).items() if not key.startswith("policy")}
    listed = [
        {"probability": p, "policy": policy, "policy_values": [values(g, h)]}
        for p, policy, g, h in parts
    ]
    own = {"format": value_checker.FORMAT_4, "relative_values": values(*lower), "parts": listed}
    return claim | own | changes


GAINING, ZEROS = {"cost": "-1"}, ([0, 0], [0, 0])
APART, LEAVING = [[(0, {})], [(1, GAINING)]], [[(0, {}), (1, {})], [(1, GAINING)]]
FALLING, STAYING = [[(1, {})], [(1, COST)]], ("1", [0, 0], *ZEROS)
HALVES = [[(0, GAINING), (1, {})], [(1, COST)]]
LOW = {"bounds": ["-1", "0"]}
LEFT, RIGHT = ([0, 0], [-1, 0], [0, 0]), ([1, 0], [1, 1], [0, 1])


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (with_gains(APART, ([0, -1], [0, 0]), STAYING), "lies within the bounds"),
        (with_gains(APART, ZEROS, STAYING), "lower bound fails in the state 1"),
        (with_gains(LEAVING, ([0, -1], [0, 0]), STAYING), "lower bound fails in the state 0"),
        (with_gains(LEAVING, ([-1, -1], [0, 0]), STAYING), "fails at the start"),
        (with_gains(FALLING, ZEROS, STAYING), "above its gain"),
        (with_gains(FALLING, ZEROS, ("1", [0, 0], [0, 1], [0, 0])), "above its gain"),
        (with_gains(FALLING, ZEROS, ("1", [0, 0], [1, 1], [0, 0])), "mixture is above a target"),
        (with_gains(HALVES, ZEROS, ("1/2", *LEFT), ("1/2", *RIGHT), **LOW), "within the bounds"),
        (with_gains(HALVES, ZEROS, ("1/3", *LEFT), ("2/3", *RIGHT), **LOW), "above a target"),
        (with_gains(HALVES, ZEROS, ("1/2", *LEFT), ("1/3", *RIGHT), **LOW), "no distribution"),
        (with_gains(HALVES, ZEROS, **LOW), "no distribution"),
        (with_gains(APART, ([0], [0, 0]), STAYING), "a list of 2 entries"),
        (
            with_gains([[(1, {"sent": "1"})], [(1, {})]], ZEROS, STAYING, minimize=PER),
            "denominator is 0",
        ),
        (with_gains(APART, ([0, -1], [0, 0]), STAYING, format=value_checker.FORMAT_3), "fields"),
    ],
)
def test_each_guard_of_version_4(claim, reason):
    verdict = certify(claim)
    assert reason in verdict.reason and verdict.valid == ("within" in reason)


def test_a_stored_mixture_opens():
    claim = json.loads(STORED.with_name("certificate-4-table.json").read_text())
    assert len(claim["parts"]) == 2 and certify(claim).valid and is_true(claim)


def test_the_moves_that_are_searched_are_no_more_than_the_table_lists(monkeypatch):
    """Each of 50 states can follow each, through the one situation."""
    searched, reached = [], value_checker.reached
    monkeypatch.setattr(
        value_checker,
        "reached",
        lambda x, y: searched.append(sum(map(len, y.values()))) or reached(x, y),
    )
    anywhere = {"next": [["1/50", j] for j in range(50)], "amounts": {}}
    table = {"draws": [[["1", 0]]] * 50, "choices": [[anywhere]], "discount": None}
    assert certify(forged([[(0, {})]] * 50, table=table, policy=[0])).valid
    assert max(searched) == 100


def test_a_stored_certificate_opens_and_the_checker_stands_alone():
    assert certify(STORED.read_text()).valid and is_true(json.loads(STORED.read_text()))
    command = [sys.executable, "-I", value_checker.__file__, str(STORED)]
    assert subprocess.check_output(command, text=True).startswith("valid: the least value of this")
    with pytest.raises(InputError, match="work"):
        certify(STORED.read_text(), work_limit=10)


def test_a_limit_may_name_an_amount_that_is_always_0_but_not_an_unknown_one():
    mdp = MDP(0, lambda s: {"go": [(1, 0, {"cost": 1, "lost": 0})]})
    claim = certificate(optimize(mdp, minimize="cost", limits={"lost": 1}))
    assert certify(claim).valid
    earlier = {key: x for key, x in claim["names"].items() if key != "amounts"}
    assert certify(claim | {"names": earlier}).valid
    claim["limits"][0]["top"] = {"lots": "1"}
    for names in (claim["names"], None):
        assert certify(claim | {"names": names}) == (False, "no action has the amount 'lots'")


def test_a_long_list_of_names_with_stray_entries_gets_a_verdict():
    claim = certificate(optimize(MDP(0, lambda _: {"stay": [(1, 0, {"c": 1})]}), minimize="c"))
    unused = {f"unused {k}": "1" for k in range(20_000)}
    claim["names"]["amounts"] += [[], *unused]
    claim["minimize"]["top"] |= unused
    assert certify(claim).valid


def test_a_discount_of_1_cannot_pass_a_mean_off_as_a_total():
    claim = certificate(optimize(MDP(0, lambda _: {"stay": [(1, 0, {"c": 1})]}), minimize="c"))
    assert certify(claim).valid
    claim["table"]["discount"] = "1"
    assert certify(claim) == (False, "a discount must be below 1")
