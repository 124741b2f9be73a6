"""The paper's notation as variables of the kernel, and the names that the proofs add to it."""

from collections.abc import Iterable
from typing import Any

from proofs_check.kernel.language import FALSE, TRUE, between, either, every, total, variable
from proofs_check.kernel.terms import INT, Operand, Term, require, substitute
from proofs_check.lemmas.conversion import convert

i, j, k, m, n = (variable(name, INT) for name in "ijkmn")
x = variable("x")

# The link.
alpha, xi, p_max, full_power = map(variable, ("alpha", "xi", "p_max", "P_th"))
M, Q = variable("M", INT), variable("Q", INT)
eta, P = variable("eta", indices=1), variable("P", indices=1)

# A policy, its chain and its performance.
g, f, y, gamma, omega = (variable(name, indices=2) for name in ("g", "f", "y", "gamma", "omega"))
pi, lam, mu = (variable(name, indices=1) for name in ("pi", "lambda", "mu"))
delay, power, loss = map(variable, ("D_bar", "P_bar", "p_loss"))

# Threshold policies. t(m) is the paper's i*_m, and z is y just below the threshold of the state m̃.
t, Gamma, m_tilde = variable("t", INT, 1), variable("Gamma", INT, 1), variable("m_tilde", INT)
chi, phi1, phi2 = (variable(name, indices=1) for name in ("chi", "phi1", "phi2"))
theta1, theta2, nu1, nu2, z = map(variable, ("theta1", "theta2", "nu1", "nu2", "z"))

# The optimality equations for w·delay + β·power: its least value J, and the relative values d.
w, beta, J = map(variable, ("w", "beta", "J"))
d = variable("d", indices=1)

# A certificate's last level and the slope of d beyond it, the level of the floor's bound, and the
# ratio of two arrival rates.
K, rise, water_level, rho = variable("K", INT), variable("delta"), variable("L"), variable("rho")
# What solvers find at the budget p_max, with the buffer Q and with an infinite one.
least_delay, infinite_delay = variable("D_bar_LP"), variable("D_bar_inf")

ALL_LEVELS, ALL_STATES = (i, 0, Q), (m, 1, M)
LEVELS, STATES = between(0, i, Q), between(1, m, M)


def read(formula: Any, *indices: Term) -> Term:
    """A SymPy formula as a term, for all values of those of these indices that it has."""
    term = convert(formula)
    require(term not in (TRUE, FALSE), "SymPy has reduced a formula to true or false")
    bound = [index for index in indices if index in term.free]
    return every(*bound, term) if bound else term


def read_all(formulas: Iterable[Any], *indices: Term) -> tuple[Term, ...]:
    return tuple(read(formula, *indices) for formula in formulas)


def over_states(term: Operand) -> Term:
    """Σ_m η_m·term, the mean over the channel states."""
    return total(eta(m) * term, ALL_STATES)


def indicator(condition: Term) -> Term:
    return either(condition, 1, 0)


def minimum(a: Term, b: Term) -> Term:
    return either(a <= b, a, b)


def marked(mark: str, *names: Term) -> dict[Term, Term]:
    """The same names with a superscript, for a second policy or link."""
    return {old: variable(f"{old.args[0]}_{mark}", old.sort) for old in names if mark}


def shifted(term: Term, index: Term, steps: int = 1) -> Term:
    return substitute(term, {index: index + steps})
