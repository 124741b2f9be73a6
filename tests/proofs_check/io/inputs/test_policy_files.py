"""A policy's file loses no column in silence, and is matched to the link that it is used on."""

import json
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.io import savemat

from exact import InputError, Link, Model, Policy, evaluate
from exact.link.policy import ThresholdPolicy
from tests.models import BURSTS, MARKOV_ARRIVALS
from tests.reading import link_policy, saved_policy

LINK = Link("1/2", ["0.2", "0.5", "0.3"], [1, 2, 10], 100, unit="mW")
MEANT = ThresholdPolicy((0, 1, 4), (2, F(1, 4)))
G, H = [[1, 0, 0], [1, 1, 0], [1, 1, 1]], [[0, 0, 0], [1, 0, 0], [1, 1, F(1, 2)]]
BY_LEVEL = ["1,0,0,0,0,0", "1,1,0,1,0,0", "1,1,1,1,1,0.5"]


@pytest.fixture
def read(tmp_path):
    def reading(content, link=LINK):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "policy").write_text(text.replace("|", "\n"), encoding="utf-8")
        return link_policy(link, tmp_path / "policy")

    return reading


def levels(name, labels, order):
    rows = (f"{labels[i]},{BY_LEVEL[i]}" for i in order)
    return "|".join([f"{name},g1,g2,g3,f1,f2,f3", *rows])


@pytest.mark.parametrize(
    "content",
    [
        "state,threshold,probability|1,0,|2,1,1/4|3,4,",
        "threshold,p|0,0|1,0.25|4,0",
        "threshold,Prob (%)|0,NaN|1,25|4,NaN",
        "threshold,send_probability,eta|0,,0.2|1,0.25,0.5|4,,0.3",
        "threshold,probability,randomized|0,0.2,|1,0.5,0.25|4,0.3,",
        "Channel state,threshold,chance|3.0,4,|2.0,1,0.25|1.0,0,",
        ",threshold,randomized,P_W|0,0,,0.001|1,1,0.25,0.002|2,4,,0.01",
        {"thresholds": [0, 1, 4], "probability": [0, 0.25, 0]},
        {"thresholds": [4, 1, 0], "state": [3, 2, 1], "randomized": [None, 0.25, None]},
        [{"threshold": t, "prob": p} for t, p in ((0, None), (1, 0.25), (4, None))],
        {"thresholds": [[0], [1], [4]], "randomized": 2, "probability": 0.25},
        {"threshold": [0, 1, 4], "randomized_state": 2, "randomized_probability": "1/4"},
        {"policy": {"thresholds": [0, 1, 4], "state": 2, "prob": 0.25}, "prob_of": None},
    ],
)
def test_the_probability_is_read_under_its_usual_names(read, content):
    policy, notes = read(content)
    assert policy == MEANT
    assert not notes or "'prob_of'" in notes[0]


