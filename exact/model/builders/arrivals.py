"""Traffic, as the `arrivals` of a `Model`."""

from fractions import Fraction

from gmpy2 import exp, fac, mpfr, mpq

from exact.core.errors import InputError, LimitError
from exact.core.numbers import finite_count, rational, short_text
from exact.core.rounding import DIGITS, precisely, rounded
from exact.model.model import MAX_BATCH
from exact.model.sources import Rows

TERMS = 500  # of Poisson's series; the rest is below 10⁻²⁰⁰ of any tail that is summed


def poisson(mean: object, *, largest: int, digits: int = DIGITS) -> tuple[Fraction, ...]:
    """Return the probabilities of 0, 1, …, `largest` Poisson arrivals with this `mean`.

    Any larger batch counts as one of `largest`, which lowers the mean a little. Each probability
    is rounded to `digits` significant digits, and the likeliest is adjusted to make the sum 1.

    >>> import delaypower as dp
    >>> [float(chance) for chance in dp.poisson(0.5, largest=3, digits=3)]
    [0.6068, 0.303, 0.0758, 0.0144]
    """
    rate, largest = rational(mean, "The mean"), _batch(largest, "`largest=`")
    if not 0 < rate < largest:
        raise InputError(
            f"The mean must lie strictly between 0 and `largest={largest}` packets a slot, but is "
            f"{short_text(rate)}."
        )
    with precisely():
        x = mpfr(mpq(rate))
        terms = [exp(-x) * x**k / fac(k) for k in range(TERMS)]
        row = [rounded(chance, digits) for chance in (*terms[:largest], sum(terms[largest:]))]
    row[row.index(max(row))] += 1 - sum(row)
    return tuple(row)


def on_off(on: object, off: object, *, batch: int = 1) -> Rows:
    """Return the transition matrix of arrivals that bring a `batch` in every slot of a burst.

    Bursts last `on` slots on average and gaps `off`, both with geometric lengths. Nothing is
    rounded. The sizes between 0 and `batch` never occur, and their rows are those of `batch`.

    >>> import delaypower as dp
    >>> [[float(chance) for chance in row] for row in dp.on_off(on=4, off=10)]
    [[0.9, 0.1], [0.25, 0.75]]
    """
    batch = _batch(batch, "`batch=`")
    ends, starts = 1 / _length(on, "`on=`"), 1 / _length(off, "`off=`")
    skipped = (Fraction(0),) * (batch - 1)
    return ((1 - starts, *skipped, starts), *[(ends, *skipped, 1 - ends)] * batch)


def _batch(value: object, name: str) -> int:
    if (size := finite_count(value, name, least=1)) > MAX_BATCH:
        raise LimitError(f"{name} is {size}; the limit on a batch is {MAX_BATCH}.")
    return size


def _length(value: object, name: str) -> Fraction:
    if (slots := rational(value, name)) < 1:
        raise InputError(
            f"{name} is a mean length in slots, so it must be at least 1, but is "
            f"{short_text(slots)}."
        )
    return slots
