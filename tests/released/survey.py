"""Lists what the installed release offers, one line for each promise.

Each release leaves what it adds in this folder, and test_interface.py requires every line of that
from all later ones:

    python tests/released/survey.py > tests/released/VERSION.txt
"""

import contextlib
import csv
import dataclasses
import enum
import inspect
import io
import json
import re
import shlex
import tempfile
from importlib import import_module
from pathlib import Path

import click

import exact
from proofs_check import conformance, verify
from proofs_check.cli.main import app, main

MODULES = [
    "delaypower",
    "exact",
    "exact.lp",
    "exact.lp17",
    "symbolic",
    "proofs_check",
    "proofs_check.conformance",
    "proofs_check.conformance.properties",
    "proofs_check.conformance.strategies",
]

# Between them these print every key. Each may use the files of those before it.
LINK = "--alpha 1/2 --eta 1/4,1/2,1/4 --power 0,3,5dBm --buffer 4"
MODEL = f"{LINK} --max-loss 0"
RUNS = f"""
solve {LINK} --budget 0.8mW --tables --certificate optimal.json --csv policy.csv
solve {LINK} --budget 0.1mW --certificate infeasible.json
certify optimal.json
frontier {LINK} --csv frontier.csv
design {LINK} --max-delay 1 --overflow 0.1 --distribution --csv wait.csv
design {LINK} --budget 0.1mW
evaluate {LINK} --thresholds 0,1,1 --budget 0.8mW
simulate {LINK} --budget 0.8mW --slots 1000
simulate {LINK} --budget 0.1mW
figures . --slots 1000 --format svg
solve {LINK} --budget 0.8mW --export lp17.mps
lp lp17.mps
vectors {LINK} --budget 0.1,0.8mW --csv vectors.csv
vectors --sample 1
check results.csv {LINK}
derive pi0 --thresholds 0,t
derive pi0 --thresholds 0,1 --format python
formula pi0 1/2 --thresholds 0,1
solve {LINK} --price 1 --tables
solve {LINK} --budget 0.8mW --digits 5 --certificate enclosed.json
frontier {LINK} --points 3 --digits 5 --csv points.csv
design {LINK} --max-delay 1 --digits 5 --distribution --csv wait-bounds.csv
evaluate {LINK} --thresholds 0,1,1 --digits 5
solve {MODEL} --budget 0.8mW --certificate model.json --csv rates.csv
solve {MODEL} --budget 0.1mW
solve {MODEL} --budget 0.8mW --digits 5
frontier {MODEL} --csv model-frontier.csv
frontier {MODEL} --points 3 --csv model-points.csv
design {MODEL} --max-delay 1
evaluate {MODEL} --thresholds 0,1,1 --budget 0.8mW
simulate {MODEL} --budget 0.8mW --slots 1000
structure {MODEL}
solve {MODEL} --price 1 --tables --certificate gain.json
solve {MODEL} --price 1 --digits 5
solve {MODEL} --buffer inf --budget 0.8mW --digits 5 --certificate tail.json
design {MODEL} --max-delay 1 --overflow 0.1 --distribution
vectors {MODEL} --budget 0.1,0.8mW --csv model-vectors.csv
"""
RESULTS = "budget_mW,delay,thresholds\n8,1,[0 0 0]\n9,1,[0 0 0]\n0.1,,\n"  # a known mistake

# The keys below these are data, such as a variable's name, and not part of the interface.
MAPS = {"primal", "dual", "reduced_cost", "quantiles", "columns", "instance"}


def released():
    files = Path(__file__).parent.glob("*.txt")
    return {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}


def python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from promises(f"{module.__name__}.{name}", getattr(module, name))
    # Types that have no public name, but that public functions return.
    link = exact.Link("1/2", ["1/2", "1/2"], [1, 2], 2)
    best = exact.solve(link, "0.6")
    run = exact.simulate(link, best.policy(), slots=1000)
    report = conformance.check(lambda *_: 1, [conformance.Case.of(link, "0.6")], shrink=False)
    mdp = exact.optimize(link.as_mdp(), minimize="power")
    returned = {
        "theorem": exact.structure(link).theorem,
        "mdp performance": exact.evaluate(link.as_mdp(), mdp),
        "mdp simulation": exact.simulate(link.as_mdp(), mdp, slots=1000),
        "optimum": best,
        "infeasible": exact.solve(link, 0),
        "model frontier": exact.frontier(link, max_loss=0),
        "model vertex": next(exact.frontier(link, max_loss=0)),
        "finding": exact.structure(link)["queue"],
        "verdict": exact.certify(exact.certificate(best)),
        "simulation": run,
        "estimate": run.delay,
        "failure": report.smallest,
        "failure.answer": report.smallest.answer,
        "failure.fault": report.smallest.fault,
    }
    for name, value in returned.items():
        yield from _members(f"<{name}>", type(value))
    # Of these, only the documented attributes.
    priced = {"price": 1, "max_loss": 0}
    for title, value, names in [
        ("<optimum>.law", best.law, "top above pi"),
        ("<priced optimum>", exact.solve(link, **priced), "gain relative_values"),
        ("<priced enclosure>", exact.enclose(link, **priced), "gain_bounds relative_values"),
        ("<channel>", exact.fading_chain(20, 0.001, states=2), "snr"),
    ]:
        for name in names.split():
            yield from promises(f"{title}.{name}", getattr(value, name))


