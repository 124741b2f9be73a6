"""The report of `check`, as text and as JSON.

`command` is the start of a command line that repeats a case, such as ["check", "mine.py:solve"].
"""

import json
import math
import re
import shlex
import subprocess
import sys
from fractions import Fraction
from typing import Any

from exact.core.numbers import decimal_text, literal_text
from exact.link.json_forms import fields_json, to_json
from proofs_check.conformance.judging.criteria import Failure
from proofs_check.conformance.judging.simulators.pooling import TYPICAL, WIDEST, Pool
from proofs_check.conformance.judging.summary import Report
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.case import AnyCase, call_text, count_text
from proofs_check.conformance.kinds.kind import AFTER_ARRIVALS
from proofs_check.io.output.terminal import show

SHOWN_FAILURES = 5
_SHOWN_CASES = 6


def command_line(command: list[str], case: AnyCase) -> str:
    if not (flags := kind_of(case).flags(case)):
        flags = ["--input", json.dumps(to_json(case.inputs, literal_text), separators=(",", ":"))]
        infinite = case.inputs.get("buffer") == math.inf
        bounds = ["--digits", "15"] if infinite and "budget" in case.inputs else []
        command = command if command[:1] == ["check"] else ["vectors", "--json", *bounds]
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["delaypower", *command, *flags])


def report_json(report: Report, tolerance: Fraction, command: list[str]) -> dict[str, Any]:
    return {
        "tolerance": tolerance,
        "ok": bool(report),
        **fields_json(report, "passed", "failed", "undecided", "not_run"),
        **fields_json(report, "with_thresholds", "with_policy", "with_values"),
        "pooled": report.pooled and vars(report.pooled),
        "diagnosis": report.diagnosis and vars(report.diagnosis),
        "smallest": report.smallest and _failure_json(report.smallest, command),
        "failures": [_failure_json(failure, command) for failure in report.failures],
        "notes": [vars(note) for note in report.notes],
    }


def _failure_json(failure: Failure, command: list[str]) -> dict[str, Any]:
    return {
        "id": failure.case.id,
        "kind": failure.fault.kind,
        "reason": failure.fault.reason,
        "input": to_json(failure.case.inputs),
        "expected": kind_of(failure.case).expected(failure.best)[0],
        "got": failure.answer and kind_of(failure.case).got(failure.answer)[0],
        "repeat": command_line(command, failure.case),
    }


def show_report(report: Report, tolerance: Fraction, command: list[str]) -> None:
    show(f"{_verdict(report)}, at the tolerance {decimal_text(tolerance, 3)}.")
    if report.not_run:
        show(f"Not run: {count_text(report.not_run)}, since {report.given_up}.")
    if report.pooled:
        _show_pool(report.pooled, is_table=command[0] != "check")
    if report.with_values:
        show(f"Values or a gain were given, and judged, in {count_text(report.with_values)}.")
    if report.with_thresholds:
        show(f"Thresholds were given, and judged, in {count_text(report.with_thresholds)}.")
    elif report.with_policy:
        show(f"A policy was given, and judged, in {count_text(report.with_policy)}.")
    elif report.passed and not (report.pooled or report.with_values):
        show("No thresholds were given, and no policy, so none were judged.")
    for note in report.notes:
        named = ", ".join(note.cases[:_SHOWN_CASES]) + (", …" if note.count > _SHOWN_CASES else "")
        show(f"\nNote on {count_text(note.count)} ({_one_line(named)}):\n  {note.text}")
    if report.smallest:
        _show_failures(report)
    if not report and (advice := _advice(report)):
        show(f"\n{advice}")
    if report.smallest:
        _show_smallest(report.smallest, command)


