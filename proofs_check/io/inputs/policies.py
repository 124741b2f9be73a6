"""A user's policy, from options or from a file."""

from pathlib import Path
from typing import NamedTuple

from exact import InputError, Link, Policy
from exact.link.policy import ThresholdPolicy
from proofs_check.io.inputs.policy_files import read_saved_policy
from proofs_check.io.inputs.saved_policies import threshold_list


class GivenPolicy(NamedTuple):
    """A policy, with notes on what was assumed in reading it."""

    policy: Policy | ThresholdPolicy
    notes: tuple[str, ...] = ()


def given_policy(
    link: Link, file: Path | None, thresholds: str | None, state: int | None, chance: str | None
) -> GivenPolicy | None:
    """The policy in a file, or the one with these thresholds and this randomized state, if any."""
    if (state is None) != (chance is None) or (state is not None and thresholds is None):
        raise InputError("`randomized=` and `probability=` go together, with `thresholds=`.")
    if file is not None and thresholds is not None:
        raise InputError("Give `policy=` or `thresholds=`, not both.")
    if thresholds is not None:
        randomized = None if state is None else (state, chance)
        return GivenPolicy(ThresholdPolicy.of(link, threshold_list(thresholds, link), randomized))
    return None if file is None else read_policy_file(link, file)


def read_policy_file(link: Link, file: Path) -> GivenPolicy:
    return GivenPolicy(*read_saved_policy(link, file).on(link))
