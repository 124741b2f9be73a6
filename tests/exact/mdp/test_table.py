from random import Random

import numpy as np
import pytest

from exact.mdp.table import Amount, Sparse


@pytest.mark.parametrize("weight_bits", [1, 19, 38, 81, 500])
@pytest.mark.parametrize("bits", [0, 19, 20, 56, 57, 300])
def test_a_matrix_with_long_rows_multiplies_exactly(weight_bits, bits):
    random, height, width = Random(bits), 30, 90
    dense = np.zeros((height, width), object)
    for place in np.ndindex(height, width - 1):  # the last column stays empty
        dense[place] = random.choice([2**weight_bits - 1, random.getrandbits(weight_bits)])
    rows, columns = np.indices(dense.shape).reshape(2, -1)
    matrix = Sparse.of(rows, columns, Amount(dense.ravel(), 2**weight_bits - 1), width)
    largest = 2**bits - 1
    x = [random.choice([largest, -largest, random.randint(-largest, largest)]) for _ in dense.T]
    x = np.array(x, object)
    assert matrix.times(x).tolist() == (dense @ x).tolist()
    assert matrix.spread(x[:height]).tolist() == (x[:height] @ dense).tolist()
