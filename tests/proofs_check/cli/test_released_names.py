"""Every flag, JSON key, CSV column and claim id in tests/stored/names.txt is still offered.

Each line of that file is a subject, a colon and its names. A release adds its new names to it.
"""

import csv
import json
import shlex
from collections import defaultdict
from pathlib import Path

from proofs_check.cli.main import app

NAMES = Path(__file__).parents[2] / "stored" / "names.txt"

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
check results.txt {LINK}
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


def keys(value, path=""):
    """The path of each key, such as `link.alpha`."""
    for item in value if isinstance(value, list) else ():
        yield from keys(item, path)
    for key, item in value.items() if isinstance(value, dict) else ():
        if not key.isdigit():  # a rate
            yield path + key
            yield from () if key in MAPS else keys(item, f"{path}{key}.")


def missing(offered, *kinds):
    """The released names that are not offered, on the lines that start with one of `kinds`."""
    lines = (line.split(": ") for line in NAMES.read_text(encoding="utf-8").splitlines())
    released = {(x, name) for x, names in lines if x.startswith(kinds) for name in names.split()}
    assert released
    return sorted((subject, name) for subject, name in released if name not in offered[subject])


def flags():
    found = defaultdict(set)
    for name, command in app.commands.items():
        for x in command.params:
            found[f"flags of {name}"].update(y for y in x.opts + x.secondary_opts if y[0] == "-")
    return found


def keys_and_columns(cli):
    found = defaultdict(set)
    Path("results.txt").write_text(RESULTS)
    documents = [cli(*shlex.split(run), "--json").json for run in RUNS.strip().splitlines()]
    for document in documents + [json.loads(x.read_text()) for x in Path().glob("*.json")]:
        found[f"keys of {document['format']}"].update(keys(document))
    for path in Path().glob("*.csv"):
        first = next(csv.DictReader(path.read_text().splitlines()))
        found[f"columns of {first['format']}"].update(first)
    return found


def claims(ledger):
    document = json.loads(json.dumps(ledger.to_json()))
    # A correction is a claim too, and has the same keys.
    found = {key for key in keys(document) if ".correction." not in key}
    return {"claim ids": {claim.id for claim in ledger.claims}, "claim keys": found}


def test_each_command_keeps_its_flags():
    assert missing(flags(), "flags") == []


def test_each_format_keeps_its_keys_and_columns(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert missing(keys_and_columns(cli), "keys", "columns") == []


def test_each_claim_keeps_its_id(ledger):
    assert missing(claims(ledger), "claim") == []
