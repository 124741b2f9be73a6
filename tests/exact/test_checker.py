import ast
import json
import math
import shutil
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction as F
from functools import lru_cache
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from exact import (
    InputError,
    LimitError,
    Link,
    certificate,
    certify,
    checker,
    evaluate_thresholds,
    exact_text,
    solve,
)
from exact.core.numbers import extended
from tests.exact.forging import alterations, altered, forgeries, json_values, leaves
from tests.generators import PAPER, problems

STORED = Path(__file__).parent.parent / "stored"
any_problem = problems() | problems(infinite=True)
solved = lru_cache(solve)  # most altered claims are about the same link and budget


@given(any_problem, st.sampled_from(["threshold", "simplex"]))
def test_every_answer_is_certified(problem, method):
    answer = solve(*problem, method="threshold" if problem[0].buffer == math.inf else method)
    verdict = certify(json.dumps(certificate(answer)))
    assert verdict.valid, verdict.reason


def is_true(claim):
    """Judge every field of a claim by the solvers, with the simplex wherever it applies."""
    link, budget = Link(**claim["link"]), F(claim["budget"])
    method = "simplex" if link.buffer <= 20 and not link.has_outage else "threshold"
    truth = solved(link, budget, method=method)
    if truth.status != claim["kind"]:
        return False
    if truth.status == "infeasible":
        least = extended(claim["least_budget"])
        if not claim["least_budget_exact"]:
            is_strict_bound = least == truth.least_budget and not truth.least_budget_exact
            return not claim["attained"] and (least < truth.least_budget or is_strict_bound)
        if claim["attained"]:
            run = evaluate_thresholds(link, claim["thresholds"])
            assert (run.power, run.loss) == (least, 0)
        return (least, claim["attained"]) == (truth.least_budget, truth.attained)
    extra = claim["randomized"] and tuple(claim["randomized"].values())
    run = evaluate_thresholds(link, claim["thresholds"], extra)
    if (run.delay, run.power, run.loss) != (F(claim["delay"]), F(claim["power"]), 0):
        return False
    price, hair = extended(claim["price"]), F(1, 10**40)
    for other in {budget + hair, max(budget - hair, 0)} - {budget}:  # the price is a subgradient
        delay = solved(link, other, method=method).delay
        if delay is not None and delay < truth.delay - price * (other - budget):
            return False
    return run.delay == truth.delay and run.power <= budget


@forgeries(any_problem, examples=50)
def test_no_altered_field_makes_a_false_claim_pass(problem):
    claim, rejected = certificate(solve(*problem)), 0
    for path, old in leaves(claim):
        for value in alterations(old) if path != ("format",) else ():
            changed = altered(claim, path, value)
            if certify(changed).valid:
                assert is_true(changed), (path, value)
            else:
                rejected += 1
    assert rejected > 50


@forgeries(any_problem, st.data(), examples=300)
def test_no_consistent_forgery_passes(problem, data):
    """Another policy with its own true delay and power, under the prices most likely to fit."""
    link, _ = problem
    best = solve(*problem)
    near = best.thresholds or link.in_user_order([0] + [min(link.buffer, 3)] * link.states)
    levels = [max(0, t + data.draw(st.sampled_from([0, 0, 1, -1, math.inf]))) for t in near]
    run = evaluate_thresholds(link, levels)
    assume(run.delay != math.inf)
    power, shown = exact_text(run.power), ["inf" if t == math.inf else t for t in levels]
    base = {"format": checker.FORMAT, "link": certificate(best)["link"], "thresholds": shown}
    optimal = {"kind": "optimal", "budget": power, "delay": exact_text(run.delay), "power": power}
    floor = {"least_budget": power, "attained": True, "least_budget_exact": True}
    prices = {0, math.inf, best.price or 1}
    with suppress(LimitError):  # the policy may spend a hair more than an infinite buffer's floor
        prices.add(solve(link, run.power, max_digits=1000).price or 1)
    forged = [base | optimal | {"randomized": None, "price": exact_text(p)} for p in prices]
    forged.append(base | floor | {"kind": "infeasible", "budget": exact_text(run.power * 99 / 100)})
    for claim in forged:
        assert not certify(claim).valid or is_true(claim)


