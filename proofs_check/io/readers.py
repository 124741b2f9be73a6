"""Functions that read from Python what the command line reads. See docs/inputs.md."""

import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any, overload

from exact import Link, Model, Policy, RatePolicy
from exact.core.files import FilePath
from exact.link.policy import ThresholdPolicy
from proofs_check.io.inputs.model_policies.reading import read_rates_file
from proofs_check.io.inputs.policies import read_policy_file
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.problems import ModelProblem, as_model_problem


def read_link(
    path: FilePath | None = None,
    alpha: object = None,
    *,
    eta: object = None,
    power: object = None,
    buffer: object = None,
    unit: str | None = None,
    normalize: bool = False,
    eta_column: str | int | None = None,
    power_column: str | int | None = None,
) -> Link:
    """The link in a file: TOML, JSON, a table, a workbook, or arrays from MATLAB or NumPy.

    The other arguments mean what the flags of the same names mean, and override the file. The
    link's `notes` say what was assumed in reading it. Powers in dBm or dBW become mW or W.
    """
    given = dict(locals())
    return LinkOptions(file=given.pop("path"), **given).read(with_budget=False).link


def read_model(path: FilePath, **options: Any) -> Model:
    """The model in a model file, or the link in a link file as a model.

    The `options` are those of `read_link`. For a model file they are `buffer`, `unit` and
    `normalize`. The model's `notes` say what was assumed in reading it.
    """
    problem = read_problem(LinkOptions(file=path, **options), with_budget=False)
    return as_model_problem(problem).model


def read_budget(path: FilePath, **options: Any) -> Fraction:
    """The budget in a link or model file, in the unit of what is read with these `options`."""
    return read_problem(LinkOptions(file=path, **options)).required_budget()


def read_max_loss(path: FilePath, **options: Any) -> Fraction:
    """The share of packets that a link or model file allows to be lost; 0 if it names none."""
    problem = read_problem(LinkOptions(file=path, **options), with_budget=False)
    return problem.max_loss if isinstance(problem, ModelProblem) else Fraction(0)


@overload
def read_policy(path: FilePath, link: Link) -> Policy | ThresholdPolicy: ...
@overload
def read_policy(path: FilePath, link: Model) -> RatePolicy: ...


def read_policy(path: FilePath, link: Link | Model) -> Policy | ThresholdPolicy | RatePolicy:
    """The policy in a file, for `evaluate` or `simulate` on this link or model.

    A warning says what was assumed.
    """
    file = Path(path)
    given = read_rates_file(link, file) if isinstance(link, Model) else read_policy_file(link, file)
    for text in given.notes:
        warnings.warn(text, stacklevel=2)
    return given.policy


def rayleigh(snr: object, ber: object, states: int, alpha: object, *, unit: str = "mW") -> Link:
    """A link with an infinite buffer, over a Rayleigh channel cut into equally likely states.

    `snr` is the mean signal-to-noise ratio in dB when sending at 1 `unit`. Each state sends with
    the power at which BPSK meets the bit error rate `ber`. The first state is an outage.
    """
    options = LinkOptions(rayleigh=True, snr=snr, ber=ber, states=states, alpha=alpha, unit=unit)
    return options.read().link
