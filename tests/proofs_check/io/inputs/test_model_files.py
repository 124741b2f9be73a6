import json
import math
from fractions import Fraction as F
from pathlib import Path

import pytest

import delaypower as dp
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, MARKOV_ARRIVALS

STORED = Path(__file__).parents[3] / "stored"
BASE = {"arrivals": [0.5, 0.5], "channel": [0.5, 0.5], "power": [1, 2], "buffer": 3}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="m.csv"):
        path = tmp_path / (name if isinstance(content, str) else "m.json")
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


def test_a_stored_model_of_version_1_still_opens_and_a_later_one_does_not(saved):
    stored = STORED / "model-1.toml"
    assert (dp.read_model(stored), dp.read_budget(stored)) == (BURSTS, F(5, 4))
    assert (dp.read_model(stored).notes, dp.read_max_loss(stored)) == ((), 0)
    assert dp.read_model(stored, buffer=9) == BURSTS.with_buffer(9)
    with pytest.raises(dp.InputError, match="later release"):
        dp.read_model(saved(stored.read_text().replace("model/1", "model/2"), "m.toml"))
    with pytest.raises(dp.InputError, match="read_model"):
        dp.read_link(stored)


@pytest.mark.parametrize(
    "change",
    [
        {"error": ["1/10", 0.2]},
        {"error (%)": [10, "20%"], "arrivals": [[0.5], [0.5]], "channel": [[0.5, 0.5]]},
        {"error": [[0.1, 0.2]], "power": [[1], [2]], "buffer": [[3.0]], "rates": [1]},
        {"errors": [0.1, 0.2], "arrivals": None, "alpha": "50%", "batch_sizes": [0, 1]},
    ],
)
def test_shapes_and_spellings(saved, change):
    document = {name: value for name, value in (BASE | change).items() if value}
    for model in (dp.read_model(saved(document)), dp.read_model(saved({"model": document}))):
        assert (model, model.notes) == (ERRORS, ())


def test_decimals_are_exact_and_units_are_converted(saved):
    text = """arrivals = [0.3, 0.7]
        channel = 1
        power_dBm = [0, 10, inf]
        buffer = 2
        budget = "0.002 W"
        max_loss = 1.00000000000000000001e-6"""
    path = saved(text, "m.toml")
    model = dp.read_model(path)
    assert (model.arrivals[0], model.power, model.unit) == (F(3, 10), ((1, 10, math.inf),), "mW")
    assert (dp.read_budget(path), dp.read_max_loss(path)) == (2, F(10**20 + 1, 10**26))


COLUMNS = """state,arrivals,channel_1,channel_2,power_1,power_2,buffer,budget
1,0.5,0.9,0.1,1,3,3,1.25
2,0.3,0.2,0.8,4,12,,
,0.2,,,,,,
"""
BLOCKS = """My model,,,
unit,mW,,
arrivals,0.5,0.3,0.2
channel,0.9,0.1,
,0.2,0.8,
power,1,3,
,4,12,
buffer,3,,
budget,1.25,,
"""


@pytest.mark.parametrize("text", [COLUMNS, BLOCKS, BLOCKS.replace(",", ";").replace(".", ",")])
def test_spreadsheets(saved, text):
    model = dp.read_model(saved(text))
    assert (model, dp.read_budget(saved(text))) == (BURSTS, F(5, 4))
    assert model.unit == ("mW" if "mW" in text else None)


def test_markov_arrivals_in_a_spreadsheet(saved):
    text = "arrivals0,arrivals1,eta,P,Q\n3/4,1/4,1/2,1,5\n1/2,1/2,1/2,3,5\n"
    assert dp.read_model(saved(text)) == MARKOV_ARRIVALS


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ({"channel": [[0.9, 0.1], [0.2, 0.7]]}, "row of channel for state 2 sums to 0.9"),
        ({"channel": [[1, 0], [0.2, 0.8]]}, "never gets from state 1 to state 2"),
        ({"power": [[1, 3], [4]]}, "1 rates for state 2, but 2 for state 1"),
        ({"power": [[1, 3], [4, "x"]]}, "power of state 2 at rate 2"),
        ({"power": "1,3;4,12"}, "must be a number"),
        ({"power": [[1] * 300] * 300}, "the limit is 1024 states by 64 rates"),
        ({"buffer": 0}, "from 1 up"),
        ({"buffer": None}, 'write "inf"'),
        ({"channel": "[0.9 0.1; 0.2 0.8]"}, "'channel' is a matrix written as text"),
        ({"buffer": [3, 4]}, "one value"),
        ({"max_loss": 2}, "'max_loss' must lie between 0 and 1"),
        ({"limits": {"max_loss": 0.1}}, "inside 'limits'"),
        ({"rates": [2]}, "must count 1, 2"),
        ({"batches": [0, 2]}, "must count 0, 1"),
        ({"eta": [0.5, 0.5]}, "more than one possible channel"),
        ({"alpha": 0.5}, "both 'alpha' and arrivals"),
        ({"power": None, "power_dB": [1, 2]}, "is in dB"),
        ({"power": [[1], [], [2]]}, "power"),
        ({"arrivals": 0.5}, "write alpha = 0.5"),
        ({"power": None}, "does not give power"),
        (COLUMNS.replace("power_1,power_2", "power_0,power_1"), "must be numbered 1, 2"),
        (COLUMNS.replace("power_1,power_2", "power_1,power_3"), "must be numbered 1, 2"),
        (COLUMNS.replace("\n1,", "\n3,"), "must count 1, 2"),
        (COLUMNS.replace("2,0.3,", "2,,"), "arrivals at batch 1"),
        (COLUMNS.replace("12,,", "12,4,"), "one value"),
        (COLUMNS.replace("3,3,", "3,,"), "'buffer' is empty"),
        (BLOCKS.replace("arrivals", "arivals"), "does not give arrivals"),
        (BLOCKS.replace("power,1,3", "power,,3"), "power of state 1 at rate 1 is empty"),
    ],
)
def test_bad_input_is_named(saved, content, named):
    with pytest.raises(dp.InputError) as refusal:
        dp.read_model(saved(content if isinstance(content, str) else BASE | content))
    assert named in str(refusal.value)


