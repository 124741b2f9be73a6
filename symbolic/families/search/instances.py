"""Small exact instances of a setting."""

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

import z3
from sympy import Expr, Rational, S, Symbol, default_sort_key

from symbolic.families.trusted.cases import Facts, for_z3, integers_of, remembered, z3_integer
from symbolic.families.trusted.chain import Chain
from symbolic.families.trusted.setting import Setting
from symbolic.families.trusted.signs import FALSE, QUICK, Problem, Sign, declared_signs

Point = dict[Symbol, Expr]

_SIZES_TRIED, _DRAWS = 12, 100


def instances(setting: Setting, symbols: Iterable[Symbol], each: int = 3) -> Iterator[Point]:
    """Values for these symbols and the setting's own, with up to `each` at each small size."""
    parts = (
        *symbols,
        *setting.facts,
        *(x for x, _ in setting.signs),
        *(x for _, x in setting.solved),
    )
    everything = set().union(*(x.free_symbols for x in parts)) - dict(setting.solved).keys()
    parameters = tuple(sorted((x for x in everything if not x.is_integer), key=default_sort_key))
    for sizes in islice(_integer_points(setting.facts, integers_of(*everything)), _SIZES_TRIED):
        signs = tuple(Sign(x.xreplace(sizes), relation) for x, relation in setting.signs)
        for point in _parameter_points(signs, parameters, each):
            yield sizes | point | {x: value.xreplace(point) for x, value in setting.solved}


def samples(chain: Chain) -> list[Point]:
    """Values of the parameters alone. Two come from within the setting, where signs are known."""
    signs = tuple(x for x in chain.setting.signs if not integers_of(x.expression))
    parameters = tuple(x for x in chain.model.symbols.values() if not x.is_integer)
    return [*_parameter_points(signs, parameters, 4), *_parameter_points((), parameters, 4)]


def _integer_points(facts: Facts, symbols: list[Symbol]) -> Iterator[Point]:
    """The points of a case, the smallest first."""
    zero = for_z3(S.Zero)
    solver = z3.Optimize(ctx=zero.ctx)
    solver.add(*map(for_z3, facts))
    if symbols:
        solver.minimize(z3.Sum([z3.Abs(z3_integer(x)) for x in symbols]))
    while solver.check() == z3.sat:
        point = {x: solver.model().eval(z3_integer(x), True).as_long() for x in symbols}
        yield {x: S(value) for x, value in point.items()}
        solver.add(z3.Or(z3.Not(zero), *(z3_integer(x) != value for x, value in point.items())))


@remembered
def _parameter_points(
    signs: tuple[Sign, ...], symbols: tuple[Symbol, ...], count: int
) -> list[Point]:
    """Simple fractions that satisfy the signs, or failing that a point of Z3's."""
    signs, random = (*signs, *declared_signs(symbols)), Random(0)

    def drawn(largest: int) -> Expr:
        bottom = random.randint(2, largest)
        return Rational(random.randrange(1, bottom * (3 if random.random() < 0.1 else 1)), bottom)

    def is_inside(point: Point) -> bool:
        return all(_is_true(x.xreplace(point), relation) for x, relation in signs)

    draws = ({x: drawn(5 + k // 8) for x in symbols} for k in range(_DRAWS if symbols else 1))
    points = list(islice(filter(is_inside, draws), count))
    return points or list(filter(is_inside, _found_by_z3(signs, symbols)))


def _is_true(value: Expr, relation: str) -> bool:
    if not value.is_Rational:
        return False
    return bool({">": value.p > 0, ">=": value.p >= 0, "==": not value, "!=": value}[relation])


def _found_by_z3(signs: tuple[Sign, ...], symbols: tuple[Symbol, ...]) -> Iterator[Point]:
    problem = Problem.of(FALSE, signs, ())
    if problem and (solver := problem.solver(z3.Context(), QUICK)).check() == z3.sat:
        model = solver.model()
        names = {x: z3.Real(f"x{k}", solver.ctx) for k, x in enumerate(problem.field.variables)}
        values = {x: model.eval(name, True) for x, name in names.items()}
        if all(map(z3.is_rational_value, values.values())):
            yield dict.fromkeys(symbols, S.One) | {x: S(v.as_fraction()) for x, v in values.items()}