def _verdict(report: Report) -> str:
    total = count_text(report.passed + report.failed + report.undecided + report.not_run)
    if report:
        undecided = f", and {report.undecided} undecided" if report.undecided else ""
        return f"PASS: {report.passed} of {total} passed{undecided}"
    if report.failed:
        kinds = ", ".join(f"{kind}: {count}" for kind, count in report.kinds)
        return f"FAIL: {report.failed} of {total} failed ({kinds})"
    if report.not_run:
        return f"FAIL: only {report.passed + report.undecided} of {total} had an answer"
    if report.pooled and report.pooled.fault == "bias":
        return f"FAIL: none of {total} fails alone, but together they show a steady bias"
    return f"FAIL: the simulation is too noisy to tell whether the {total} pass"


def _show_pool(pool: Pool, is_table: bool) -> None:
    side = "high" if pool.bias > 0 else "low"
    show(
        f"Over {count_text(pool.cases)} with a standard error, the delay is "
        f"{abs(pool.bias):.2%} too {side}, where chance explains {pool.margin:.2%}."
    )
    if pool.fault == "stderr":
        show(
            f"The median standard error is {pool.typical_stderr:.0%} of the delay. A pass needs "
            f"{TYPICAL:.0%} at most, and chance must explain {WIDEST:.0%} at most. "
            "Simulate more slots."
        )
    if pool.cases > 1 and not pool.independent:
        way = (
            "Give each row a seed of its own, in a column `seed`,"
            if is_table
            else "Seed once, and not for each case,"
        )
        show(f"The cases may share their random numbers. {way} to narrow that margin.")
    elif pool.cases > 1 and pool.fault == "bias" and is_table:
        show("That takes the rows as independent. If they share a seed, say so in a column `seed`.")


def _show_failures(report: Report) -> None:
    show()
    for failure in report.failures[:SHOWN_FAILURES]:
        show(_one_line(f"{failure.case.id}: {failure.fault.reason}"))
    if report.failed > SHOWN_FAILURES:
        show(f"… and {report.failed - SHOWN_FAILURES} more, which --json lists.")


def _advice(report: Report) -> str | None:
    """The likely cause of a failure."""
    pool, loosest = report.pooled, report.loosest
    if found := report.diagnosis:
        what = "cause" if found.mistake == AFTER_ARRIVALS[0] else "mistake"
        return (
            f"Likely {what}: {found.mistake}. It reproduces {found.matched} of the "
            f"{found.examined} wrong answers examined.\n  {found.advice}"
        )
    if pool and pool.cases >= 8 and pool.scatter > 2:
        return (
            f"The errors scatter about {pool.scatter:.2g} times as widely as stderr says. If "
            "stderr treats slots or packets as independent, it is too small: take it from the "
            "means of ten or more long batches, or of independent runs."
        )
    has_delay = not (report.smallest and kind_of(report.smallest.case).read)
    if loosest and loosest < Fraction(1, 1000):
        other = "simulated ones a stderr" if has_delay else "so does a loose stopping rule"
        return (
            f"The errors are small: at most {decimal_text(loosest, 2)} on the scale of "
            f"--tolerance. Rounded numbers need a wider tolerance, and {other}."
        )
    if has_delay and loosest and loosest < Fraction(1, 2) and report.failed > report.passed:
        return "If these delays are simulated, give each its standard error, as `stderr`."
    if (first := report.smallest) and re.search("TypeError.*positional arg", first.fault.reason):
        return (
            f"The function was given {', '.join(first.case.inputs)}. The suites core, models, "
            "policies, model-policies and mdps each give other arguments: choose with --suite."
        )
    return None


def _show_smallest(failure: Failure, command: list[str]) -> None:
    show(f"\nSmallest failing case found: {call_text(failure.case)}")
    show(f"  expected  {kind_of(failure.case).expected(failure.best)[1]}")
    if failure.answer:
        show(f"  got       {kind_of(failure.case).got(failure.answer)[1]}")
    show(_one_line(f"  because   {failure.fault.reason}"))
    show("Repeat:" if command[0] == "check" else "To see the exact answer:")
    show(f"  {command_line(command, failure.case)}")


def _one_line(text: str) -> str:
    """An implementation's own words must not start a line of the report."""
    return text.replace("\n", "\\n")
