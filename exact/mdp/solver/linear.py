"""Solving (I − P)x = b and its transpose, for a sparse substochastic matrix P.

A float LU factorization gives the leading bits of x. The residual, which is computed exactly in
whole numbers, gives the next bits in the same way, and so on (Wan's iterative refinement). With
enough bits a continued fraction reveals the common denominator, and multiplying out confirms the
result. If floats cannot resolve the matrix, Gaussian elimination takes over.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import cache, cached_property, partial
from itertools import islice
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import context, f_divmod_2exp, lcm, mpfr, mpq, mpz
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, bicgstab, spilu, splu
from threadpoolctl import ThreadpoolController

from exact.core.progress import report
from exact.mdp.questions import Vector
from exact.mdp.solver.work import SHORT, WorkMeter
from exact.mdp.table import Array, wrapped

EXACT = math.inf
"""The number of bits that stands for exact arithmetic."""

MOST_PRODUCTS = 2e10
"""The most multiplications that a complete factorization may take."""

MOST_ENTRIES = 10_000_000
"""The limit on the entries of incomplete factors."""

_NOISE = 56
"""After any step, the error is below 2 to this power in the last place."""

_LEADING = 2000
"""So many leading bits stand in for a long number in Euclid's algorithm."""


_blas = cache(ThreadpoolController)


def one_thread() -> Any:
    """A context in which BLAS uses one thread. On small blocks, more would mostly wait."""
    return _blas().limit(limits=1)


class LostError(Exception):
    """This arithmetic cannot go on, or has used up its steps, so a longer one must take over."""


class Band:
    """The float LU factorization of I − P, from the entries of P that are off its diagonal.

    `leaving` is 1 − P_ii. It is given apart, since subtracting would lose small probabilities.
    """

    def __init__(self, rows: Array, columns: Array, chances: Array, leaving: Array) -> None:
        # The transpose is factored, since its dominant diagonal needs no exchange of rows.
        offsets = columns - rows
        self._widths = below, above = int(offsets.max(initial=0)), -int(offsets.min(initial=0))
        band = np.zeros((2 * below + above + 1, len(leaving)), order="F")
        band[below + above + offsets, rows] = -chances
        band[below + above] = leaving
        with one_thread() if below * above > 4000 else nullcontext():
            self._lu, self._pivots, _ = dgbtrf(band, below, above, overwrite_ab=True)
        diagonal = self._lu[below + above]
        diagonal[diagonal == 0] = 1e-17
        self.log_determinant = float(np.log2(np.abs(diagonal)).sum())
        self.products, self.entries = len(leaving) * below * above, band.size // 2

    def solve(self, b: Array, transposed: bool) -> Array:
        x: Array = dgbtrs(self._lu, *self._widths, b, self._pivots, trans=not transposed)[0]
        return x

    def solver(self, transposed: bool, many: bool = False) -> Callable[[Array], Array]:
        """`solve` for several right sides. It is quicker if rounding has exchanged no rows."""
        if (self._pivots != np.arange(len(self._pivots))).any():
            return partial(self.solve, transposed=transposed)
        below, above = self._widths
        low, up = map(np.asfortranarray, (self._lu[below + above :], self._lu[below:][: above + 1]))
        lower = partial(dtbsv, below, low, lower=True, diag=True, trans=not transposed)
        upper = partial(dtbsv, above, up, trans=not transposed)
        return (lambda b: upper(lower(b))) if transposed else (lambda b: lower(upper(b)))


