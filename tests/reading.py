"""Every link file and policy file of the tests is read twice: as it is, and with a loss of 0."""

from collections import namedtuple

import pytest

from exact import InputError, Model, evaluate
from proofs_check.io.inputs.policy_files import given_policy
from proofs_check.io.inputs.problems import LinkOptions, read_problem

Saved = namedtuple("Saved", "policy notes")


def _both(plainly, as_model):
    """Both results. If the first is refused, the second must be refused in the same words."""
    try:
        first = plainly()
    except InputError as refusal:
        with pytest.raises(InputError) as second:
            as_model()
        assert str(second.value) == str(refusal)
        raise
    return first, as_model()


def link_problem(path, **flags):
    options = LinkOptions(file=path, **flags).loaded()
    lossy = LinkOptions(**vars(options) | {"max_loss": "0"})
    plain, general = _both(lambda: read_problem(options), lambda: read_problem(lossy))
    assert (general.system, general.budget) == (Model.from_link(plain.system), plain.budget)
    assert (general.system.unit, general.system.notes) == (plain.system.unit, plain.system.notes)
    return plain


def saved_policy(system, path):
    policy, notes = given_policy(system, path)
    return Saved(policy, tuple(notes))


def link_policy(link, path):
    model = Model.from_link(link)
    plain, general = _both(lambda: saved_policy(link, path), lambda: saved_policy(model, path))
    size = min(link.buffer, 100)
    ours = evaluate(link.with_buffer(size), plain.policy)
    theirs = evaluate(general.policy.model.with_buffer(size), general.policy)
    assert ours.loss or (ours.delay, ours.power) == (
        theirs.delay,
        theirs.power,
    )  # a model must send
    assert plain.notes == tuple(x for x in general.notes if "two equal rows" not in x)
    return plain
