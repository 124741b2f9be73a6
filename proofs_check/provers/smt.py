"""Asks Z3 about statements. An answer of None means that it gave up."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import z3
from sympy import Expr

from proofs_check.provers.smtlib import LINEAR, NONLINEAR, script, symbol_name

# In Z3's own units of work, so that a busy machine gives the same answers as an idle one.
RESOURCE_LIMIT = 4_000_000
_ATTEMPTS = 6
# Some of Z3's work is not counted in those units. These stop it all the same.
_BACKSTOP = {"timeout": 10_000, "max_memory": 2_000}  # milliseconds and megabytes, per attempt


class _Answer(NamedTuple):
    impossible: bool | None
    constants: tuple[tuple[str, Fraction], ...] = ()


def contradictory(statements: Iterable[Expr]) -> bool | None:
    """Whether the statements clash, with products left uninterpreted."""
    return _solve(LINEAR + script(statements), RESOURCE_LIMIT).impossible


def implies(statements: Iterable[Expr], goal: Expr) -> bool | None:
    """Whether the goal follows from the statements."""
    question = script(statements, [goal])
    if _solve(LINEAR + question, RESOURCE_LIMIT).impossible:
        return True  # most steps need no algebra, and are quick without it
    return _solve(NONLINEAR + question, RESOURCE_LIMIT).impossible


def example(true: Iterable[Expr], false: Iterable[Expr] = ()) -> dict[str, Fraction]:
    """The rational constants of one solution, by name. It is a guess, for the caller to check."""
    return dict(_solve(NONLINEAR + script(true, false), RESOURCE_LIMIT).constants)


@lru_cache(maxsize=8192)
def _solve(question: str, limit: int) -> _Answer:
    # Z3's luck with nonlinear arithmetic varies with its seed: short tries beat one long one.
    for attempt in range(_ATTEMPTS):
        context = z3.Context()
        solver = z3.SimpleSolver(ctx=context) if attempt % 2 == 0 else z3.Solver(ctx=context)
        solver.set(rlimit=max(1, limit >> (_ATTEMPTS - 1 - attempt)), random_seed=attempt)
        solver.set(ctrl_c=False, **_BACKSTOP)  # Ctrl-C is Python's to handle
        solver.from_string(question)
        answer = solver.check()
        if answer == z3.unsat:
            return _Answer(True)
        if answer == z3.sat:
            return _Answer(False, _constants(solver.model()))
    return _Answer(None)


def _constants(model: z3.ModelRef) -> tuple[tuple[str, Fraction], ...]:
    values = ((name.name(), model[name]) for name in model.decls() if name.arity() == 0)
    return tuple(
        (symbol_name(name), Fraction(value.as_string()))
        for name, value in values
        if z3.is_rational_value(value) or z3.is_int_value(value)
    )
