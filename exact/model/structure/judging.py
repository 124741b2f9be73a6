"""Walking a model's frontier, to show each statement of some optimum or refute it of all."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.core.numbers import short_text, to_fraction
from exact.mdp.questions import Frequencies
from exact.mdp.solver.mixing import Shares, mixed_means
from exact.mdp.solver.pieces import Piece
from exact.mdp.solver.solver import FastSolver, frequencies
from exact.model.pieces import pieces
from exact.model.questions import Choice, Situation, ratio
from exact.model.structure.results import Finding
from exact.model.structure.statements import STATEMENTS, better_states, breach, comparisons
from exact.model.structure.witnesses import Decision, Optima, Witness
from exact.model.table import ModelTable

ATTEMPTS = 8
"""After this many counterexamples that some optimum avoids, no more are tried for a statement."""


class Point(NamedTuple):
    """One optimum on the frontier."""

    budget: Fraction
    delay: Fraction
    frequencies: Frequencies
    attained: bool


class Judge:
    def __init__(
        self, solver: FastSolver[ModelTable], max_loss: Fraction, statements: Iterable[str]
    ) -> None:
        self.solver, self.model, self.max_loss = solver, solver.table.model, max_loss
        self.table = solver.table
        self.attempts = dict.fromkeys(statements, ATTEMPTS)
        self.witnesses: dict[str, Witness] = {}
        self.doubts: dict[str, str] = {}
        self._last_seen: dict[Situation, Point] = {}
        self._losses: dict[Fraction, Fraction] = {}  # by budget

    def run(self, max_pieces: int, advance: Callable[[], None]) -> tuple[int, dict[str, Finding]]:
        """The number of pieces that were walked, and the findings."""
        count, walk = 0, pieces(self.solver, self.max_loss)
        for count, piece in enumerate(walk, 1):
            if count > max_pieces:
                count = max_pieces
                self._doubt_all(f"The walk stopped after {count} pieces: raise `max_pieces=`.")
                break
            self._visit(piece)
            advance()
            if len(self.witnesses) == len(self.attempts):
                break
        if not count:
            self._doubt_all("No policy meets `max_loss=`, whatever the budget.")
        return count, {name: self._finding(name) for name in self.attempts}

    def _visit(self, piece: Piece) -> None:
        middle = [(c, share / 2) for end in piece for c, share in end.shares]
        high, between, low = map(self._point, (piece.high.shares, middle, piece.low.shares))
        points = [point for point in (high, low, between) if point.attained]
        if len(points) < 3:
            self._doubt_all(
                f"Near the budget {short_text(between.budget)}, no stationary policy was found "
                "that has the linear program's optimum from an empty queue."
            )
        for name in [name for name in self.attempts if name not in self.witnesses]:
            if name == "budget":
                suspects = list(self._falling([point for point in (high, low) if point.attained]))
                shown = not suspects
            else:
                suspects = [w for point in points for w in self._breaches(name, point)]
                ends = (high.frequencies, low.frequencies)
                shown = self._mixtures_obey(name, *ends) or self._by_single_steps(name, *ends)
            if not shown:
                self.doubts.setdefault(
                    name,
                    f"Near the budget {short_text(between.budget)}, no optimum was found to obey "
                    "it, and no witness to bind every optimum.",
                )
                self._try(name, suspects)

    def _point(self, shares: Shares) -> Point:
        found, means = frequencies(shares), mixed_means(shares)
        power, delay, loss = (to_fraction(ratio(means, x)) for x in ("power", "delay", "loss"))
        self._losses[power] = loss
        return Point(power, delay, found, self.table.attaining(found)[1])

    def _decision(self, point: Point, u: Situation) -> Decision:
        batch = u[1] if self.model.markov_arrivals else None
        return Decision(
            point.budget, point.delay, u[0], u[2] + 1, batch, point.frequencies.choices[u]
        )

    def _breaches(self, name: str, point: Point) -> Iterator[Witness]:
        choices = point.frequencies.choices
        for u, v, allowance in comparisons(self.model, name, choices):
            if breach(choices[u], choices[v], allowance) is not None:
                yield Witness(self._decision(point, u), self._decision(point, v), allowance)

    def _falling(self, points: list[Point]) -> Iterator[Witness]:
        """Compare each situation with the last time that it occurred, at a higher budget.

        Along a piece its rate moves steadily from one end's to the other's, so the ends decide.
        """
        for point in points:
            for u, choice in point.frequencies.choices.items():
                before = self._last_seen.get(u, point)
                if breach(choice, before.frequencies.choices[u]) is not None:
                    yield Witness(self._decision(point, u), self._decision(before, u))
                self._last_seen[u] = point

    def _mixtures_obey(self, name: str, *ends: Frequencies) -> bool:
        """Whether every mixture of the `ends` obeys it. Each situation mixes in its own way."""
        options: dict[Situation, list[Choice]] = {}
        for u, choice in (item for end in ends for item in end.choices.items()):
            options.setdefault(u, []).append(choice)
        return all(
            breach(a, b, allowance) is None
            for u, v, allowance in comparisons(self.model, name, options)
            for a, b in product(options[u], options[v])
        )

    def _by_single_steps(self, name: str, start: Frequencies, end: Frequencies) -> bool:
        """If several rates tie at one price, look for an order in which to change them.

        A policy that takes each rate from one of two lossless optima of a piece is optimal too,
        at its own power. So mixing neighbours along the way covers every budget in between.
        """
        table = {**end.choices, **start.choices}
        pending = [u for u, choice in end.choices.items() if table[u] != choice]
        here, last = self._lossless(table), self._lossless({**table, **end.choices})
        if not (here and last and (here.choices, last.choices) == (start.choices, end.choices)):
            return False
        if not self._mixtures_obey(name, here):
            return False
        while pending:
            for u in pending:
                there = self._lossless(table | {u: end.choices[u]})
                if there and self._mixtures_obey(name, here, there) and self._joined(here, there):
                    break
            else:
                return False
            here, table[u] = there, end.choices[u]
            pending.remove(u)
        return True

    def _lossless(self, table: Mapping[Situation, Choice]) -> Frequencies | None:
        """A policy's occupation measure, if it is deterministic, unichain and loses nothing."""
        pairs = self.table.policy_with(table, self.table.firsts).pairs
        classes = self.solver.exact.chain(pairs, 0).classes
        found = (frequencies([(c, mpq(1))]) for c in classes if not c.means["lost"])
        own = [each for each in found if each.choices.items() <= table.items()]
        return own[0] if len(own) == 1 else None

    def _joined(self, a: Frequencies, b: Frequencies) -> bool:
        """Whether the second policy, and every mixture of the two, is attained from empty."""
        both = {**a.choices, **b.choices}
        for u in a.choices.keys() & b.choices.keys():
            rates = {*a.choices[u], *b.choices[u]}
            both[u] = dict.fromkeys(rates, Fraction(1, len(rates)))
        weights = [x + y for x, y in zip(a.weights, b.weights, strict=True)]
        return all(self.table.attaining(each)[1] for each in (b, Frequencies(both, weights)))

    def _try(self, name: str, suspects: list[Witness]) -> None:
        for witness in suspects[: min(self.attempts[name], 2)]:
            self.attempts[name] -= 1
            try:
                if self._optima.bind(witness):
                    self.witnesses[name] = witness
                    return
            except LimitError:
                self.attempts[name] = 0
                self.doubts[name] = (
                    "One optimum breaks it, but the model is too large for the simplex to examine "
                    f"all of them. {witness}"
                )
                return

    @cached_property
    def _optima(self) -> Optima:
        return Optima(self.model, self.max_loss)

    def _doubt_all(self, reason: str) -> None:
        for name in self.attempts:
            self.doubts.setdefault(name, reason)

    def _loss_spent(self, held: Decision) -> str:
        """A remark if the optimum loses packets, since theorems without loss do not cover that."""
        if not (loss := self._losses[held.budget]):
            return ""
        share = "all" if loss == self.max_loss else "part"
        text = f" There the optimum spends {share} of its allowance of loss"
        if held.waiting - min(held.sends) + self.model.largest_batch > self.model.buffer:
            text += ", and holds back near a full buffer, where the next batch may not fit"
        return (
            f"{text}. A lost packet costs no more power or delay, and theorems about links "
            "without loss do not cover that."
        )

    def _finding(self, name: str) -> Finding:
        if witness := self.witnesses.get(name):
            reason = f"Every optimum breaks it. {witness}{self._loss_spent(witness.less)}"
            return Finding(STATEMENTS[name], "refuted", reason, witness)
        if name in self.doubts:
            return Finding(STATEMENTS[name], "undecided", self.doubts[name])
        if name == "channel" and not better_states(self.model):
            return Finding(
                STATEMENTS[name], "holds", "No state is better than another at every rate."
            )
        return Finding(STATEMENTS[name], "holds", "At every budget, an optimum shows it.")
