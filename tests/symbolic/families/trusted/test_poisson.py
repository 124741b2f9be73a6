"""The checker accepts no corrupted certificate, and none of the known false proofs."""

import math
from dataclasses import replace
from functools import cache

import pytest
from sympy import Rational, S, oo

import delaypower as dp
from benchmarks.family_models import SEVEN, a, geo, n, p, probabilities, s
from symbolic.families.questions import Question
from symbolic.families.search.equations import find_certificates
from symbolic.families.trusted.cases import LEVEL
from symbolic.families.trusted.chain import Chain
from symbolic.families.trusted.means import certified
from symbolic.families.trusted.poisson import Cell, Certificate, check_mean, is_defined

SAMPLES = [{a: Rational(1, 3), s: Rational(1, 2), p: Rational(1, 2)}]


def chain_of(family, measure):
    question = Question(family.build, family.sizes, family.assuming, measure)
    return Chain(question.model, question.setting, question.top)


@cache
def solved(name):
    chain = chain_of(*SEVEN[name])
    return chain, certified(chain, find_certificates)


def corruptions(certificate):
    yield replace(certificate, gain=certificate.gain + Rational(1, 10**30))
    yield replace(certificate, gain=certificate.gain * (1 + a))
    yield replace(certificate, cells=[])
    for place, cell in enumerate(cells := list(certificate.cells)):
        for value in (cell.value + 1, cell.value + (LEVEL + 1) ** 2):
            changed = [*cells[:place], cell._replace(value=value), *cells[place + 1 :]]
            yield replace(certificate, cells=changed)
        yield replace(certificate, cells=cells[:place] + cells[place + 1 :])


@pytest.mark.parametrize("name", SEVEN)
def test_no_corrupted_solution_is_accepted(name):
    chain, (general, *_) = solved(name)
    assert len(general.cells) > 1
    for corrupted in corruptions(general):
        with pytest.raises(dp.FormulaError, match="rejects"):
            check_mean(chain, corrupted)


def test_the_cases_must_cover_the_small_sizes():
    chain, certificates = solved("geo")
    with pytest.raises(dp.FormulaError, match="leaves out some sizes"):
        certified(chain, lambda _: certificates[:-1])


def test_an_unstable_queue_solves_the_poisson_equation_but_has_no_mean():
    stable = chain_of(dp.Family(lambda: geo(math.inf), [], [a < s, *probabilities(a, s)]), "queue")
    (certificate,) = certified(stable, find_certificates)
    for assumed in (a > s, a <= s):
        family = dp.Family(lambda: geo(math.inf), [], [assumed, *probabilities(a, s)])
        for offsets in ({}, {None: S(-100)}):
            with pytest.raises(dp.FormulaError, match="may be unstable"):
                check_mean(chain_of(family, "queue"), replace(certificate, offsets=offsets))


def test_an_exponential_solution_does_not_prove_a_false_mean():
    def walk():
        return dp.MDP(0, lambda x: {"go": [("1/3", x + 1, {"c": 0}), ("2/3", max(x - 1, 0), {})]})

    # With h = 6·2**x − 3x, the Poisson equation holds with g = 1 although no slot costs anything.
    false = Certificate((), S.One, [Cell(None, S.Zero, oo, 6 * 2**LEVEL - 3 * LEVEL)], {}, SAMPLES)
    with pytest.raises(dp.FormulaError, match="no polynomial"):
        check_mean(chain_of(dp.Family(walk), "c"), false)


def staying(n):
    return dp.MDP(0, lambda x: {"go": [(1, x, {"c": x == 0})]})


def forged(gain, low=S.Zero, high=S.Zero, samples=SAMPLES):
    return Certificate((n,), gain, [Cell(None, low, high, S.Zero)], {}, samples)


@pytest.mark.parametrize(
    ("certificate", "why"),
    [
        (forged((n**2 - 9) / ((n - 3) * (n + 3))), "divide by 0"),
        (forged((n**2 - 9) / ((n - 3) * (n + 3)), samples=[{n: S.One}]), "divide by 0"),
        (forged(S.Zero, low=S.One, high=S(5)), "leave its states"),
        (forged(1 - LEVEL, high=S.One), "outside h"),
        (forged(S.One, high=n / 2), "linear"),
    ],
)
def test_a_forged_certificate_is_rejected(certificate, why):
    chain = chain_of(dp.Family(staying, [n], [n >= 0]), "c")
    check_mean(chain, forged(S.One))
    with pytest.raises(dp.FormulaError, match=why):
        check_mean(chain, certificate)


def test_a_divisor_that_is_0_only_at_some_level_or_parameter_is_rejected():
    hole = (LEVEL**2 - 1) / ((LEVEL - 1) * (LEVEL + 1))
    assert not is_defined([hole, 1 / LEVEL], (LEVEL - 2,), SAMPLES)
    chain, (certificate,) = solved("batches")
    with pytest.raises(dp.FormulaError, match="stability may divide by 0"):
        check_mean(chain, replace(certificate, offsets={None: 1 / (2 * s - 1)}))


def test_probabilities_must_sum_to_1():
    leaking = dp.Family(lambda: dp.MDP(0, lambda x: {"go": [(p, 0, {"c": 1})]}), [], [p > 0])
    with pytest.raises(dp.FormulaError, match="sum to p"):
        leaking.mean("c")
