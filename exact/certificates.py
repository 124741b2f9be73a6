"""Certificates for the answers of every solver, and the choice of a checker for each."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gmpy2 import lcm, mpz

from exact import checker, segment_checker, value_checker
from exact.core.errors import InputError, LimitError
from exact.core.garbage import seldom_collecting
from exact.core.limits import ANY_LENGTH
from exact.link.json_forms import claim_json, link_json, to_json
from exact.link.solver.floor import least_budget
from exact.results import Infeasible, Optimum

BY_LEVEL_LIMIT = 10**9
"""The work, of a few seconds, up to which version 1 is checked at every queue length."""

_LONG_NUMBER, _DENOMINATOR = r'[ "/\[-][0-9]{30,}', "/([1-9][0-9]*)"
_AS_ZEROS = str.maketrans("123456789", "0" * 9)  # to see quickly that a text has no long number


def certificate(solution: Optimum[Any, Any] | Infeasible) -> dict[str, Any]:
    """The proof of an answer, as a JSON object that `certify` checks without the solver.

    It takes what `solve`, `least_power` or `optimize` returns. The format is the earliest version
    in docs/certificates.md that can hold the proof.
    """
    if not isinstance(solution, Optimum | Infeasible):
        raise InputError(
            "Only the answer of a solver, such as `solve` or `optimize`, has a certificate, "
            f"and not a {type(solution).__name__}."
        )
    if solution._certificate:
        return solution._certificate()
    claim = {
        "format": checker.FORMAT,
        "kind": solution.status,
        "link": link_json(solution.link),
        "budget": to_json(solution.budget),
    } | claim_json(solution)
    if isinstance(solution, Infeasible):
        thresholds = solution._floor.thresholds if solution._floor else None
        if solution.attained and thresholds is None:
            thresholds = least_budget(solution.link, max_digits=ANY_LENGTH).thresholds
        claim["thresholds"] = to_json(thresholds)
    return claim


@seldom_collecting()
def certify(claim: object, *, work_limit: int = checker.WORK_LIMIT) -> checker.Verdict:
    """Check a certificate, given as JSON text or parsed. The verdict has `valid` and `reason`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.certify(dp.certificate(dp.solve(link, 0.8))).valid
    True
    """
    try:
        parsed = checker.parse(claim) if isinstance(claim, str) else claim
        version = parsed.get("format") if isinstance(parsed, dict) else None
        if version in value_checker.FORMATS:
            checker.afford(_work_of_version_2(parsed), work_limit)
            return checker.Verdict(*value_checker.check(parsed))
        if version != checker.FORMAT:
            raise InputError(
                f'This is not a certificate with "format": "{checker.FORMAT}", '
                f'"{value_checker.FORMAT}", "{value_checker.FORMAT_3}" or '
                f'"{value_checker.FORMAT_4}".'
            )
        return _check_version_1(parsed, work_limit)
    except checker.TooMuchWork as refusal:
        raise LimitError(str(refusal)) from None
    except checker.Unchecked as refusal:
        raise InputError(str(refusal)) from None


def _check_version_1(claim: Any, work_limit: int) -> checker.Verdict:
    """Queue length by queue length if that is quick, and else between the thresholds at once."""
    try:
        return checker.check(claim, min(work_limit, BY_LEVEL_LIMIT))
    except checker.TooMuchWork:
        return segment_checker.check(claim, work_limit)


def _work_of_version_2(claim: Any) -> int:
    """Each digit of the file meets its longest number, and the product of its denominators."""
    try:
        text = json.dumps({**claim, "table": None, "names": None})
    except (TypeError, ValueError, RecursionError):
        raise InputError("This is not a certificate: it cannot be written as JSON.") from None
    entries, listed = _numbers_of(claim.get("table"))
    searched = (part for part in (text, listed) if "0" * 30 in part.translate(_AS_ZEROS))
    long_numbers = (x for part in searched for x in re.finditer(_LONG_NUMBER, part))
    longest = max((len(number[0]) for number in long_numbers), default=20)
    scale = _common_digits(set(re.findall(_DENOMINATOR, listed)))
    common = scale + sum(map(len, set(re.findall(_DENOMINATOR, text))))
    reading = (len(text) + len(listed)) * (50 + longest // 100 + common // 500)
    reading += text.count(",") * common
    if "table" in claim:  # each entry meets a value, once for the lower bound and for each measure
        lists = text.count('"top"') + 1 + 2 * text.count('"gains"')
        product = (longest + common) * (60 + scale) // 250 + 50
        return reading + 2 * entries * (300 + scale + lists * product)
    table = json.dumps(claim.get("policy"))  # each of its entries is used only once
    digits, numbers = len(text) - len(table), text.count(",") - table.count(",")
    try:
        arrivals, channel, power = (claim["model"][key] for key in ("arrivals", "channel", "power"))
        span = len(arrivals) + max(map(len, power))
        memories = math.prod(len(x) for x in (arrivals, channel) if isinstance(x[0], list))
    except (LookupError, TypeError, ValueError):
        return reading  # a link, or something that the checker refuses at once
    work = digits // 4 + numbers * 50
    if '"slopes"' in text:  # values are then worked out past the list, as far as the policy reaches
        unlisted = memories * (3 * span + table.count(",") // len(channel))
        work += unlisted * (longest // 4 + 50)
    # A value is used about once for each channel state with each batch and each rate.
    return reading + len(channel) * span * work


def _numbers_of(table: Any) -> tuple[int, str]:
    """How many numbers an MDP's table has, and the distinct ones as one text.

    It stops at a malformed part, as the checker will.
    """

    def parts() -> Iterator[list[Any]]:
        yield [table["discount"]]
        yield [p for row in table["draws"] for p, _ in row]
        actions = [action for row in table["choices"] for action in row]
        yield [p for action in actions for p, _ in action["next"]]
        yield [x for action in actions for x in action["amounts"].values()]

    count, distinct = 0, set()
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        for numbers in parts():
            distinct.update(numbers)
            count += len(numbers)
    return count, "".join(f" {x}" for x in distinct if isinstance(x, str))


def _common_digits(denominators: set[str]) -> int:
    """The length of their least common multiple, or if that is long, of their product."""
    common = mpz(1)
    for denominator in denominators:
        if (common := lcm(common, mpz(denominator))).num_digits() > 10_000:
            return sum(map(len, denominators))
    return int(common.num_digits())