def promises(name, value):
    yield name
    if isinstance(value, type):
        yield from (f"{name} is a {x.__name__}" for x in value.__mro__ if x is ValueError)
        yield from _members(name, value)
        if issubclass(value, BaseException | enum.Enum):
            return
        value = value.__new__ if issubclass(value, tuple) else value.__init__
    if callable(value):
        yield from _parameters(name, value)


def _members(name, kind):
    fields = {x.name for x in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
    ours = [base for base in kind.__mro__ if base.__module__ not in ("builtins", "enum")]
    for member in fields.union(*map(vars, ours)):
        if member in ("__bool__", "__getitem__") or not member.startswith("_"):
            yield f"{name}.{member}"
            if callable(method := getattr(kind, member, None)):
                yield from _parameters(f"{name}.{member}", method)


def _parameters(name, function):
    parameters = inspect.signature(function).parameters.values()
    for place, x in enumerate(x for x in parameters if x.name not in ("self", "_cls")):
        if x.name.startswith("_"):
            continue
        if x.kind <= x.VAR_POSITIONAL:
            yield f"{name} takes argument {place + 1} as {x.name}"
        if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY):
            yield f"{name} takes {x.name}="
        if x.default is x.empty:
            if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD):
                yield f"{name} requires {x.name}"
        elif isinstance(x.default, int | float | str):
            yield f"{name} defaults to {x.name}={x.default!r}"


def command_line():
    for title, command in {"": app, **app.commands}.items():
        name = f"delaypower {title}".strip()
        yield name
        context = click.Context(command)
        arguments = [x for x in command.params if x.param_type_name == "argument"]
        for x in command.params:
            flags = (
                [f"argument {arguments.index(x) + 1}"]
                if x in arguments
                else x.opts + x.secondary_opts
            )
            value = "" if getattr(x, "is_flag", False) or x in arguments else " VALUE"
            yield from (f"{name} takes {flag}{value}" for flag in flags)
            if x not in arguments and "|" in (usage := x.get_help_record(context)[0]):
                choices = re.findall(r"\w+", usage.split()[-1])
                yield from (f"{name} takes {flags[0]} {choice}" for choice in choices)
            if x.required:
                yield f"{name} requires {flags[0]}"


def outputs():
    """The keys of each JSON document, and the columns of each CSV file."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("results.csv").write_text(RESULTS)
        found = []
        for arguments in map(shlex.split, RUNS.strip().splitlines()):
            printed = io.StringIO()
            with (
                contextlib.redirect_stdout(printed),
                contextlib.redirect_stderr(io.StringIO()),
                contextlib.suppress(SystemExit),
            ):
                main([*arguments, "--json"])
            found += _keys(f"json {arguments[0]} ", json.loads(printed.getvalue()))
        Path("results.csv").unlink()
        for path in Path().glob("*.json"):
            found += _keys("json certificate ", json.loads(path.read_text()))
        for path in Path().glob("*.csv"):
            header = next(csv.reader(path.read_text().splitlines()))
            found += [f"csv {path.stem} {column}" for column in header]
    return found


def claims(ledger):
    yield from (f"claim {claim.id}" for claim in ledger.claims)
    # A correction is a claim too, and has the same keys.
    keys = _keys("claim json ", json.loads(json.dumps(ledger.to_json())))
    yield from (key for key in keys if ".correction." not in key)


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.isdigit():  # a rate
                continue
            yield f"{path}.{key}"
            if key not in MAPS:
                yield from _keys(f"{path}.{key}", item)


if __name__ == "__main__":
    offered = {*python(), *command_line(), *outputs(), *claims(verify())}
    print("\n".join(sorted(offered - released())))
