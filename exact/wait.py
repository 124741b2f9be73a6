"""The distribution of a packet's wait and its quantiles, for a link or a model."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from exact.api import queue_and_policy
from exact.core.bounds import DIGITS, NEGLIGIBLE, Bounds, checked_digits
from exact.core.errors import LimitError
from exact.core.limits import ANY_LENGTH, MAX_DIGITS
from exact.core.numbers import finite_count, short_text, to_fraction
from exact.core.quantiles import Quantiles, checked_levels
from exact.core.wait_limits import Work
from exact.link.link import Link
from exact.link.wait import LinkWait
from exact.mixture import require_stationary
from exact.model.model import Model
from exact.model.policy import checked_policy
from exact.results import Solution, policy_in

if TYPE_CHECKING:
    from exact.model.wait import ModelWait


class Wait:
    """The wait, in slots, of the packets that a policy admits to the queue.

    The oldest packets go first, and one that is delivered in the slot of its arrival waits 0 slots.
    `link` is a `Link` or a `Model`, and the policy is an answer or any that `evaluate` takes.
    `max_digits` limits the length of exact numbers, as for `solve`.

    >>> import delaypower as dp
    >>> model = dp.Model([0.75, 0, 0.25], [0.5, 0.5], [1, 2], buffer=2, error=[0.1, 0.2])
    >>> wait = dp.Wait(model, dp.RatePolicy.from_thresholds(model, [0, 1]))
    >>> wait.distribution(1), wait.quantiles([0.99])[0.99]
    ((Fraction(1377, 5941),), 6)
    """

    def __init__(self, link: Link | Model, policy: Any, *, max_digits: int = MAX_DIGITS) -> None:
        self._law: LinkWait | ModelWait
        require_stationary(policy := policy_in(policy))
        if isinstance(link, Model):
            from exact.model import wait as model  # loads NumPy and SciPy

            self._law = model.ModelWait(checked_policy(link, policy), max_digits)
        else:
            self._law = LinkWait(link, policy, max_digits)

    def distribution(self, slots: int, *, max_work: int | None = None) -> tuple[Fraction, ...]:
        """Return the exact probabilities of waiting 0, 1, …, `slots` − 1 slots.

        It raises `LimitError` if that is too much work, unless `max_work` allows more.
        """
        return tuple(map(to_fraction, self._law.exactly(finite_count(slots, "slots"), max_work)))

    def bounds(self, slots: int, digits: int = DIGITS) -> tuple[Bounds, ...]:
        """Return `Bounds` to `digits` digits on the probability of each wait below `slots`."""
        slots, digits = finite_count(slots, "slots"), checked_digits(digits)
        found: list[Bounds] = []
        bits, work = 10 * digits // 3 + 64, Work()
        # Short waits can be very rare. They need more bits, but only for a few slots.
        while slots:
            rounded = self._law.rounded(bits, work, slots)
            found[:slots] = [_shown(chance.lower, chance.upper, digits) for chance, _ in rounded]
            loose = (w + 1 for w in range(slots) if not found[w].is_tight(digits))
            slots, bits = max(loose, default=0), 2 * bits
        return tuple(found)

    def quantiles(self, levels: Iterable[object]) -> Quantiles:
        """Return a mapping from each u in `levels` to the least w with Pr{wait ≤ w} ≥ u."""
        return Quantiles(self.rising_quantiles(levels))

    def rising_quantiles(self, levels: Iterable[object]) -> Iterator[tuple[Fraction, int]]:
        """Yield (level, quantile) from the lowest level up, so that a `LimitError` loses none."""
        wanted, work, wait = checked_levels(levels), Work(), 0
        for bits in self._law.passes:
            for wait, (_, below) in enumerate(self._law.rounded(bits, work) if wanted else ()):
                while wanted and below.lower >= wanted[0]:
                    yield wanted.pop(0), wait
                if not wanted or below.upper >= wanted[0]:
                    break
        while wanted:  # a level equals a cumulative probability, or very nearly
            try:
                totals = list(accumulate(self._law.exactly(2 * wait + 2)))
            except LimitError as limit:
                raise LimitError(
                    f"Bounds cannot tell Pr{{wait ≤ {wait}}} from {short_text(wanted[0])}, so ask "
                    f"for a level a little above or below it. {limit}"
                ) from None
            for wait, total in enumerate(totals):
                while wanted and total >= wanted[0]:
                    yield wanted.pop(0), wait
                if not wanted:
                    return


def wait_distribution(solution: Solution, slots: int) -> tuple[Fraction, ...]:
    """Return the exact probabilities that a packet waits 0, 1, …, `slots` − 1 slots.

    `solution` is an answer about a link or a model. For any other policy, use `Wait`.
    """
    return wait_of(solution).distribution(slots)


def wait_quantiles(solution: Solution, levels: Iterable[object]) -> Quantiles:
    """Return a mapping from each u in `levels` to the least w with Pr{wait ≤ w} ≥ u.

    `solution` is an answer about a link or a model. For any other policy, use `Wait`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.wait_quantiles(dp.solve(link, 0.8), [0.9])[0.9]
    4
    """
    return wait_of(solution).quantiles(levels)


def wait_of(solution: Solution) -> Wait:
    system, policy = queue_and_policy(solution)
    # The solver has already accepted exact numbers of this length, under the caller's limit.
    enclosed = solution.digits and isinstance(system, Model)
    return Wait(system, policy, max_digits=MAX_DIGITS if enclosed else ANY_LENGTH)


def _shown(lower: Fraction, upper: Fraction, digits: int) -> Bounds:
    return (
        Bounds(Fraction(0), NEGLIGIBLE)
        if 0 < upper <= NEGLIGIBLE
        else Bounds.around(lower, upper, digits)
    )
