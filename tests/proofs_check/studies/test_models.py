"""The commands on a general model."""

import csv
import json
from fractions import Fraction as F
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import delaypower as dp
from exact.model.json_forms import model_json
from tests.models import (
    BURSTS,
    ERRORS,
    HALF,
    KNOWN,
    LUCKY_PHASE,
    MARKOV_ARRIVALS,
    OUTAGE,
    by_iteration,
)

STORED = Path(__file__).parents[2] / "stored"
EXAMPLE = STORED / "model-1.toml"
BEST = F(105644855, 89475792)
PAPER = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", "100"]
OUTAGE_LINK = [
    "--alpha",
    "2/5",
    "--eta",
    "1/4,1/2,3/20,1/10",
    "--power",
    "1,2,3,inf",
    "--buffer",
    6,
]
WAITING = dp.RatePolicy.from_thresholds(BURSTS, [[0, 2], [2, 4]])
WAITING_TAIL = (F(6049277, 9104571), F(27716261, 91045710))  # Pr{wait > 0}, Pr{wait > 1}
FALLING = dp.Model([0, "2/3", "1/3"], [1], [4, 8, 9], 2)  # its optimum at 146/33 has no thresholds


@pytest.fixture
def saved(tmp_path):
    def save(model, name="m.json", **more):
        content = model_json(model) if isinstance(model, dp.Model) else model
        (path := tmp_path / name).write_text(
            content if isinstance(content, str) else json.dumps(content | more, default=str)
        )
        return path

    return save


def holds(bounds, value):
    return F(bounds[0]) <= value <= F(bounds[1])


@pytest.mark.parametrize(("model", "budget", "loss", "delay"), KNOWN)
def test_known_values_by_every_road(cli, saved, tmp_path, model, budget, loss, delay):
    file, proof = saved(model, budget=budget, max_loss=loss), tmp_path / "proof.json"
    for way in (["--method", "mdp"], ["--method", "simplex"], ["--digits", 12]):
        answer = cli("solve", file, *way, "--certificate", proof, "--json").json
        assert answer["status"] == ("optimal" if delay else "infeasible")
        if delay and "--digits" in way:
            assert holds(answer["delay_bounds"], delay)
        else:
            assert answer["delay"] == (delay and str(delay))
        shown = cli("certify", proof)
        assert shown.code == 0 and "arrivals" in shown.out and "max loss" in shown.out
    program = tmp_path / "lp.mps"
    cli("solve", file, "--export", program)
    assert dp.lp.solve(dp.lp.read_mps(program)).objective == delay


def test_a_link_may_lose_packets(cli):
    answer = cli("solve", *OUTAGE_LINK, "--budget", "3/5", "--max-loss", "1e-6", "--json").json
    assert (answer["delay"], answer["loss"]) == ("1224505/570024", "1/1000000")
    assert "--max-loss" in cli("solve", *OUTAGE_LINK, "--budget", "3/5").out
    lossless = cli("solve", *PAPER, "--budget", "4/5", "--method", "mdp", "--json").json
    assert (lossless["delay"], lossless["price"]) == ("116/65", "928/39")
    assert lossless["thresholds"] == [[0], [1], [4]]
    assert lossless["randomized"][0]["sends"]["1"] == "6/13"


@pytest.mark.parametrize(
    ("budget", "loss", "at_fault"), [("0.1", "1e-3", "power"), ("0.6", 0, "loss"), (0, 0, "both")]
)
def test_the_least_that_would_do_does(cli, saved, budget, loss, at_fault):
    def solved(budget, loss):
        return cli("solve", saved(OUTAGE), "--budget", budget, "--max-loss", loss, "--json").json

    answer = solved(budget, loss)
    assert (answer["status"], answer["at_fault"]) == ("infeasible", at_fault)
    advice = answer["reason"].partition("It is enough to give ")[2][:-1].replace(" and", "").split()
    again = cli("solve", saved(OUTAGE), "--budget", budget, "--max-loss", loss, *advice)
    assert advice and "optimal" in again.out
    budget, loss = answer["least_budget"] or budget, answer["least_loss"] or loss
    assert solved(budget, loss)["status"] == "optimal"
    less = 1 - F(1, 10**9)
    tighter = (budget, F(loss) * less) if at_fault == "loss" else (F(budget) * less, loss)
    assert solved(*tighter)["status"] == "infeasible"


