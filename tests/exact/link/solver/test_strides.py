"""The walk in strides gives the vertices of the walk in single steps, whatever is guessed."""

from itertools import islice
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import sixteen_states
from exact.link.solver import strides
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.floor import why_no_budget_is_enough
from exact.link.solver.walk import Position
from tests.generators import briefly, links

any_link = (links(5, 12) | links(5, infinite=True)).filter(lambda x: not why_no_budget_is_enough(x))


def single_steps(link):
    position, price = Position(link, link.always_send), 0
    while True:
        yield (*position.policy[:3], price)
        if not (found := position.forward()):
            return
        price, position = found[0].price, found[1]


def assert_same_walk(link, count=40):
    ordered = SortedLink.of(link, 10**6)
    ours = (corner[:4] for corner in strides.corners(ordered))
    assert list(islice(ours, count)) == list(islice(single_steps(ordered), count))


@briefly
@given(any_link)
def test_strides_are_the_walk(link):
    assert_same_walk(link)


@given(any_link, st.randoms(use_true_random=False))
def test_no_wrong_guess_gets_through(link, random):
    honest = strides._guessed_states

    def shuffled(ordered, start, count):
        states, levels = honest(ordered, start, count + 3), list(start.levels)
        if len(states) > 1:  # one step comes too late, or never
            states.insert(random.randrange(len(states)), states.pop(random.randrange(len(states))))
        for k, state in enumerate(states := states[: count + 1]):
            levels[state] += 1
            if levels != sorted(levels):
                return states[:k]
        return states

    with patch.object(strides, "_guessed_states", shuffled):
        assert_same_walk(link, 25)


def test_long_numbers_need_few_exact_steps():
    link = sixteen_states(1)._replace(buffer=30).link()
    assert_same_walk(link, 1000)
    with patch.object(Position, "forward", autospec=True, side_effect=Position.forward) as forward:
        vertices = list(strides.corners(SortedLink.of(link, 10**6)))
    assert len(vertices) > 100 > 10 * forward.call_count