class Scattered:
    """Solves the same equations where the entries lie in no narrow band.

    If the chain mixes fast, a Krylov method needs few steps, while the factors would fill in. So
    on a large matrix that method is tried first, unless it has mostly failed on this request, or
    an order with little fill is known. Factors that might fill the memory are left incomplete, and
    serve as its preconditioner.
    """

    log_determinant = 0.0

    def __init__(
        self, rows: Array, columns: Array, chances: Array, leaving: Array, meter: WorkMeter
    ) -> None:
        states, self._meter = np.arange(len(leaving)), meter
        places = (np.concatenate([rows, states]), np.concatenate([columns, states]))
        # The diagonal is raised by a rounding error, so that no pivot is 0.
        self._matrix = csc_array((np.concatenate([-chances, leaving * (1 + 2**-52)]), places))
        self.entries = 200 * len(rows)
        self._lu: Any = None
        is_small = len(states) <= 600 and not meter.fills_in
        if is_small or meter.krylov_successes <= -2 or self._order is not None:
            self._factor()

    @cached_property
    def _has_hubs(self) -> bool:
        """Whether very many states lead to the same one."""
        return bool(np.diff(self._matrix.indptr).max() > math.sqrt(self._matrix.shape[0]) / 4 + 16)

    @cached_property
    def _order(self) -> Array | None:
        return _hubs_last(self._matrix) if self._has_hubs else None

    @cached_property
    def _fits(self) -> bool:
        """Whether complete factors are sure to be affordable."""
        size = self._matrix.shape[0]
        if size**3 <= MOST_PRODUCTS or self._order is not None:
            return True
        rows, columns = self._matrix.nonzero()
        return _most_products(rows, columns, size) <= MOST_PRODUCTS

    def solve(self, b: Array, transposed: bool) -> Array:
        if self._lu is None:
            with suppress(LostError):
                x = self._iterate(b, transposed, steps=70)
                self._meter.krylov_successes += 1
                return x
            self._meter.krylov_successes -= 1
            self._factor()
        if not self._fits:
            return self._iterate(b, transposed, steps=1000)
        x, order = np.empty(len(b)), slice(None) if self._order is None else self._order
        x[order] = self._lu.solve(b[order], "T" if transposed else "N")
        return x

    def solver(self, transposed: bool, many: bool = False) -> Callable[[Array], Array]:
        """`solve` for several right sides. For very `many`, it pays to factor the matrix."""
        if many and self._lu is None and self._fits:
            self._factor()
        if many and self._fits and self._order is None and self.entries > 100_000:
            size, lengths = self._matrix.shape[0], np.diff(self._lu.L.indptr)
            dense = np.count_nonzero(2 * lengths > size - np.arange(size))
            if dense < size and dense**2 > 0.7 * self.entries:
                matrix = self._matrix.T if transposed else self._matrix
                return _by_schur_complement(matrix.tocsr(), self._lu.perm_c >= size - dense)
        return partial(self.solve, transposed=transposed)

    def _factor(self) -> None:
        matrix, size = self._matrix, self._matrix.shape[0]
        # Minimum degree gives less fill, but is slow if there are hubs.
        ordering = "COLAMD" if self._has_hubs else "MMD_AT_PLUS_A"
        if self._order is not None:
            matrix, ordering = matrix[self._order][:, self._order], "NATURAL"
        options = {
            "permc_spec": ordering,
            "diag_pivot_thresh": 0,
            "relax": 1,
            "panel_size": 1,
            "options": {"SymmetricMode": True},
        }
        try:
            with one_thread():
                if self._fits:
                    self._lu = splu(matrix, **options)
                    self.entries = self._lu.nnz
                    self._meter.fills_in = 6 * self.entries > size**2
                else:
                    fill = max(min(40, MOST_ENTRIES / matrix.nnz), 1)
                    self._lu = spilu(matrix, drop_tol=0, fill_factor=fill, **options)
        except RuntimeError:
            raise LostError from None
        self._meter.spend(self._lu.nnz**2 / size / 500)

    def _iterate(self, b: Array, transposed: bool, steps: int) -> Array:
        """BiCGSTAB, restarted from the residual until that is a rounding error."""
        matrix, x = self._matrix.T if transposed else self._matrix.tocsr(), np.zeros(len(b))
        product = LinearOperator(matrix.shape, matrix.__matmul__, dtype=float)
        inverse, work = None, 100 + matrix.nnz / 100
        if self._lu is not None:
            roughly = partial(self._lu.solve, trans="T" if transposed else "N")
            inverse, work = LinearOperator(matrix.shape, roughly, dtype=float), self._lu.nnz / 50
        start = np.cos(np.arange(len(b)))  # from 0, a sparse right side can break the method down
        options = {"M": inverse, "callback": lambda _: self._meter.spend(work)}
        for _ in range(4):
            rest = b - matrix @ x
            if (size := abs(rest).max()) <= (noise := 1e-14 * abs(x).max()):
                return x
            share = max(noise / size / 10, 1e-14)
            with one_thread():
                step, failed = bicgstab(
                    product, rest / size, start, rtol=share, maxiter=steps, **options
                )
            if failed and inverse is None:
                break
            x += size * step
        raise LostError


Factors: TypeAlias = Band | Scattered