@pytest.mark.parametrize("way", [[], ["--digits", 4]])
def test_advice_is_rounded_up_and_has_its_unit(cli, way):
    link = ["--alpha", 0.37, "--eta", "0.31,0.69", "--power", "1,7.3dBm", "--buffer", 9]
    text = cli("solve", *link, "--max-loss", 0, "--budget", "-9dBm", *way).out
    budget = text.split()[-1][:-1]
    assert budget.endswith("mW") and "about about" not in text
    assert cli("solve", *link, "--budget", budget, "--json").json["status"] == "optimal"


def test_what_is_not_attained_is_only_a_bound(cli, saved):
    file = saved(LUCKY_PHASE, budget=1)
    for way in ([], ["--digits", 5]):
        assert "at least 0.5 slots" in cli("solve", file, *way).out
        answer = cli("solve", file, *way, "--json").json
        assert (answer["status"], answer["attained"]) == ("bound", False)
    assert "bound" in cli("frontier", file).out
    assert "recurrent classes" in cli("evaluate", file, "--thresholds", "0,1; 0,1").err
    assert "does not attain" in cli("simulate", file, "--slots", 1000).err


def test_a_policy_without_thresholds_is_a_table(cli, saved):
    text = cli("solve", saved(FALLING), "--budget", "146/33").out
    assert "21/44" in text and "no thresholds" in text and "waiting  sends" in text


def test_text_takes_an_enclosure_where_exact_is_refused(cli):
    text = cli("solve", EXAMPLE, "--max-digits", 3)
    assert "enclosed to 15 digits" in text.out and "so this is an enclosure" in text.err
    for insisting in ("--json", "--exact"):
        refusal = cli("solve", EXAMPLE, "--max-digits", 3, insisting)
        assert refusal.code == 2 and "--digits 15" in refusal.err


def test_design(cli, saved):
    within = cli(
        "design", *OUTAGE_LINK, "--max-loss", "1e-6", "--max-delay", "1224505/570024", "--json"
    )
    assert within.json["budget"] == "3/5"
    # With one state, each packet costs 3 whenever it is sent. The file's budget plays no part.
    lone = saved(dp.Model(HALF, [1], [3], 1), budget=100)
    proof = lone.with_name("proof.json")
    assert cli("design", lone, "--certificate", proof, "--json").json["budget"] == "3/2"
    assert "least budget  1.5 (3/2)" in cli("certify", proof).out
    assert holds(
        cli("design", EXAMPLE, "--digits", 9, "--json").json["budget_bounds"], F(35600963, 28780935)
    )
    assert cli("design", EXAMPLE, "--budget", 1.25, "--json").json["delay"] == str(BEST)


@pytest.mark.parametrize("way", [[], ["--digits", 8]])
def test_design_says_what_is_out_of_reach(cli, saved, tmp_path, way):
    proof = tmp_path / "proof.json"
    answer = cli("design", saved(OUTAGE), "--certificate", proof, *way, "--json").json
    assert (answer["status"], answer["at_fault"]) == ("infeasible", "loss")
    assert cli("certify", proof).code == 0
    # Sending at once, the queue is geometric with the ratio 2/27, and overflows from 6.
    pi = [F(2, 27) ** q for q in range(7)]
    assert float(F(answer["loss_floor"])) == pytest.approx(pi[6] / sum(pi) / 10)
    late = cli(
        "design",
        saved(OUTAGE),
        "--max-loss",
        0.01,
        "--max-delay",
        0.1,
        *way,
        "--certificate",
        proof,
    )
    assert "at fault  delay" in late.out and "at least 0.19999" in late.out
    assert F(json.loads(proof.read_text())["delay_bounds"][0]) > 0.1


