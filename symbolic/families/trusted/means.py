"""From checked certificates to a mean in every case, and to the judgement of a formula."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from sympy import Expr, Piecewise, S, Tuple, default_sort_key
from sympy.core.relational import Relational

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import Facts, Path, Result, as_fact, explore, pinned
from symbolic.families.trusted.chain import Chain, Cost, MayVanishError
from symbolic.families.trusted.model import Model
from symbolic.families.trusted.poisson import Certificate, RejectedError, check_mean
from symbolic.families.trusted.quotients import divisors, factored, is_zero
from symbolic.families.trusted.setting import Setting, as_sign
from symbolic.families.trusted.signs import Sign

Search: TypeAlias = Callable[[Chain], list[Certificate]]


class Piece(NamedTuple):
    """In this setting the two costs have the means `top` and `bottom`."""

    setting: Setting
    top: Expr
    bottom: Expr

    @property
    def value(self) -> Expr:
        return self.top / self.bottom


def certified(chain: Chain, search: Search) -> list[Certificate]:
    """Checked certificates whose cases cover all sizes of the chain's setting."""
    certificates = search(chain)
    for certificate in certificates:
        check_mean(chain, certificate)

    def is_covered(path: Path) -> bool:
        return any(all(map(path.holds, x.facts)) for x in certificates)

    if not all(covered for _, covered in explore(is_covered, chain.setting.facts)):
        raise RejectedError("it leaves out some sizes")
    return certificates


def by_graph(solve: Callable[[Setting], Result], setting: Setting) -> list[tuple[Setting, Result]]:
    """Solve in each part of the setting in which the same probabilities are 0.

    A point lies in the first part whose equations it satisfies.
    """
    try:
        return [(setting, solve(setting))]
    except ZeroDivisionError as error:
        raise FormulaError(
            "The model divides by 0 or has a power of 0 at some sizes or parameters. Exclude them."
        ) from error
    except MayVanishError as error:
        zero, others = (setting.assuming(Sign(error.factor, x)) for x in ("==", "!="))
        if zero.solved == setting.solved:
            raise
        return [x for part in (zero, others) if not part.is_empty() for x in by_graph(solve, part)]


def pieces_of(
    model: Model, top: Cost, bottom: Cost | None, search: Search, setting: Setting
) -> list[Piece]:
    """The mean of `top`, or its ratio to that of `bottom`, in each case of the sizes."""

    def gains(cost: Cost, facts: Facts) -> Iterator[tuple[Facts, Expr]]:
        chain = Chain(model, setting.within(facts), cost)
        return ((x.facts, x.gain) for x in certified(chain, search))

    pieces = []
    for facts, above in gains(top, ()):
        for more, below in gains(bottom, facts) if bottom else [((), S.One)]:
            pieces.append(Piece(setting.within((*facts, *more)), above, below))
    return pieces


def branches(formula: Expr, setting: Setting) -> Iterator[tuple[Setting, Expr]]:
    """The parts of the setting in which each condition of a Piecewise is true or false."""
    innermost = [x for x in formula.atoms(Relational) if len(x.atoms(Relational)) == 1]
    if not innermost:
        yield setting, formula
        return
    relation = min(innermost, key=default_sort_key)
    for truth, condition in ((S.true, relation), (S.false, relation.negated)):
        signs = [sign := as_sign(condition)]
        if sign.relation == "!=" and as_fact(sign.expression) is not None:
            signs = [Sign(sign.expression, ">"), Sign(-sign.expression, ">")]
        for part in map(setting.assuming, signs):
            if not part.is_empty():
                yield from branches(formula.xreplace({relation: truth}), part)


@dataclass
class Comparison:
    """If `unequal` is empty, the formula is the mean wherever no `divisor` is 0, and wherever the
    mean in a ratio's denominator is not 0. That needs saying only if `bottom_may_vanish`.

    Beside a piece stands the formula's branch there, followed by the powers that it takes.
    """

    equal: list[Piece] = field(default_factory=list)
    unequal: list[tuple[Piece, Tuple]] = field(default_factory=list)
    undefined: list[tuple[Piece, Tuple]] = field(default_factory=list)
    divisors: set[Expr] = field(default_factory=set)
    bottom_may_vanish: bool = False


def compare(
    formula: Expr, setting: Setting, pieces: Callable[[Setting], list[Piece]]
) -> Comparison:
    """Compare a formula with the mean, whose `pieces` cover any part of the setting."""
    result = Comparison()
    for relation in formula.atoms(Relational):
        result.divisors |= setting.doubtful(relation.lhs) | setting.doubtful(relation.rhs)
    for part, claimed in branches(Tuple(formula, *_powers(formula)), setting):
        in_doubt = part.doubtful(claimed)
        for piece in (x for _, found in by_graph(pieces, part) for x in found):
            case, reduced = piece.setting, piece.setting.reduced
            doubtful = in_doubt and in_doubt & case.doubtful(claimed)
            result.divisors |= doubtful
            if any(is_zero(reduced(x), case.facts) for x in doubtful):
                result.undefined.append((piece, claimed))
            elif is_zero(reduced(claimed[0]) * piece.bottom - piece.top, case.facts):
                result.equal.append(piece)
                result.bottom_may_vanish |= not _is_bottom_nonzero(piece, claimed)
            elif not case.is_empty():
                result.unequal.append((piece, claimed))
    return result


def _powers(formula: Expr) -> Iterator[Expr]:
    """Each power and divisor on its own, as SymPy cancels the x of Abs(x)/x in either branch."""
    if isinstance(formula, Piecewise):
        for value, condition in formula.args:
            for power in _powers(value):
                yield Piecewise(*((power if x == condition else 1, x) for _, x in formula.args))
    else:
        yield from [formula] if formula.is_Pow or formula is S.ComplexInfinity else []
        yield from (power for part in formula.args for power in _powers(part))


def _is_bottom_nonzero(piece: Piece, claimed: Tuple) -> bool:
    """A mean is finite and continuous, so it is not 0 where its formula's numerator is not."""
    setting = piece.setting.assuming_nonzero(divisors(claimed, piece.setting.facts))
    number, factors = factored(piece.bottom.xreplace(pinned(setting.facts)))
    return number != 0 and all(setting.proves(x, "!=") for x, e in factors.items() if e > 0)
