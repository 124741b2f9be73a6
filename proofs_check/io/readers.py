"""Functions that read and save from Python what the command line reads. See docs/inputs.md."""

import json
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any, overload

from exact import InputError, Link, Model, Policy, RatePolicy
from exact.core.files import FilePath, replacing, require_size
from exact.link.policy import ThresholdPolicy
from exact.model.json_forms import model_json
from exact.model.model import as_model
from proofs_check.formats import format_of
from proofs_check.io.inputs.policy_files import given_policy
from proofs_check.io.inputs.problems import LinkOptions, read_problem, read_without_loss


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
    """Read a link from `path`: TOML, JSON, a table, a workbook, or MATLAB's or NumPy's arrays.

    The other arguments mean what the flags of the same names mean, and override the file. The
    link's `notes` say what was assumed in reading it. Powers in dBm or dBW become mW or W.

    >>> import delaypower as dp
    >>> dp.read_link("examples/paper.toml", buffer=5).buffer
    5
    """
    given = dict(locals())
    return _link(LinkOptions(file=given.pop("path"), **given))


def _link(options: LinkOptions) -> Link:
    system = read_without_loss(options, with_budget=False)[0].system
    if isinstance(system, Model):
        raise InputError(
            f"{options.file} holds a general model, but a link is needed here. From Python, read "
            "it with read_model."
        )
    return system


def read_model(path: FilePath, **options: Any) -> Model:
    """Read a model from the file at `path`. A link's file gives that link as a model.

    The `options` are those of `read_link`, and `first_rate` as for `Model`. The model's `notes`
    say what was assumed in reading it.

    >>> import delaypower as dp
    >>> dp.read_model("examples/bursts.toml").rates
    2
    """
    return as_model(read_problem(LinkOptions(file=path, **options), with_budget=False).system)


def save_model(model: Model | Link, path: FilePath) -> None:
    """Save a model exactly, as a JSON file for the command line and for `read_model`.

    >>> import delaypower as dp, tempfile
    >>> model = dp.Model([0.5, 0.3, 0.2], [0.5, 0.5], [[1, 3], [4, 12]], buffer=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dp.save_model(model, f"{folder}/mine.json")
    ...     dp.read_model(f"{folder}/mine.json") == model
    True
    """
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"A model is saved as JSON, so {path} must end in .json.")
    model = as_model(model)
    document = {"format": format_of("model"), **model_json(model), "unit": model.unit}
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in document.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    require_size(len(text), path)  # or it could not be read again
    with replacing(path) as file:
        file.write(text)


def read_budget(path: FilePath, **options: Any) -> Fraction:
    """Return the budget in the link or model file at `path`.

    The `options` are those of `read_model`, and the budget is in the unit of that model's powers.
    """
    return read_problem(LinkOptions(file=path, **options)).required_budget()


def read_max_loss(path: FilePath, **options: Any) -> Fraction:
    """Return the limit on loss in the file at `path`, or 0. `options` are as in `read_model`."""
    return read_problem(LinkOptions(file=path, **options), with_budget=False).allowed_loss


@overload
def read_policy(path: FilePath, link: Link) -> Policy | ThresholdPolicy: ...
@overload
def read_policy(path: FilePath, link: Model) -> RatePolicy: ...


def read_policy(path: FilePath, link: Link | Model) -> Policy | ThresholdPolicy | RatePolicy:
    """Return the policy in the file at `path`, for use on `link`, which is a link or a model.

    A warning says what was assumed in reading it.
    """
    policy, notes = given_policy(link, Path(path))
    for text in notes:
        warnings.warn(text, stacklevel=2)
    return policy


def rayleigh(snr: object, ber: object, states: int, alpha: object, *, unit: str = "mW") -> Link:
    """Return a link with an infinite buffer, over a Rayleigh channel of equally likely `states`.

    `snr` is the mean signal-to-noise ratio in dB when sending at 1 `unit`. Each state sends with
    the power at which BPSK meets the bit error rate `ber`. The first state is an outage. A packet
    arrives in a slot with the probability `alpha`.
    """
    options = LinkOptions(rayleigh=True, snr=snr, ber=ber, states=states, alpha=alpha, unit=unit)
    return _link(options)
