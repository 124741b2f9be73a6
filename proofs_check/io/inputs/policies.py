"""A user's policy, from options or from a file."""

from pathlib import Path
from typing import Any, NamedTuple

from exact import InputError, Link, Model
from exact.link.policy import ThresholdPolicy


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
    from proofs_check.io.inputs.model_policies.reading import given_rates
    from proofs_check.io.inputs.saved_policies import threshold_list

    if isinstance(system, Model):
        rates = given_rates(system, file, thresholds, state, chance)
        return rates and GivenPolicy(*rates)
    if (state is None) != (chance is None) or (state is not None and thresholds is None):
        raise InputError("`randomized=` and `probability=` go together, with `thresholds=`.")
    if file is not None and thresholds is not None:
        raise InputError("Give `policy=` or `thresholds=`, not both.")
    if thresholds is not None:
        randomized = None if state is None else (state, chance)
        levels = threshold_list(thresholds, system)
        return GivenPolicy(ThresholdPolicy.of(system, levels, randomized))
    return None if file is None else read_policy_file(system, file)


def read_policy_file(link: Link, file: Path) -> GivenPolicy:
    from proofs_check.io.inputs.policy_files import read_saved_policy

    return GivenPolicy(*read_saved_policy(link, file).on(link))