def factored(
    rows: Array, columns: Array, chances: Array, leaving: Array, meter: WorkMeter
) -> Factors:
    """A float solver for I − P, whose arguments are those of `Scattered`."""
    offsets = columns - rows
    width = offsets.max(initial=0) - offsets.min(initial=0)
    is_small = width <= 128 or len(leaving) <= (420 if meter.fills_in else 200)
    if not is_small and width * len(leaving) > min(40 * len(rows), 2 * MOST_ENTRIES):
        return Scattered(rows, columns, chances, leaving, meter)
    band = Band(rows, columns, chances, leaving)
    meter.spend(band.products / 500)
    return band


def _by_schur_complement(matrix: Any, is_last: Array) -> Callable[[Array], Array]:
    """A solver for a matrix whose factors are dense among the last states, and sparse elsewhere.

    It inverts that dense block, since BLAS multiplies much faster than SuperLU substitutes.
    """
    first, last = np.flatnonzero(~is_last), np.flatnonzero(is_last)
    sparse = splu(matrix[first][:, first].tocsc())
    to_last, to_first = matrix[first][:, last], matrix[last][:, first]
    with one_thread():
        inverse = np.linalg.inv(matrix[last][:, last] - to_first @ sparse.solve(to_last.toarray()))

    def solve(b: Array) -> Array:
        x = np.empty(len(b))
        x[last] = tail = inverse @ (b[last] - to_first @ sparse.solve(b[first]))
        x[first] = sparse.solve(b[first] - to_last @ tail)
        return x

    return solve


def _hubs_last(matrix: Any) -> Array | None:
    """An order of elimination for a chain whose cycles nearly all pass through a few hubs, or None.

    The states on no other cycle come first, each before its successors. They form a triangular
    block, so only the rows of the few remaining states fill in.
    """
    size, entering = matrix.shape[0], np.diff(matrix.indptr)
    is_hub, others = entering > 8, matrix.copy()
    others.data *= ~is_hub.repeat(entering)
    others.eliminate_zeros()
    _, labels = connected_components(others.T, connection="strong")
    is_last = is_hub | (np.bincount(labels)[labels] > 1)
    if is_last.sum() > min(4 * math.sqrt(size), MOST_ENTRIES / size):
        return None
    # SciPy numbers the components in this order, but does not promise to.
    rows, columns = others.nonzero()
    return np.lexsort((labels, is_last)) if (labels[rows] <= labels[columns]).all() else None


def _most_products(rows: Array, columns: Array, size: int) -> float:
    """Estimate the multiplications of a factorization in Cuthill and McKee's order.

    The states to which very many others lead are left out, since they can be eliminated last.
    """
    kept = np.bincount(columns, minlength=size)[columns] <= 4 * math.sqrt(size)
    rows, columns = rows[kept], columns[kept]
    graph = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    place, widths = np.argsort(reverse_cuthill_mckee(graph)), np.zeros(size, int)
    np.maximum.at(
        widths, np.maximum(place[rows], place[columns]), abs(place[rows] - place[columns])
    )
    return float(widths @ widths.astype(float))