def test_what_is_not_read_is_named(saved):
    assert "'title'" in dp.read_model(saved(BASE | {"title": "mine"})).notes[0]
    assert "'gain'" in dp.read_model(saved(COLUMNS.replace("budget", "gain"))).notes[0]


def test_a_link_file_stays_a_link_unless_it_allows_loss(saved):
    link = {"alpha": 0.5, "eta": [0.25, 0.5, 0.25], "power": [1, 2, 3], "buffer": 100}
    assert dp.read_link(saved(link | {"arrivals": "trace.csv", "channel": 36})) == PAPER
    assert dp.read_model(saved(link)) == dp.Model.from_link(PAPER)
    table = "alpha,eta,max loss (%),power,Q\n0.5,0.25,1,1,100\n,0.5,,2,\n,0.25,,3,\n"
    for content in (link | {"max_loss": 0.01}, table):
        problem = read_problem(LinkOptions(file=saved(content)))
        assert (problem.system, problem.max_loss) == (dp.Model.from_link(PAPER), F(1, 100))
        assert problem.system.notes == ()
        assert read_problem(LinkOptions(file=saved(content), max_loss="0.5")).max_loss == F(1, 2)


def test_a_links_names_serve_for_a_model(saved):
    link = {"alpha": 0.5, "eta": [0.5, 0.5], "power": [1, 2], "buffer": 3, "error": [0.1, 0.2]}
    assert dp.read_model(saved(link | {"max_loss": 0.01})) == ERRORS
    assert read_problem(LinkOptions(file=saved(link), max_loss="0.01")).system == ERRORS
    assert dp.read_model(saved(link)) == ERRORS
    assert dp.read_model(saved(link | {"power": [[1, 3], [2, 6]], "error": None})).rates == 2


LINK = {"alpha": 0.3, "eta": [0.5, 0.5], "power": [1, 4], "buffer": 3, "budget": 1}


def test_errors_beside_a_link_make_a_model(cli, saved):
    assert (
        cli("solve", saved(LINK | {"error": [0.1, 0.2]}), "--json").json["status"] == "infeasible"
    )
    assert dp.read_model(saved(LINK | {"error": "10%"})).error == ((F(1, 10),),) * 2
    table = saved("eta,power,error\n0.5,1,0.1\n0.5,2,0.2\n")
    assert dp.read_model(table, alpha=0.5, buffer=3) == ERRORS
    with pytest.raises(dp.InputError, match=r"does not give arrivals.*`alpha=`"):
        dp.read_model(table, buffer=3)
    with pytest.raises(dp.InputError, match="read_model"):
        dp.read_link(table, 0.5)


@pytest.mark.parametrize("text", [BLOCKS, COLUMNS])
def test_settings_in_comments_are_named(saved, text):
    notes = dp.read_model(saved("# K = 5\n# buffer = 30\n" + text)).notes
    assert "'# K = 5'" in notes[0] and "'# buffer = 30'" in notes[1]


def test_keys_in_sections_and_a_list_as_text(saved):
    radio = {"channel": [[0.9, 0.1], [0.2, 0.8]], "power": [[1, 3], [4, 12]]}
    document = {"traffic": {"arrivals": "0.5 0.3 0.2"}, "radio": radio, "queue": {"buffer": 3}}
    assert dp.read_model(saved(document)) == BURSTS


def test_rounding_gets_no_note(saved):
    model = dp.read_model(saved(BASE | {"channel": [[1 / 3] * 3] * 3, "power": [1, 2, 3]}))
    assert (model.channel[0], model.notes) == ((F(1, 3),) * 3, ())


def test_without_a_buffer_it_is_infinite(saved):
    without = {name: x for name, x in BASE.items() if name != "buffer"}
    for content in (without, BASE | {"buffer": "inf"}, BLOCKS.replace("buffer,3,,\n", "")):
        assert dp.read_model(saved(content)).buffer == math.inf
    with pytest.raises(dp.InputError, match="inside 'queue'"):
        dp.read_model(saved(without | {"queue": {"buffer": 3}}))
    with pytest.raises(dp.InputError, match="seems to give buffer"):
        dp.read_model(saved(BLOCKS.replace("buffer,3,,", "# buffer = 3")))


@pytest.mark.parametrize(
    "content", [{"arrivals": [0.5, 0.3, 0.2]}, "arrivals,0.5,0.3,0.2", "arrivals\n0.5\n0.3\n0.2"]
)
def test_a_rayleigh_channel_beside_batch_arrivals(saved, content):
    flags = {"snr": 10, "ber": "1e-3", "states": 4}
    link = dp.rayleigh(alpha=0.5, **flags)
    model = dp.read_model(saved(content), rayleigh=True, buffer=9, **flags)
    assert (model, model.unit) == (dp.Model(BURSTS.arrivals, link.eta, link.power, 9), "mW")
    with pytest.raises(dp.InputError, match="`rayleigh=` cannot go with the key channel"):
        dp.read_model(saved(BASE), rayleigh=True, **flags)