@pytest.mark.parametrize("name", ["queue_length", "Queue length", "q_len", "backlog", "i"])
def test_rows_follow_the_queue_length(read, name):
    assert read(levels(name, "012", [2, 0, 1])) == (Policy(G, H), ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (levels("x", "012", [2, 1, 0]), "'x' numbers the rows in another order"),
        (levels("", "123", [2, 1, 0]), "column 1 numbers the rows in another order"),
        (levels("queue_length", "025", [0, 1, 2]), "must count the rows from 0"),
        ("k,threshold|3,4|2,1|1,0", "'k' numbers the rows in another order"),
        ("threshold,rho|0,|1,0.25|4,", "'rho' looks like the probability"),
        ("threshold,probability|0,|1,about 0.25|4,", "line 3.*'about 0.25'"),
        ("threshold,probability|0,1|1,0.25|4,1", "several states"),
        ({"thresholds": [0, 1, 4], "probability": 0.25}, 'must have a "state"'),
        ({"thresholds": [0, 1, 4], "randomized": [2, 0.25]}, 'must have a "state"'),
        ({"thresholds": [0, 1, 4], "Thresholds": [0, 0, 0]}, "two keys"),
        ({"g": G, "f": G, "queue_length": [2, 1, 0]}, "must count 0, 1"),
        ("eta,threshold|0.3,4|0.5,1|0.2,0", "another order: state 1 has eta 0.3 there, and 0.2"),
        ("power,threshold|9,4|2,1|1,0", "another order: state 1 has power 9 there, and 1"),
        ({"thresholds": [0, 1, 4], "g": G, "f": G}, "'g' is not read here"),
        ({"thresholds": [0, 1, 4], "randomzed": {"state": 2}}, "randomzed' is not read here"),
        ("threshold,send_prob|0,0.5|1,0.25|4,0", "'send_prob' is not read here"),
        ("# randomized = 0.25|threshold|0|1|4", "line 1: 'randomized' is not read here"),
        ({"power": [1, 2, 10]}, "holds only 'power'"),
        ("threshold,format|0,delaypower-model-policy/1", "policy for a model"),
    ],
)
def test_what_could_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "noted"),
    [
        ("threshold,offset|0,2|1,2|4,2", "not read as part of the policy: 'offset'"),
        ("state,threshold|good,0|fair,1|bad,4", "not read as part of the policy: 'state'"),
        ({"thresholds": [0, 1, 4], "rho": 0.25}, "not read as part of the policy: 'rho'"),
        ("# offset = 1|threshold|0|1|4", "'# offset = 1'"),
        ("eta,threshold|0.1,0|0.1,1|0.8,4", "another link: state 1 has eta 0.1 there, and 0.2"),
        ("power,threshold|1,0|3,1|9,4", "another link: state 2 has power 3 there, and 2"),
        ({"thresholds": [0, 1, 4], "alpha": 0.4}, "saved for alpha = 0.4"),
        ({"thresholds": [0, 1, 4], "link": {"buffer": "inf"}}, "saved for buffer = inf"),
    ],
)
def test_what_is_passed_over_is_named(read, content, noted):
    policy, notes = read(content)
    assert policy == ThresholdPolicy((0, 1, 4))
    assert noted in notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "state,eta,power,threshold,randomized|1,0.5,2,1,0.25|2,0.3,10,4,|3,0.2,1,0,",
        ",power_dBm,threshold,randomized|1,3.0103,1,0.25|2,10,4,|0,0,0,",
        {
            "thresholds": [1, 4, 0],
            "randomized": {"state": 1, "probability": 0.25},
            "link": {"eta": [0.5, 0.3, 0.2], "power": [0.002, 0.01, 0.001]},
            "unit": "W",
        },
    ],
)
def test_states_in_another_order_are_matched_by_their_powers(read, content):
    policy, notes = read(content)
    assert policy == MEANT
    assert "its states 3, 1, 2" in notes[-1]


def test_tables_in_another_order_are_matched_too(read):
    g, f = ([[str(x) for x in row[::-1]] for row in table] for table in (G, H))
    assert read({"g": g, "f": f, "P": [10, 2, 1]}).policy == Policy(G, H)


@pytest.mark.parametrize("way", ["csv", "json"])
def test_a_saved_optimum_keeps_its_performance_on_the_reversed_link(cli, tmp_path, way):
    link, file = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power"], tmp_path / "saved"
    run = cli("solve", *link, "3,2,1", "--budget", "0.8", "--json", "--csv", file)
    if way == "json":
        file.write_text(run.out)
    again = cli("evaluate", *link, "1,2,3", "--policy", file, "--json").json
    assert (again["delay"], again["power"]) == ("116/65", "4/5")


def test_policies_from_matlab_and_numpy(tmp_path):
    mixed = {"thresholds": [0, 1, 4], "randomized": {"state": 2, "probability": 0.25}}
    savemat(tmp_path / "a.mat", mixed, oned_as="column")
    savemat(tmp_path / "b.mat", {"t": [0.0, 1, 4]})
    np.save(tmp_path / "c.npy", [0, 1, 4])
    np.savez(tmp_path / "d.npz", g=G, f=np.array(H, float))
    np.savez(tmp_path / "e.npz", g=G[:1], f=G[:1])
    assert [link_policy(LINK, path).policy for path in sorted(tmp_path.iterdir())] == [
        MEANT,
        *[ThresholdPolicy((0, 1, 4))] * 2,
        Policy(G, H),
        Policy(G[:1], G[:1]),
    ]