class Refinement:
    """Solves A·x = b, where A = scale·(I − P) is whole, and `guess` is near the inverse of I − P.

    `moved` applies scale·P to whole numbers, and P to floats. If the scale is `SHORT`, it is given
    machine integers, and may wrap around: floats then supply a residual's upper bits. The `norm`
    of the inverse must be given if that has negative entries. `count_place` is called for each
    place of x, and may raise an error.
    """

    def __init__(
        self,
        moved: Callable[[Array], Array],
        guess: Callable[[Array], Array],
        scale: int,
        size: int,
        norm: float | None = None,
        count_place: Callable[[], None] = lambda: None,
    ) -> None:
        self.moved, self.guess, self.scale, self.short = moved, guess, scale, scale < SHORT
        self.count_place = count_place
        norm = norm or np.abs(guess(np.ones(size))).max()
        steps = [bits for bits in (32, 16, 8) if norm < 2.0 ** (50 - bits)]
        if not steps:
            raise LostError
        self.step = steps[0]

    def rounded(self, b: Array, bits: int) -> Vector:
        """Solve for x to at least `bits` significant bits of its largest entry."""
        raised = self.scale.bit_length()  # so that x does not start with zeros
        places, digits = self._digits(b << raised)
        table = np.array(list(islice(digits, (bits + _NOISE) // self.step + 2)))
        x, shift = _numbers(table, self.step), self.step * (len(table) - places) + raised
        return Vector(x << max(-shift, 0), mpz(1) << max(shift, 0))

    def whole(self, b: Array) -> Array:
        """Solve for an x that is known to consist of whole numbers."""
        places, digits = self._digits(b)
        if not self._solves(x := _numbers(np.array(list(islice(digits, places))), self.step), b):
            raise LostError
        return x

    def exact(self, b: Array, denominator_bits: float) -> Vector:
        """Solve for x exactly, given a bound on the length of its denominator."""
        for x in self.candidates(b, denominator_bits):
            if self._solves(x.numerators, b * objects([x.denominator])):
                return x
        raise LostError

    def _solves(self, x: Array, b: Array) -> bool:
        return bool((x * objects([self.scale]) - self.moved(x) == b).all())

    def candidates(self, b: Array, denominator_bits: float) -> Iterator[Vector]:
        """Yield fractions that fit ever more digits of x, up to that bound on the denominator."""
        places, digits = self._digits(b)
        counts = [int(2 * denominator_bits + 3 * _NOISE) // self.step + 2]
        while counts[0] * self.step > 600:
            counts.insert(0, counts[0] // 3)
        found: list[Array] = []
        for count in counts:
            while len(found) < places + count:
                report("working out the exact numbers", len(found) / (places + counts[-1]))
                found += islice(digits, min(places + count - len(found), 100))
            if fractions := _reconstruct(np.array(found), self.step, self.step * count):
                yield fractions

    def _digits(self, b: Array) -> tuple[int, Iterator[Array]]:
        """How many digits of x stand before the point, and all of them, as in long division."""
        longest = max(b.max(), -b.min()).bit_length()
        places = max(0, -((self.scale.bit_length() - 1 - longest) // self.step))
        width = places * self.step // 8
        low = b"".join(x.to_bytes(width, "big") for x in b & (1 << 8 * width) - 1)
        brought_down = np.frombuffer(low, f">u{self.step // 8}").reshape(len(b), places).T
        top = objects(map(int, b >> 8 * width))
        return places + 1, self._divide(top, brought_down)

    def _divide(self, residual: Array, brought_down: Array) -> Iterator[Array]:
        rest, base = iter(brought_down), 2.0**self.step
        ratio, scale = np.asarray(residual / self.scale, float), objects([self.scale])
        if self.short:
            residual, scale = wrapped(residual), wrapped(scale)
        while True:
            x = np.rint(self.guess(ratio))
            if not np.abs(x).max() < 2.0**_NOISE:
                raise LostError
            yield (digit := x.astype(np.int64))
            self.count_place()
            digit = digit.astype(residual.dtype, copy=False)
            residual = residual + self.moved(digit) - digit * scale
            if self.short:
                low = residual.astype(float)
                if self.scale >> 58:
                    rough = (ratio + self.moved(x) - x) * float(self.scale)
                    low += np.rint((rough - low) / 2.0**64) * 2.0**64
                ratio = low * (base / self.scale)
            else:
                ratio = np.asarray(residual / self.scale, float) * base
            residual = residual << self.step
            if (down := next(rest, None)) is not None:
                ratio += down * (1 / self.scale)
                residual += down.astype(residual.dtype)


def objects(values: Iterable[Any]) -> Array:
    """An array of long numbers. `np.array` would be slow, as it probes each for being a list."""
    return np.fromiter(values, object)


def _numbers(digits: Array, step: int) -> Array:
    """The number in each column of signed digits."""
    words, carry = np.empty((len(digits) + 64 // step, digits.shape[1]), f"<u{step // 8}"), 0
    for k, digit in enumerate([*digits[::-1], *[0] * (64 // step)]):
        words[k] = carry = carry + digit  # which keeps the lowest bits
        carry >>= step
    text, width = words.T.tobytes(), len(words) * step // 8
    starts = range(0, len(text), width)
    return objects(mpz.from_bytes(text[k : k + width], "little", signed=True) for k in starts)


def _reconstruct(digits: Array, step: int, bits: int) -> Vector | None:
    """Fractions with a short common denominator that fit these digits, if there are any.

    `bits` of them lie past the point. A weighted sum of the entries has nearly the whole
    denominator, and once that is known, about half of the digits settle the numerators.
    """
    weights = np.arange(digits.shape[1]) % 61 + 1
    high, low = _numbers(np.stack([x @ weights for x in np.divmod(digits, 2**28)], axis=1), step)
    denominator = _denominator((high << 28) + low, bits, _NOISE + 24)
    while denominator:
        longest = denominator.bit_length() + _NOISE  # this leaves room for some further factors
        spare = max(bits - longest - 2 * _NOISE, 0) // step
        point, numerators = bits - spare * step, list[Any]()
        half, noise = mpz(1) << point - 1, denominator << _NOISE
        for i, entry in enumerate(_numbers(digits[: len(digits) - spare], step)):
            numerator, rest = f_divmod_2exp(entry * denominator + half, point)
            if abs(rest - half) > noise:
                whole = _numbers(digits[:, i : i + 1], step)[0] * denominator
                factor = _denominator(whole, bits, noise.bit_length())
                denominator *= factor if factor > 1 else 0
                if not 0 < denominator.bit_length() <= longest:
                    break
                numerators, noise = [x * factor for x in numerators], noise * factor
                numerator = entry * denominator + half >> point
            numerators.append(numerator)
        else:
            return Vector(objects(numerators), denominator)
    return None


def _denominator(x: Any, bits: int, noise: int) -> Any:
    """A short q that makes q·x / 2^bits whole within the noise, by Euclid's algorithm; else 0."""
    one = mpz(1) << bits
    _, _, q = _euclid(one, x % one, noise)[1]
    return abs(q) if 2 * q.bit_length() + noise + 16 < bits else 0


def _euclid(a: Any, b: Any, noise: int) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """Divide until a remainder r = p·a + q·b is shorter than q by `noise` bits.

    Return the last two triples (r, p, q). The leading bits of two long remainders settle their next
    quotients, so those steps are taken on short numbers (Lehmer).
    """
    (last_r, last_p, last_q), (r, p, q) = (a, mpz(1), mpz(0)), (b, mpz(0), mpz(1))
    while (spare := r.bit_length() - q.bit_length() - noise) >= 0:
        shift = last_r.bit_length() - _LEADING
        if spare > 2 * _LEADING and r.bit_length() > shift + _LEADING - 64:
            (_, s, t), (_, u, v) = _euclid(last_r >> shift, r >> shift, 128)
            last_r, r = s * last_r + t * r, u * last_r + v * r
            last_p, p = s * last_p + t * p, u * last_p + v * p
            last_q, q = s * last_q + t * q, u * last_q + v * q
        else:
            k, rest = divmod(last_r, r)
            r, last_r, p, last_p, q, last_q = rest, r, last_p - k * p, p, last_q - k * q, q
    return (last_r, last_p, last_q), (r, p, q)


class Elimination:
    """The LU factors of the matrix with these `rows`, in fractions or rounded to `bits`.

    No exchange of rows is needed. L has the `pivots` on its diagonal, and U has ones.
    """

    def __init__(self, rows: list[dict[int, Any]], bits: float) -> None:
        # A product is rounded like `mpfr(x)`, and is quicker.
        self._number: Any = mpq if bits == EXACT else partial(mul, mpfr(1))
        self._precision = 53 if bits == EXACT else 2 * int(bits)
        self.pivots: list[Any] = []
        self._lower: list[dict[int, Any]] = []
        self._upper: list[dict[int, Any]] = []
        with context(precision=self._precision):
            for i, given in enumerate(rows):
                row, factors = {j: self._number(a) for j, a in given.items()}, {}
                for j in range(min(row), i):
                    if factor := row.pop(j, 0):
                        factors[j] = factor
                        for k, a in self._upper[j].items():
                            row[k] = row[k] - factor * a if k in row else -factor * a
                if not (pivot := row.pop(i)):
                    raise LostError
                self.pivots.append(pivot)
                self._lower.append(factors)
                self._upper.append({k: a / pivot for k, a in row.items()})

    def solve(self, b: Array, transposed: bool = False) -> Vector:
        """Solve A·x = b, or x·A = b if `transposed`."""
        states = range(len(b))
        with context(precision=self._precision):
            x = list(map(self._number, b))
            if transposed:
                for i in states:
                    for k, a in self._upper[i].items():
                        x[k] -= a * x[i]
                for i in reversed(states):
                    x[i] /= self.pivots[i]
                    for j, a in self._lower[i].items():
                        x[j] -= a * x[i]
            else:
                for i in states:
                    for j, a in self._lower[i].items():
                        x[i] -= a * x[j]
                    x[i] /= self.pivots[i]
                for i in reversed(states):
                    for k, a in self._upper[i].items():
                        x[i] -= a * x[k]
        fractions = [value.as_integer_ratio() for value in x]
        common = lcm(*(bottom for _, bottom in fractions))
        return Vector(objects(top * (common // bottom) for top, bottom in fractions), common)
