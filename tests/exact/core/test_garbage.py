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


def test_a_higher_threshold_such_as_the_commands_is_not_lowered():
    before = gc.get_threshold()
    gc.set_threshold(1_000_000)
    with seldom_collecting():
        during = gc.get_threshold()[0]
    gc.set_threshold(*before)
    assert during == 1_000_000