def test_the_frontier_is_that_of_the_link(cli):
    link = cli("frontier", *PAPER, "--buffer", 3, "--json").json["vertices"]
    model = cli("frontier", *PAPER, "--buffer", 3, "--max-loss", 0, "--json").json["vertices"]
    for figure in ("power", "delay", "price"):
        assert [v[figure] for v in model] == [v[figure] for v in link]


@pytest.mark.parametrize("way", [["--digits", 9], []])
def test_points_lie_on_the_frontier(cli, saved, way):
    points = cli("frontier", EXAMPLE, "--points", 4, "--max-delay", BEST, *way, "--json").json
    assert len(points["points"]) == 4 and holds(points["points"][-1]["budget_bounds"], F(5, 4))
    for point in points["points"]:
        delay = dp.solve(BURSTS, point["budget_bounds"][1], method="simplex").delay
        assert float(F(point["delay_bounds"][1])) == pytest.approx(float(delay), abs=1e-7)
    assert "--max-loss is too low" in cli("frontier", saved(OUTAGE), "--points", 3, *way).out


@pytest.mark.parametrize(
    ("model", "budget", "loss", "delay"), [*KNOWN[2:9], (FALLING, F(146, 33), 0, F(21, 44))]
)
def test_saved_policies_are_read_back(cli, saved, tmp_path, model, budget, loss, delay):
    file, table, proof = saved(model, max_loss=loss), tmp_path / "p.csv", tmp_path / "c.json"
    run = cli("solve", file, "--budget", budget, "--csv", table, "--certificate", proof, "--json")
    answer = saved(run.out, "answer.json")
    for system, policy in ((file, table), (file, proof), (answer, answer)):
        score = cli("evaluate", system, "--policy", policy, "--json").json
        assert (score["delay"], score["excess_delay"], score["notes"]) == (str(delay), "0", [])
    assert dp.evaluate(model, dp.read_policy(table, model)).delay == delay


@pytest.mark.parametrize(
    ("model", "typed", "table"),
    [
        (BURSTS, "1,2; 2,inf", [[1, 2], [2, "inf"]]),
        (ERRORS, "1,2", [1, 2]),
        (MARKOV_ARRIVALS, "0,2", [[0, 2], [0, 2]]),
        (MARKOV_ARRIVALS, "0; 2 | 1; 3", [[0, 2], [1, 3]]),
    ],
)
def test_typed_thresholds(cli, saved, model, typed, table):
    expected = by_iteration(model, dp.RatePolicy.from_thresholds(model, table))
    exactly = cli("evaluate", saved(model), "--thresholds", typed, "--json").json
    bounded = cli("evaluate", saved(model), "--thresholds", typed, "--digits", 6, "--json").json
    for name, value in zip(("delay", "power", "loss"), expected, strict=True):
        assert float(F(exactly[name])) == pytest.approx(value)
        assert holds(bounded[f"{name}_bounds"], F(exactly[name]))
    assert exactly["within_max_loss"] == (model is not ERRORS) and F(exactly["excess_delay"]) >= 0
    for name in ("excess_delay", "excess_power"):
        assert name in bounded or holds(bounded[f"{name}_bounds"], F(exactly[name]))


@pytest.mark.parametrize(
    "policy",
    [
        ["--policy", STORED / "policy-1.csv"],
        ["--policy", STORED / "solve-1.json"],
        ["--thresholds", "0,1,4", "--randomized", 2, "--probability", "6/13"],
    ],
)
def test_a_links_policy_serves_for_a_model(cli, policy):
    assert cli("evaluate", *PAPER, "--max-loss", 0, *policy, "--json").json["delay"] == "116/65"


@pytest.mark.parametrize("level", [2, 3, 9])
def test_a_randomized_threshold_past_the_buffer_never_acts(cli, level):
    def power(*more):
        flags = ["--buffer", 2, "--max-loss", 0, "--thresholds", f"0,1,{level}", *more, "--json"]
        return cli("evaluate", *PAPER, *flags).json["power"]

    assert (power("--randomized", 3, "--probability", 0.5) == power() == "4/5") == (level > 2)


