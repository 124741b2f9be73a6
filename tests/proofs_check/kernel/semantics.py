"""What a term means, written apart from the product's evaluator, and random terms to try it on.

A quantifier is tried on a few values only, so a statement may come out as None: not known.
"""

import operator
from fractions import Fraction as F
from functools import cache
from itertools import count
from math import floor, prod
from random import Random

from gmpy2 import mpq

from proofs_check.kernel.language import between, either, function, variable
from proofs_check.kernel.terms import BOOL, INT, REAL, RELATIONS, Term, make

INTEGERS = [variable(name, INT) for name in ("i", "k", "i'")]
REALS = [variable("x"), variable("y"), variable("i")]  # one shares its name with an integer
FUNCTIONS = [variable("u", indices=1), variable("v", indices=1), variable("t", INT, 1)]
VARIABLES = [*INTEGERS, *REALS, *FUNCTIONS, variable("p", BOOL), variable("holds", BOOL, 1)]
WINDOW = range(-3, 5)
COMPARISONS = dict(
    zip(RELATIONS, (operator.eq, operator.lt, operator.le, operator.gt, operator.ge), strict=True)
)


class UnknownError(Exception):
    """A number depends on a statement that is not known, or is too large to work out."""


def random_value(sort, random):
    if isinstance(sort, tuple):
        seed = random.random()
        return cache(lambda index: random_value(sort[1], Random(f"{seed} {index}")))
    if sort == BOOL:
        return random.random() < 0.5
    return F(random.randint(-2, 3), 1 if sort == INT else random.choice([1, 1, 2]))


def random_model(terms, random):
    """Values for the free variables, and for 1/0."""
    free = sorted({x for term in terms for x in term.free}, key=lambda x: str(x.args))
    return {x: random_value(x.sort, random) for x in free} | {
        "1/0": random_value(REAL, random),
        "steps": count(),
    }


def value(term, model):
    op, args = term.op, term.args
    if "steps" in model and next(model["steps"]) > 3000:
        raise UnknownError
    if op == "number":
        return F(int(args[0].numerator), int(args[0].denominator))
    if op == "variable":
        return model[term]
    if op == "lambda":
        return lambda bound: value(args[1], model | {args[0]: bound})
    if op in ("forall", "exists"):
        return _quantified(term, model)
    parts = [value(x, model) for x in args]
    if op in ("and", "or", "not", "implies", "iff"):
        return _logic(op, parts)
    if any(x is None for x in parts):
        raise UnknownError
    if op == "log":
        return model["log"](*parts)
    return COMPARISONS[op](*parts) if op in COMPARISONS else _arithmetic(op, parts, model["1/0"])


def _arithmetic(op, parts, over_zero):
    if op in ("sum", "product", "power") and any(abs(x) > 12 for x in parts[1:]):
        raise UnknownError
    if op in ("sum", "product"):
        terms = [parts[0](F(x)) for x in range(int(parts[1]), int(parts[2]) + 1)]
        return F(sum(terms) if op == "sum" else prod(terms))
    return {
        "apply": lambda f, x: f(x),
        "+": lambda *x: F(sum(x)),
        "*": lambda *x: F(prod(x)),
        "inverse": lambda x: 1 / x if x else over_zero,
        "power": lambda x, n: x ** int(n) if x or n >= 0 else over_zero,
        "floor": lambda x: F(floor(x)),
        "if": lambda condition, a, b: a if condition else b,
    }[op](*parts)


def _logic(op, parts):
    if op == "implies":
        return _logic("or", [_logic("not", parts[:1]), parts[1]])
    if op in ("and", "or") and (op == "or") in parts:
        return op == "or"
    if None in parts:
        return None
    return {"and": True, "or": False, "not": not all(parts), "iff": len(set(parts)) == 1}[op]


@cache
def _values_to_try(sort):
    random = Random(0)
    return [*map(F, WINDOW)] if sort == INT else [random_value(sort, random) for _ in range(5)]


def _quantified(term, model):
    bound, body = term.args[0].args
    universal, tried = term.op == "forall", _values_to_try(bound.sort)
    found = _logic("and" if universal else "or", [value(body, model | {bound: x}) for x in tried])
    guarded = body.op == ("implies" if universal else "and") and body.args
    is_complete = bound not in body.free or (
        guarded and bound.sort == INT and body.args[0] is in_window(bound)
    )
    return found if is_complete or found is not universal else None


@cache
def in_window(index):
    return between(-1, index, 2)


def random_term(sort, random, depth=2):
    def part(kind):
        return random_term(kind, random, depth - 1)

    plain = [x for x in VARIABLES if x.sort == sort]
    if isinstance(sort, tuple):
        return random.choice([*plain, function(random.choice(INTEGERS), part(sort[1]))])
    if depth <= 0 or random.random() < 0.15:
        numbers = {BOOL: [], INT: [0, 1, -1, 2], REAL: [0, 1, mpq(1, 2)]}[sort]
        return random.choice([*plain, *plain, *(Term("number", mpq(x)) for x in numbers)])
    index, bound = random.choice(INTEGERS), random.choice(VARIABLES)
    shared = [
        lambda: random.choice([x for x in VARIABLES if x.sort == (INT, sort)])(part(INT)),
        lambda: part(sort) + part(sort),
        lambda: part(sort) * part(sort),
        lambda: either(part(BOOL), part(sort), part(sort)),
    ]
    makers = {
        INT: [*shared, lambda: make("floor", part(REAL))],
        REAL: [
            *shared * 2,
            lambda: part(INT),
            lambda: make("inverse", part(REAL)),
            lambda: part(REAL) ** random_term(INT, random, 0),
            *[
                lambda: make(
                    "sum", function(index, random_term(REAL, random, depth)), part(INT), part(INT)
                )
            ]
            * 2,
            lambda: make("product", function(index, part(REAL)), part(INT), part(INT)),
        ],
        BOOL: [
            shared[0],
            *[lambda: make(random.choice(RELATIONS), *map(part, random.choices([INT, REAL], k=2)))]
            * 4,
            lambda: make(random.choice(["and", "or", "implies", "iff"]), part(BOOL), part(BOOL)),
            lambda: ~part(BOOL),
            lambda: make(random.choice(["forall", "exists"]), function(bound, part(BOOL))),
            lambda: make("forall", function(index, make("implies", in_window(index), part(BOOL)))),
            lambda: make("exists", function(index, in_window(index) & part(BOOL))),
        ],
    }
    return random.choice(makers[sort])()
