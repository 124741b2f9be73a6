import gc

import pytest

from exact.core.garbage import seldom_collecting


def test_the_collector_runs_as_before_after_an_error():
    before = gc.get_threshold()
    gc.set_threshold(700)
    with pytest.raises(KeyError), seldom_collecting():
        assert gc.get_threshold()[0] > 700
        raise KeyError
    after = gc.get_threshold()[0]
    gc.set_threshold(*before)
    assert after == 700