@pytest.mark.parametrize("name", ["model-solve-1.json", "model-policy-1.csv"])
def test_a_stored_policy_is_matched_to_its_model(cli, saved, name):
    def evaluated(model, *more):
        return cli("evaluate", saved(model), "--policy", STORED / name, *more, "--json")

    assert evaluated(BURSTS).json["delay"] == str(BEST)
    swapped = dp.Model(BURSTS.arrivals, [[0.8, 0.2], [0.1, 0.9]], BURSTS.power[::-1], 3)
    assert "another order" in evaluated(swapped).err
    dearer = dp.Model(BURSTS.arrivals, BURSTS.channel, [[2, 6], [8, 24]], 3)
    assert evaluated(dearer).json["power"] == "5/2"
    assert "differs from this one in power" in evaluated(dearer).err
    for buffer in (2, 9):
        assert evaluated(BURSTS, "--buffer", buffer).json["notes"]
    for other in (OUTAGE, MARKOV_ARRIVALS, dp.Model(BURSTS.arrivals, [1], [1, 3], 3)):
        assert evaluated(other).code == 2
    later = saved(
        (STORED / name).read_text().replace("-solve/1", "-solve/2").replace("cy/1", "cy/2"), name
    )
    assert "later release" in cli("evaluate", EXAMPLE, "--policy", later).err


def test_a_last_entry_that_is_randomized_goes_on_in_a_larger_buffer(saved):
    drawn = {"1": "1/2", "2": "1/2"}
    both = {"rates": [0, 0, drawn], "thresholds": [1, "inf"]}
    both["randomized"] = [{"state": 1, "waiting": 2, "sends": drawn}]
    policy = dp.read_policy(saved(both), dp.Model(HALF, [1], [1, 3], 4))
    assert policy.sends(4, 1) == {1: F(1, 2), 2: F(1, 2)}


@pytest.mark.parametrize(
    ("policy", "named"),
    [
        ({"rates": [[0, 2], [0, 1]]}, "state 1 with 1 waiting"),
        ({"rates": [[0, 1]]}, "2 states"),
        ({"rates": [[0, 1], [0, 1]], "thresholds": [[0, 1], [0, 1]]}, "different policies"),
        ({"thresholds": [[0, 1], [0, 1]], "probability": 0.5}, "'probability' is not read"),
        (
            {"thresholds": [[0, 1], [0, 1]], "randomized": {"state": 1, "probability": 1}},
            "one rate",
        ),
        ({"thresholds": [[0, 1], [0, 1]], "randomized": [{"state": 1}]}, '"waiting"'),
        ({"g": [[1, 1]], "f": [[1, 1]]}, '"rates"'),
        ("state,from,to,rate\n1,0,0,0\n1,2,inf,1\n2,0,0,0\n", "state 1 with 1 waiting"),
        ("state,from,to,rate\n1,0,1,0\n1,1,inf,1\n2,0,0,0\n", "sum to 2"),
        ("state,from,to,rate\n1,0,0,0\n3,0,0,0\n", "line 3"),
        ("state,from,to,rate\n1,0,1e20,0\n2,0,0,0\n", "limit"),
        ("state,from,to,rate,prob\n1,0,0,0,1\n2,0,0,0,1\n", "'prob' is not read"),
    ],
)
def test_a_bad_policy_is_one_message(cli, saved, policy, named):
    file = saved(policy, "p.csv" if isinstance(policy, str) else "p.json")
    run = cli("evaluate", EXAMPLE, "--policy", file)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "--method", "threshold"], "'mdp' or 'simplex'"),
        (["solve", "--method", "simplex", "--digits", 5], "--digits"),
        (["solve", "--alpha", 0.5], "--alpha"),
        (["solve", "--rayleigh"], "--rayleigh"),
        (["solve", "--max-loss", 2], "--max-loss"),
        (["design", "--budget", 2, "--max-delay", 2], "not both"),
        (["evaluate", "--thresholds", "0,1"], "2 states"),
        (["evaluate"], "policy is missing"),
        (["frontier", "--points", 3, "--max-vertices", 3], "--max-vertices"),
        (["structure", "--statements", "convex"], "'convex'"),
    ],
)
def test_a_flag_that_makes_no_sense_is_one_message(cli, arguments, named):
    run = cli(*arguments, EXAMPLE)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err


