"""Arrays and tables mean what lists mean, or are refused."""

import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from scipy.sparse import csr_array
from sympy import Matrix, Rational

from exact import rational
from symbolic import FormulaError, derive, is_identity, model_chain, stationary_laws
from symbolic import transition_matrix as papers_chain
from symbolic.inputs import as_lists, number

GE = [[0.9, 0.1], [0.2, 0.8]]
RATES = [[0, 1, 1], [0, 0, 1]]
FORMS = [np.array, lambda x: np.array(x).view(np.matrix), csr_array, pd.DataFrame, Matrix]


@pytest.mark.parametrize("form", [*FORMS, lambda x: np.array(x, "f2")])
def test_a_table_in_any_form_means_what_its_rows_mean(form):
    assert stationary_laws(form(GE)) == [(Rational(2, 3), Rational(1, 3))]
    assert papers_chain(form(GE), form(GE)) == papers_chain(GE, GE)
    plain = model_chain([0.5, 0.5], GE, [[0.1], [4]], 2, policy=RATES)
    chain = model_chain(pd.Series([0.5, 0.5]), form(GE), form([[0.1], [4]]), 2, policy=form(RATES))
    assert (chain.delay, chain.power) == (plain.delay, plain.power)


def test_labels_that_may_mean_another_order_are_refused():
    counted = pd.Series([0] * 5 + [2] * 3 + [1] * 2).value_counts(normalize=True)
    with pytest.raises(FormulaError, match="arrivals has labels"):
        model_chain(counted, [1], [[1, 2]], 2)
    with pytest.raises(FormulaError, match="chain has labels"):
        stationary_laws(pd.DataFrame(GE, index=["good", "bad"], columns=["bad", "good"]))
    with pytest.raises(FormulaError, match="thresholds has labels"):
        derive("delay", pd.Series([0, 2], index=[2, 1]))
    with pytest.raises(FormulaError, match="must be a list"):
        derive("delay", {0: 0, 1: 4})


def test_a_policy_with_a_row_for_each_queue_length_is_refused():
    with pytest.raises(FormulaError, match="a row of rates for each state"):
        model_chain([0.5, 0.5], GE, [1, 4], 2, policy=np.array(RATES).T)


def test_a_long_fraction_of_gmpy2_is_not_rounded():
    assert not is_identity(mpq(10**20 + 1, 10**20), 1)
    assert Rational(1, 3) * mpq(1, 3) == Rational(1, 9)


@pytest.mark.parametrize("kind", [float, np.float64, np.float32, np.float16])
def test_a_float_means_what_it_means_to_the_exact_solver(kind):
    for x in map(
        kind, [1 / 3, 1 - 0.7, 0.1 * 3, 0.1, 0.999, 1e-3, 22 / 7, 0.12345, -2 / 3, 0, 60000]
    ):
        assert number(x, "x") == number(as_lists(np.array([x]), "x")[0], "x") == rational(x)