def test_a_policy_of_rates_serves_for_a_link(read):
    runs = "state,from,to,rate|1,0,0,0|1,1,inf,1|2,0,1,0|2,2,inf,1|3,0,4,0|3,5,inf,1"
    expected = evaluate(LINK, [0, 1, 4])
    for content in (runs, {"rates": [[0, 1], [0, 0, 1], [0, 0, 0, 0, 0, 1]]}):
        for link in (LINK, LINK.with_buffer("inf")):
            policy, notes = read(content, link)
            assert (evaluate(link, policy).delay, notes) == (expected.delay, ())


@pytest.mark.parametrize("buffer", [2, 200_000])
def test_a_table_of_rates_sends_when_a_links_buffer_is_full(tmp_path, buffer):
    (tmp_path / "p.json").write_text('{"rates": [[0, 0]]}')
    link = Link("1/4", [1], [1], buffer)
    assert saved_policy(link, tmp_path / "p.json").policy.thresholds == (buffer,)


def test_a_randomized_threshold_serves_for_an_infinite_buffer(read):
    content = {"thresholds": [0, 1, 4], "randomized": {"state": 2, "probability": 0.25}}
    assert read(content, LINK.with_buffer("inf")) == (MEANT, ())


def test_tables_that_would_lose_a_packet_are_refused_for_a_model(tmp_path):
    (tmp_path / "p.json").write_text('{"g": [[1], [0]], "f": [[0], [1]]}')
    with pytest.raises(InputError, match="too little room in the buffer"):
        saved_policy(Model([0.5, 0.5], [1], [1], 1), tmp_path / "p.json")


def saved_ways(folder, name, array):
    """The array in each format, alone under this name."""
    np.savez(folder / "a.npz", **{name: array})
    savemat(folder / "a.mat", {name: array})
    (folder / "a.json").write_text(json.dumps({name: np.array(array).tolist()}))
    return list(folder.iterdir())


def test_a_lone_table_of_thresholds_keeps_its_name(tmp_path):
    for path in saved_ways(tmp_path, "thresholds", [[0, 2], [2, 4]]):
        assert saved_policy(BURSTS, path).policy.thresholds == ((0, 2), (2, 4))


@pytest.mark.parametrize("name", ["policy", "pi"])
@pytest.mark.parametrize(
    ("model", "rates"),
    [
        (BURSTS, [[0, 1, 1, 2, 2, 2], [0, 0, 0, 1, 1, 2]]),
        (MARKOV_ARRIVALS, [[[0, 1, 1], [0, 0, 1]], [[0, 0, 1], [0, 0, 1]]]),
        (Model([0.5, 0.5], [1], [1, 3], 4), [[0, 0, 1, 2]]),
    ],
)
def test_a_learners_array_of_probabilities(tmp_path, model, rates, name):
    array = np.eye(model.rates + 1, dtype="float32")[rates]
    array[..., -1, 1, :2] = 0.75, 0.25
    np.save(tmp_path / "b.npy", array)
    (tmp_path / "b.json").write_text(json.dumps(array.tolist()))
    first = rates[0][0] if model.markov_arrivals else rates[0]
    for path in saved_ways(tmp_path, name, array):
        policy = saved_policy(model, path).policy
        assert policy.sends(1, model.states) == {0: F(3, 4), 1: F(1, 4)}
        assert policy.sends(len(first) - 1, 1) == {first[-1]: 1}


@pytest.mark.parametrize(
    ("shape", "message"),
    [((2, 2), "2 by 2, but one of probabilities goes by state"), ((6, 2, 3), "has 6 rows")],
)
def test_an_array_in_another_layout_is_refused(tmp_path, shape, message):
    np.save(tmp_path / "a.npy", np.zeros(shape))
    with pytest.raises(InputError, match=message):
        saved_policy(BURSTS, tmp_path / "a.npy")