def test_simulate(cli, saved):
    file = saved(ERRORS, budget="3/4", max_loss="1/100")
    run = cli("simulate", file, "--slots", 50000, "--json").json
    assert run["exact"]["delay"] == "2640/1861"
    for name, value in run["exact"].items():
        assert abs(run[name]["mean"] - F(value)) <= run[name]["high"] - run[name]["low"]
    assert cli("simulate", file, "--budget", 0, "--json").json["status"] == "infeasible"


def test_structure(cli, saved):
    run = cli("structure", saved(dp.Model(HALF, [1], [3, 4], 1)), "--json")
    assert (run.code, run.json["findings"]["queue"]["verdict"]) == (0, "holds")
    witness = run.json["findings"]["steps"]["witness"]
    assert (witness["more"]["waiting"], witness["less"]["waiting"]) == (2, 1)
    assert "queue  refuted" in cli("structure", saved(FALLING), "--statements", "queue").out
    cut = cli("structure", saved(ERRORS, max_loss=0.1), "--max-pieces", 1)
    assert cut.code == 1 and "undecided" in cut.out and "--max-pieces" in cut.out
    assert cli("structure", *PAPER, "--buffer", 3).out.count("holds") == 4


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("model-solve-1.json", ["solve"]),
        ("model-solve-1-enclosed.json", ["solve", "--digits", 3]),
        ("model-solve-1-infeasible.json", ["solve"]),
        ("model-design-1.json", ["design"]),
        ("model-frontier-1.json", ["frontier", "--max-vertices", 2]),
        ("model-evaluate-1.json", ["evaluate", "--thresholds", "1,2; 2,4"]),
        ("model-simulate-1.json", ["simulate", "--thresholds", "1,2; 2,4", "--slots", 1000]),
        ("structure-1.json", ["structure"]),
    ],
)
def test_stored_answers_open_as_models_and_keep_their_keys(cli, name, arguments):
    old, new = (
        json.loads((STORED / name).read_text()),
        cli(*arguments, STORED / name, "--json").json,
    )
    assert set(old) <= set(new) and dp.read_model(STORED / name) == BURSTS
    for key in {"format", "status", "delay", "budget", "vertices", "findings"} & set(old):
        assert new[key] == old[key]


@pytest.mark.parametrize(
    ("name", "flags"),
    [("model-frontier-1.csv", []), ("model-frontier-points-1.csv", ["--points", 2, "--exact"])],
)
def test_stored_tables_keep_their_columns(cli, tmp_path, name, flags):
    cli("frontier", EXAMPLE, *flags, "--csv", tmp_path / name)
    old, new = (
        list(csv.DictReader((x / name).read_text().splitlines())) for x in (STORED, tmp_path)
    )
    assert all(a.items() <= b.items() for a, b in zip(old, new, strict=True))


def test_pictures(cli, saved, tmp_path):
    for arguments in (
        ["solve", saved(MARKOV_ARRIVALS, budget=0.5)],
        ["frontier", EXAMPLE, "--max-vertices", 2],
    ):
        assert cli(*arguments, "--plot", tmp_path / "p.png").code == 0
        assert imread(tmp_path / "p.png").std() > 0.05
    left, right = Figure().subplots(1, 2)
    # With losses the curve bends between its vertices, and the drawn line must follow it.
    (line,) = dp.plot_frontier(ERRORS, left, max_loss="1/10", label="mine").lines
    for power, delay in line.get_xydata()[3:-1:8]:
        assert float(dp.solve(ERRORS, power, "1/10").delay) == pytest.approx(delay, rel=1e-9)
    bars = dp.plot_policy(dp.solve(BURSTS, 1.25), right).containers
    spans = {bar.get_label(): [(x.get_y() + 0.5, x.get_height()) for x in bar] for bar in bars}
    assert spans == {
        "sends 1": [(1, 2), (3, 2)],
        "sends 2": [(3, 3), (5, 1)],
        "randomized": [(2, 1)],
    }
    with pytest.raises(dp.InputError, match="no frontier"):
        dp.plot_frontier(OUTAGE, left)
    with pytest.raises(dp.InputError, match="no policy"):
        dp.plot_policy(dp.solve(BURSTS, 0), left)
    tail = dp.plot_wait(BURSTS, WAITING, Figure().subplots()).lines[0].get_ydata()
    assert list(tail[1:3]) == pytest.approx([float(x) for x in WAITING_TAIL])


