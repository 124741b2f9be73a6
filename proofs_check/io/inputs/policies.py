"""A user's policy, from options or from a file."""

from pathlib import Path
from typing import Any, NamedTuple

from exact.core.errors import InputError
from exact.link.link import Link
from exact.model.model import Model


class GivenPolicy(NamedTuple):
    """A policy of the kind that its link or model takes, with notes on what was assumed."""

    policy: Any
    notes: tuple[str, ...] = ()


def given_policy(
    system: Link | Model,
    file: Path | None = None,
    thresholds: str | None = None,
    state: int | None = None,
    chance: str | None = None,
) -> GivenPolicy | None:
    """The policy in a file, or the one with these thresholds and this randomized state, if any."""
    if (state is None) != (chance is None) or (state is not None and thresholds is None):
        raise InputError("`randomized=` and `probability=` go together, with `thresholds=`.")
    if file is not None and thresholds is not None:
        raise InputError("Give `policy=` or `thresholds=`, not both.")
    if file is None and thresholds is None:
        return None
    from proofs_check.io.inputs.policy_files import saved_policy, typed_policy

    notes: list[str] = []
    if file is not None:
        return GivenPolicy(saved_policy(system, file, notes), tuple(notes))
    randomized = None if state is None else (state, chance)
    return GivenPolicy(typed_policy(system, thresholds or "", randomized))
