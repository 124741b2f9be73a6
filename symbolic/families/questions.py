"""A question about a family: reads it, and hands the search's certificates to the checker."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from sympy import (
    Abs,
    And,
    Basic,
    Eq,
    Expr,
    Function,
    Max,
    Min,
    Piecewise,
    Product,
    S,
    Sum,
    Symbol,
    default_sort_key,
)
from sympy.core.relational import Relational

from symbolic.errors import FormulaError, quoted
from symbolic.families.search.equations import find_certificates
from symbolic.families.search.instances import Point, instances, samples
from symbolic.families.search.writing import one_formula
from symbolic.families.trusted.bellman import Inequality, bellman_inequality
from symbolic.families.trusted.cases import require_linear
from symbolic.families.trusted.chain import Chain, Cost
from symbolic.families.trusted.means import (
    Comparison,
    Piece,
    branches,
    by_graph,
    certified,
    compare,
    pieces_of,
)
from symbolic.families.trusted.model import Model
from symbolic.families.trusted.quotients import divisors, factored, is_zero, powers_of
from symbolic.families.trusted.setting import Setting, as_sign
from symbolic.families.trusted.signs import Sign, declared_signs
from symbolic.families.trusted.survey import level_place
from symbolic.inputs import number


class Question:
    """One measure of the family that `build` makes, under its own and `further` assumptions."""

    def __init__(
        self,
        build: Callable[..., Any],
        sizes: Sequence[Symbol],
        assuming: Sequence[Relational],
        measure: Any,
        further: Sequence[Relational] = (),
    ) -> None:
        is_level = not isinstance(measure, str | Mapping)
        level = number(measure, "The level") if is_level else S.Zero
        others = sorted(level.free_symbols - set(sizes), key=default_sort_key)
        self.model = Model(build, sizes, other_integers=others)
        self.top, self.bottom = self._costs(level if is_level else measure)
        self.setting = self._setting([*assuming, *further])
        if not self.has_instance(self.setting):
            raise FormulaError("No instance satisfies the assumptions, or none could be found.")
        self.model.place, is_clear = level_place(build, self.model.sizes, self.setting.facts)
        if further and not is_clear:  # a buffer that is assumed small is still the family's level
            place, is_clear = level_place(build, self.model.sizes, self._setting(assuming).facts)
            self.model.place = place if is_clear else self.model.place
        if is_level and not is_clear:
            raise FormulaError(
                "No entry of the state grows, so it is not clear which one is the level. Ask for "
                "the mean of an amount such as {'empty': queue == 0}."
            )

    def instances(self, setting: Setting, each: int = 3) -> Iterator[Point]:
        return instances(setting, self.model.symbols.values(), each)

    def has_instance(self, setting: Setting) -> bool:
        return next(self.instances(setting, each=1), None) is not None

    def pieces(self, setting: Setting) -> list[Piece]:
        pieces = pieces_of(self.model, self.top, self.bottom, find_certificates, setting)
        if any(is_zero(x.bottom, x.setting.facts) for x in pieces):
            self._require_amounts()
            raise FormulaError(
                "The ratio's denominator has the mean 0 at some sizes or parameters. Exclude them."
            )
        return pieces

    def mean(self) -> Expr:
        """The measure as one formula, which is right wherever it is defined."""
        cases = []
        for setting, formula in self._formulas(self.setting):
            equations = [Eq(*x) for x in setting.solved[len(self.setting.solved) :]]
            by_size = formula.args if isinstance(formula, Piecewise) else [(formula, S.true)]
            cases += [(value, And(condition, *equations)) for value, condition in by_size]
        self._require_amounts()
        users_symbols = {ours: theirs for theirs, ours in self.model.integers.items()}
        return Piecewise(*cases).xreplace(users_symbols)

    def compare(self, formula: Any) -> Comparison:
        claimed = number(formula, "The formula").xreplace(self.model.integers)
        claimed = claimed.replace(lambda x: isinstance(x, Min | Max | Abs), _by_cases)
        if any(x.args[-1].cond != S.true for x in claimed.atoms(Piecewise)):
            raise FormulaError("A Piecewise needs a last case whose condition is True.")
        if others := claimed.atoms(Function, Sum, Product) - claimed.atoms(Piecewise):
            other = quoted(min(others, key=default_sort_key))
            raise FormulaError(f"The formula must be in closed form, but it has {other}.")
        comparison = compare(claimed, self.setting, self.pieces)
        self._require_amounts()
        if strangers := claimed.free_symbols - set(self.model.symbols.values()):
            self.model.in_our_symbols(stranger := min(strangers, key=str))  # it may be a namesake
            raise FormulaError(
                f"The formula has the symbol {stranger}, which is neither in the model nor in the "
                "assumptions."
            )
        return comparison

    def inequalities(self) -> list[Inequality]:
        """The Bellman inequality in each case."""
        if self.bottom or self.top.level is not None:
            raise FormulaError("The cost must be an amount or a weighted sum, and not a ratio.")

        def solve(setting: Setting) -> list[Inequality]:
            chain = Chain(self.model, setting, self.top)
            found = certified(chain, partial(find_certificates, every_action=True))
            return [bellman_inequality(chain, x) for x in found]

        found = [x for _, listed in by_graph(solve, self.setting) for x in listed]
        self._require_amounts()
        return found

    def _formulas(self, whole: Setting) -> list[tuple[Setting, Expr]]:
        """Each formula is for the points that satisfy its equations and none before it."""
        formulas: list[tuple[Setting, Expr]] = []
        for setting, pieces in reversed(by_graph(self.pieces, whole)):
            if formulas and all(self._covers(x, pieces) for _, x in formulas):
                continue
            points = samples(Chain(self.model, setting, self.top))
            formula = one_formula(pieces, setting.facts, points)
            if not _agrees(formula, pieces):
                raise FormulaError("The checker rejects the way in which the formula was written.")
            special = [x for part in _singular(formula, setting) for x in self._formulas(part)]
            formulas = [*special, (setting, formula), *formulas]
        return formulas

    def _covers(self, formula: Expr, pieces: list[Piece]) -> bool:
        """Whether it agrees with the pieces, and is not 0/0 at their first instances."""
        points = (y for x in pieces for y in islice(self.instances(x.setting, each=1), 1))
        return _agrees(formula, pieces) and all(formula.xreplace(x).is_Rational for x in points)

    def _setting(self, assuming: Iterable[Relational]) -> Setting:
        setting = Setting()
        signs = (*declared_signs(self.model.integers), *map(as_sign, assuming))
        for sign in sorted(signs, key=lambda x: x.relation == "=="):  # the rest helps to solve
            setting = setting.assuming(Sign(self._read(sign.expression), sign.relation))
        return setting

    def _read(self, expression: Expr) -> Expr:
        return self.model.in_our_symbols(number(expression, "In the question"))

    def _costs(self, measure: Any) -> tuple[Cost, Cost | None]:
        if isinstance(measure, Mapping):
            return Cost({name: self._read(weight) for name, weight in measure.items()}), None
        if isinstance(measure, str):
            above, slash, below = map(str.strip, measure.partition("/"))
            return Cost({above: S.One}), Cost({below: S.One}) if slash else None
        level = self._read(measure).expand()
        require_linear(level)
        return Cost({}, level), None

    def _require_amounts(self) -> None:
        """A misspelt amount would have the mean 0."""
        for name in (*self.top.weights, *(self.bottom.weights if self.bottom else ())):
            if name not in self.model.amounts:
                known = ", ".join(sorted(map(repr, self.model.amounts)))
                raise FormulaError(
                    f"No slot that is reached has the amount {quoted(name)}. They have {known}."
                )


def relations(assuming: Any) -> Iterator[Relational]:
    """The relations of a list, without those that SymPy has already found true."""
    for given in assuming if isinstance(assuming, Iterable) else [assuming]:
        for part in And.make_args(given) if isinstance(given, Basic) else [given]:
            if part is S.false:
                raise FormulaError("SymPy has already found one of the assumptions false.")
            if isinstance(part, Relational):
                yield part
            elif part is not S.true:
                raise FormulaError(
                    f"An assumption is a relation such as p < 1 or Eq(a, s), not {quoted(part)}."
                )


def _by_cases(node: Expr) -> Expr:
    if isinstance(node, Abs):
        return Piecewise((node.args[0], node.args[0] >= 0), (-node.args[0], True))
    return node.rewrite(Piecewise, deep=False)


def _agrees(formula: Expr, pieces: list[Piece]) -> bool:
    """Whether the formula is the pieces' mean wherever it is defined."""
    return all(
        is_zero(part.reduced(value) * piece.bottom - piece.top, part.facts)
        for piece in pieces
        for part, value in branches(formula, piece.setting)
    )


def _singular(formula: Expr, setting: Setting) -> Iterator[Setting]:
    """The parts of the setting in which the formula is 0/0 at all sizes, as where a ratio is 1."""
    below = divisors(formula, setting.facts)
    suspects = below | {x.base - 1 for x in powers_of(formula)}
    factors = {x for whole in suspects if not powers_of(whole) for x in factored(whole)[1]}
    for factor in sorted(factors, key=default_sort_key):
        if not setting.proves(factor, "!="):
            part = setting.assuming(Sign(factor, "=="))
            if part.solved != setting.solved and any(is_zero(part.reduced(x)) for x in below):
                yield part