def test_the_useful_range_is_drawn():
    """Past a delay of 1, less than 1% of the saving is left, and it takes delays up to 58."""
    model = dp.Model([0.6, 0, 0, 0.4], [1], [9e-14, 18.2e-14, 59.5e-14], 40)
    (line,) = dp.plot_frontier(model, Figure().subplots()).lines
    assert 0.6 < max(line.get_ydata()) < 1


def test_the_wait_of_a_users_policy(cli, saved, tmp_path):
    flags = [saved(BURSTS), "--thresholds", "0,2; 2,4", "--distribution"]
    found = cli("evaluate", *flags, "--plot", tmp_path / "wait.png", "--json").json
    assert found["quantiles"] == {"0.5": 1, "0.9": 3, "0.99": 6, "0.999": 9}
    first, second = map(F, found["distribution"][:2])
    assert (1 - first, 1 - first - second) == WAITING_TAIL
    assert imread(tmp_path / "wait.png").std() > 0.05
    assert "wait, 99.9%  " in cli("evaluate", *flags).out
    run = cli("simulate", *flags[:3], "--quantiles", "0.5,0.9", "--slots", 20000, "--json")
    assert run.json["quantiles"] == {"0.5": 1, "0.9": 3}


def test_a_link_and_its_model_have_one_design(cli, tmp_path):
    flags = ["design", *PAPER[:-1], 5, "--max-delay", 1, "--quantiles", "0.9", "--json"]
    link = cli(*flags, "--csv", tmp_path / "link.csv").json
    model = cli(*flags, "--csv", tmp_path / "model.csv", "--max-loss", 0).json
    assert [model[key] for key in ("budget", "quantiles")] == [link["budget"], link["quantiles"]]
    assert (tmp_path / "model.csv").read_text() == (tmp_path / "link.csv").read_text()


def test_certify_sums_up_a_large_model(cli, tmp_path):
    model = dp.Model([0.5, 0.5], ["1/40"] * 40, [[m, 3 * m] for m in range(1, 41)], 2)
    (path := tmp_path / "c.json").write_text(json.dumps(dp.certificate(dp.solve(model, 100))))
    lines = cli("certify", path).out.splitlines()
    assert max(map(len, lines[1:])) < 100
    assert any("40 by 2 numbers: 1, 3; 2, 6;" in line for line in lines)


def test_certify_says_what_a_tables_certificate_is_about(cli):
    run = cli("certify", STORED / "certificate-3-table.json")
    shown = {" ".join(line.split()) for line in run.out.splitlines()}
    assert {"table 4 states and 12 situations", "minimize age"} <= shown and run.code == 0


def test_certify_shows_a_tables_limits_totals_and_odd_names(cli, tmp_path):
    mdp = dp.MDP(0, lambda _: {"go": [(1, 0, {"cost": 1, "a\nb": 2})]})

    def shown(**asked):
        (path := tmp_path / "c.json").write_text(
            json.dumps(dp.certificate(dp.optimize(mdp, **asked)))
        )
        return {" ".join(line.split()) for line in cli("certify", path).out.splitlines()}

    assert {"minimize cost", "least value 10"} <= shown(minimize="cost", discount=0.9)
    assert "limit 'a\\nb' ≤ 1" in shown(minimize="cost", limits={"a\nb": 1})