@pytest.mark.parametrize("file", sorted(STORED.glob("certificate-1-*.json")), ids=lambda x: x.stem)
def test_the_judge_of_these_tests_accepts_what_is_stored(file):
    assert is_true(json.loads(file.read_text()))


def test_a_true_bound_without_a_policy_that_attains_it_is_not_enough():
    claim = certificate(solve(PAPER, "4/5")) | {"randomized": None}
    assert certify(claim) == (False, "the policy's delay is not the one claimed")


@forgeries(st.sampled_from(sorted(STORED.glob("certificate-1-*.json"))), st.data(), examples=300)
def test_any_damage_gives_a_verdict_or_a_clean_refusal(file, data):
    claim = json.loads(file.read_text())
    path = data.draw(st.sampled_from([path for path, _ in leaves(claim)]))
    text = json.dumps(altered(claim, path, data.draw(json_values)))
    if data.draw(st.booleans()):
        cut = data.draw(st.integers(0, len(text)))
        text = text[:cut] + data.draw(st.text('{}[]",:09e', max_size=2)) + text[cut + 1 :]
    try:
        verdict = certify(text, work_limit=10**8)
    except InputError:
        return
    assert not verdict.valid or is_true(json.loads(text))


def test_what_is_no_certificate_gets_no_verdict():
    good = json.dumps(certificate(solve(PAPER, "4/5")))
    for text in ("", "[]", "[" * 10**5, good.replace("/1", "/9", 1), '{"delay": "0", ' + good[1:]):
        with pytest.raises(InputError, match="not a certificate"):
            certify(text)
    with pytest.raises(InputError, match="not a certificate"):
        certify(json.loads(good) | {"budget": F(4, 5)})


def test_the_work_limit():
    claim = certificate(solve(PAPER.with_buffer(math.inf), "4/5"))
    with pytest.raises(LimitError, match="work limit"):
        certify(claim | {"thresholds": [0, 1, 10**9]})
    with pytest.raises(LimitError, match="limit is 10\\."):
        certify(claim, work_limit=10)


def test_the_work_limit_counts_the_length_of_the_links_numbers():
    # Few levels and a short file, but each level multiplies by 10,000 digits: hours of work.
    claim = certificate(solve(PAPER.with_buffer(math.inf), "4/5")) | {"thresholds": [0, 1, 500]}
    with pytest.raises(LimitError, match="work limit"):
        certify(altered(claim, ("link", "alpha"), f"1{'0' * 9999}/2{'1' * 9999}"))


def test_no_finite_price_passes_at_the_floor():
    # At any finite price the dear state should send at some queue length past K.
    link = Link("1/4", [0.5, 0.5], [1, 2])
    claim = certificate(solve(link, "1/4"))
    assert claim["thresholds"] == [0, "inf"]
    assert certify(claim).valid
    assert not any(certify(claim | {"price": str(3**k)}).valid for k in range(12))


@pytest.mark.parametrize("name", ["optimal", "outage", "floor", "bound"])
def test_stored_certificates_of_version_1_stay_valid(name):
    assert certify((STORED / f"certificate-1-{name}.json").read_text()).valid


def test_the_checker_imports_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [x.name for node in nodes if isinstance(node, ast.Import) for x in node.names]
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names


def test_the_checker_runs_where_it_lies_beside_a_module_named_numbers():
    command = [sys.executable, checker.__file__, STORED / "certificate-1-optimal.json", "1e9"]
    assert subprocess.run(command, capture_output=True).stdout.startswith(b"valid")


def test_the_checker_runs_alone_when_copied_away(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    claim = certificate(solve(PAPER.with_buffer(2000), F(3, 4) + F(1, 10**6)))
    assert len(claim["delay"]) > 1500  # past the digit limit that is set below
    for text, status in ((json.dumps(claim), 0), (json.dumps(claim | {"price": "1"}), 1), ("{", 2)):
        (tmp_path / "claim.json").write_text(text)
        isolated = [sys.executable, "-I", "-S", "-X", "int_max_str_digits=640"]
        run = subprocess.run(
            [*isolated, "checker.py", "claim.json"], cwd=tmp_path, capture_output=True
        )
        assert run.returncode == status
        assert b"Traceback" not in run.stderr
