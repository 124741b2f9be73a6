from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from gmpy2 import mpz

from exact.mdp.solver import linear
from exact.mdp.solver.linear import EXACT, Band, Elimination, LostError, Refinement, objects
from exact.mdp.solver.work import SHORT, WorkMeter
from exact.mdp.table import wrapped


def system(seed, size, scale):
    """scale·(I − P) for a banded P that leaks in its first row."""
    random, matrix = Random(seed), np.zeros((size, size), object)
    for i in range(1, size):
        for j in (i - 1, i - 1, max(i - 2, 0), min(i + 1, size - 1)):
            matrix[i, j] -= random.randint(1, scale // 4)
        matrix[i, i] -= matrix[i].sum()
    matrix[0, 0] = scale
    return matrix


def refinement(matrix, scale, transposed):
    rows, columns = np.nonzero(matrix - np.diag(matrix.diagonal()))
    chances, leaving = (
        np.array(x / scale, float) for x in (-matrix[rows, columns], matrix.diagonal())
    )
    whole = scale * np.eye(len(matrix), dtype=object) - (matrix.T if transposed else matrix)
    forms = {"O": whole, "i": wrapped(whole), "f": np.array(whole / scale, float)}
    guess = Band(rows, columns, chances, leaving).solver(transposed)
    return Refinement(lambda x: forms[x.dtype.kind] @ x, guess, scale, len(matrix))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    ("scale", "length"),
    [(20, 3), (2**58 - 1, 90), (2**64, 9), (SHORT - 1, 900), (10**34, 10), (10**400, 2000)],
)
def test_refinement_gives_what_elimination_gives(scale, length, transposed):
    size = 30 if scale < 10**100 else 6
    matrix, random = system(0, size, scale), Random(1)
    b = objects(mpz(random.getrandbits(length) - 2 ** (length - 1)) for _ in range(size))
    whole = matrix.T if transposed else matrix
    solver = refinement(matrix, scale, transposed)
    x, denominator = next(solver.candidates(b, size * scale.bit_length()))
    assert list(whole @ x) == [denominator * value for value in b]
    rows = [{j: a for j, a in enumerate(row) if a} for row in whole]
    columns = [{i: a for i, a in enumerate(column) if a} for column in whole.T]
    truth = [F(int(value), int(denominator)) for value in x]
    for (y, below), bits in (
        (Elimination(rows, EXACT).solve(b), None),
        (Elimination(columns, EXACT).solve(b, transposed=True), None),
        (Elimination(rows, 100).solve(b), 100),
        (Elimination(columns, 100).solve(b, transposed=True), 100),
        (solver.rounded(b, 100), 100),
    ):
        error = max(abs(F(int(value), int(below)) - t) for value, t in zip(y, truth, strict=True))
        assert error <= (max(map(abs, truth)) / 2**bits if bits else 0)


def test_a_matrix_beyond_floats_is_given_up():
    size = 60  # a walk that drifts away from its only exit
    matrix = (
        10 * np.eye(size, dtype=int)
        - np.eye(size, k=-1, dtype=int)
        - 9 * np.eye(size, k=1, dtype=int)
    )
    matrix[-1, -1] = 1
    with pytest.raises(LostError):
        refinement(matrix.astype(object), 10, False)


def scattered(size, jump):
    """A ring that leaks in the state 0, where each state jumps far with the probability `jump`."""
    states, far = np.arange(1, size), np.random.default_rng(0).integers(0, size, (3, size - 1))
    rows, columns = np.tile(states, 4), np.concatenate([states - 1, *far])
    chances = np.repeat([1 - jump, *[jump / 3] * 3], size - 1)
    rows, columns, chances = (x[rows != columns] for x in (rows, columns, chances))
    leaving = np.bincount(rows, chances, size) + (np.arange(size) == 0)
    matrix = np.diag(leaving)
    np.subtract.at(matrix, (rows, columns), chances)
    return matrix, linear.Scattered(rows, columns, chances, leaving, WorkMeter(10**6, ""))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    ("jump", "most", "is_factored"), [(0.8, 1e10, False), (1e-4, 1e10, True), (1e-4, 0, True)]
)
def test_a_matrix_is_factored_only_if_its_chain_mixes_slowly(
    jump, most, is_factored, transposed, monkeypatch
):
    monkeypatch.setattr(linear, "MOST_PRODUCTS", most)
    (matrix, solver), b = scattered(700, jump), np.arange(700.0)
    x = solver.solve(b, transposed)
    assert np.allclose(x, np.linalg.solve(matrix.T if transposed else matrix, b), rtol=1e-9)
    assert (solver._lu is not None) == is_factored


@pytest.mark.parametrize("transposed", [False, True])
def test_a_chain_whose_cycles_pass_through_hubs_fills_only_their_rows(transposed):
    size, hubs, random = 500, 3, np.random.default_rng(0)
    names, states = random.permutation(size), np.arange(hubs, size - 1)
    # The states form a line, from which each may fall back to a hub. The first hub starts it again.
    rows = names[np.r_[states, states, 0]]
    columns = names[np.r_[states + 1, states % hubs, hubs]]
    chances, matrix = np.full(len(rows), 0.45), np.eye(size)
    matrix[rows, columns] = -chances
    solver = linear.Scattered(rows, columns, chances, np.ones(size), WorkMeter(10**6, ""))
    b = np.arange(float(size))
    expected = np.linalg.solve(matrix.T if transposed else matrix, b)
    assert np.allclose(solver.solve(b, transposed), expected, rtol=1e-9)
    assert set(solver._order[-hubs:]) == set(names[:hubs])
    assert solver.entries <= len(rows) + (2 + hubs) * size


@pytest.mark.parametrize("bits", [100, 3000, 20_000])
@pytest.mark.parametrize("has_a_huge_quotient", [False, True])
def test_a_denominator_is_found_from_twice_its_length(bits, has_a_huge_quotient):
    random = Random(bits)
    truth = F(random.getrandbits(bits), random.getrandbits(bits) | 1 << bits)
    if has_a_huge_quotient:  # too small a term to show in the leading bits
        truth += F(1, 2 ** (2 * bits + 3000))
    places = 2 * truth.denominator.bit_length() + 100
    digits = mpz(int(truth * 2**places) + random.getrandbits(30))
    assert linear._denominator(digits, places, 40) == truth.denominator


@pytest.mark.parametrize("transposed", [False, True])
def test_many_right_sides_are_solved_through_the_dense_block_of_the_factors(transposed):
    (matrix, solver), b = scattered(1200, 0.8), np.arange(1200.0)
    solve = solver.solver(transposed, many=True)
    assert "schur" in solve.__qualname__
    assert np.allclose((matrix.T if transposed else matrix) @ solve(b), b, atol=1e-5)


def test_after_factors_that_fill_in_a_small_matrix_is_factored_as_a_dense_one():
    matrix, meter = scattered(300, 0.8)[0], WorkMeter(10**6, "")
    rows, columns = np.nonzero(matrix < 0)
    given = (rows, columns, -matrix[rows, columns], matrix.diagonal(), meter)
    assert [type(linear.factored(*given)) for _ in range(2)] == [linear.Scattered, Band]
