"""Whatever resembles a setting is read or refused, in Python as on the command line."""

import json
from fractions import Fraction as F

import openpyxl
import pytest

import delaypower as dp

LINK = {"alpha": 0.5, "eta": [0.25, 0.5, 0.25], "power": [1, 2, 3], "budget": 0.78}
BURSTS = {"arrivals": [0.5, 0.3, 0.2], "channel": [[0.9, 0.1], [0.2, 0.8]], "buffer": 3}
TABLE = "prob,power\n0.25,1\n0.5,2\n0.25,3\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / ("a.csv" if isinstance(content, str) else "a.json")
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


@pytest.mark.parametrize(
    "more",
    [
        *({name: 2} for name in ("bufer", "buffre", "queue_len", "q_cap", "capacity", "max_delay")),
        *({name: 2} for name in ("Puffer", "max_backlog", "P_mean", "max_wait", "delay_bound")),
        *({name: 0.1} for name in ("max_los", "loss", "eror", "target_BLER", "p_err", "price")),
        {"target_PER": 0.1},
        {"budgt": 1},
        {"unti": "dBm"},
        {"arrivals": [0.5, 0.3, 0.2]},
        {"arivals": [0.5, 0.3, 0.2]},
        {"channel": [[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]]},
        {"transitions": [[0, 1], [1, 0]]},
        {"power_2": [3, 6, 9]},
        {"queue": {"size": 2}},
        {"radio": {"unit": "dBm"}},
    ],
    ids=str,
)
def test_a_key_that_resembles_a_setting_is_refused(cli, saved, more):
    path, (name,) = saved(LINK | more), more
    run = cli("solve", path)
    assert run.code == 2 and name in run.err
    with pytest.raises(dp.InputError, match="looks like a setting"):
        dp.read_budget(path)


@pytest.mark.parametrize("name", ["site", "ber", "path_loss", "snr", "tower", "seed", "time_unit"])
def test_any_other_key_is_only_noted(saved, name):
    assert repr(name) in dp.read_link(saved(LINK | {name: 3})).notes[0]


@pytest.mark.parametrize(
    ("more", "meant"),
    [
        *(({name: 2}, "buffer") for name in ("K", "B", "N", "L_max", "K (packets)", "Q (bits)")),
        ({"system": {"K": 2.0}}, "buffer"),
        ({"eps": 0.1}, "error or max_loss"),
        ({"epsilon": [0, 0.1, 0.2], "max_loss": 0.01}, "error"),
        ({"eps": 0.01, "error": 0.1}, "max_loss"),
        ({"lambda": 0.3}, "alpha"),
    ],
    ids=str,
)
def test_a_symbol_for_a_setting_is_refused_with_the_right_key(saved, more, meant):
    with pytest.raises(dp.InputError, match=f"may stand for {meant}, but"):
        dp.read_model(saved(LINK | more))


@pytest.mark.parametrize(
    "text",
    ["prob,power,K,lambda\n0.5,1,2,0.3\n0.5,2,2,0.3\n", "K,2\nprob,power\n0.5,1\n0.5,2\n"],
)
def test_a_symbol_in_a_table_is_refused_until_a_flag_gives_the_setting(saved, text):
    path = saved(text)
    with pytest.raises(dp.InputError, match="'K' may stand for buffer"):
        dp.read_link(path, 0.5)
    assert dp.read_link(path, 0.5, buffer=7) == dp.Link(0.5, [0.5, 0.5], [1, 2], 7)


@pytest.mark.parametrize(
    "more",
    [{"K": 3.5}, {"K": 0}, {"N": 1000, "Q": 5}, {"B": "20 MHz"}, {"eps": 0}, {"lambda": 4}],
    ids=str,
)
def test_a_symbol_that_cannot_be_the_setting_is_only_noted(saved, more):
    assert repr(next(iter(more))) in dp.read_link(saved(LINK | more)).notes[0]


def test_a_symbol_beside_the_chosen_part_is_refused(saved):
    with pytest.raises(dp.InputError, match="'K' may stand for buffer"):
        dp.read_link(f"{saved({'K': 2, 'roof': LINK})}#roof")


def test_a_flag_settles_the_doubt(saved):
    assert dp.read_link(saved(LINK | {"bufer": 2}), buffer=5).buffer == 5


@pytest.mark.parametrize("line", ["# bufer = 2", "max_loss,0.01", "# BLER: 1e-1"])
def test_a_setting_above_a_table_is_refused(saved, line):
    with pytest.raises(dp.InputError, match="line 1 seems to give"):
        dp.read_model(saved(f"{line}\n{TABLE}"), alpha=0.5)


def test_a_title_about_other_losses_and_errors_is_skipped(saved):
    title = "# path loss 80 dB, bit error rate 1e-3\n"
    assert dp.read_link(saved(title + TABLE), 0.5).power == (1, 2, 3)


def test_a_setting_in_a_workbooks_words_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Buffer of 5 packets"], ["alpha", 0.5], ["eta", 0.5, 0.5], ["power", 1, 2]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(dp.InputError, match="seems to give buffer"):
        dp.read_link(tmp_path / "a.xlsx")


def test_a_column_of_block_error_rates_is_read(saved):
    text = "CQI,prob,Ptx_mW,BLER\n3,0.25,3,0.3\n7,0.5,2,0.1\n12,0.25,1,0.1\n"
    meant = dp.Model([0.6, 0.4], [0.25, 0.5, 0.25], [3, 2, 1], 10, [0.3, 0.1, 0.1])
    assert dp.read_model(saved(text), alpha=0.4, buffer=10) == meant


@pytest.mark.parametrize(
    "text",
    [
        "state,prob,rate,power\n1,0.6,1,1\n1,0.6,2,3\n2,0.4,1,4\n2,0.4,2,12\n",
        "state,prob,mcs,power\na,0.6,1,1\na,0.6,2,3\nb,0.4,1,4\nb,0.4,2,12\n",
        "prob,rate,power,error\n0.6,1,1,0\n0.4,2,3,0\n",
    ],
)
def test_a_row_for_each_rate_is_refused_even_with_rescaling(saved, text):
    with pytest.raises(dp.InputError, match="a row for each rate"):
        dp.read_model(saved(text), alpha=0.5, normalize=True)


@pytest.mark.parametrize(
    ("eta", "is_advised"),
    [([0.33] * 3, True), ([25, 50, 25], True), ([0.6, 0.6, 0.8], False), ([0.2] * 3, False)],
)
def test_rescaling_is_advised_only_where_it_can_be_meant(saved, eta, is_advised):
    for more in ({}, {"error": 0.1}):
        with pytest.raises(dp.InputError, match="not to 1") as refusal:
            dp.read_model(saved(LINK | {"eta": eta} | more))
        assert ("normalize" in str(refusal.value)) == is_advised


def test_the_layout_that_this_refusal_advises_is_read(cli, saved):
    path = saved("state,prob,power_1,power_2\n1,0.6,1,3\n2,0.4,4,12\n")
    run = cli("solve", path, "--alpha", 0.5, "--buffer", 10, "--budget", 0.8, "--json")
    assert run.json["delay"] == "2/5"


@pytest.mark.parametrize("powers", [{"power_dBm": [0, 10]}, {"power": ["0 dBm", "10 dBm"]}])
def test_a_files_budget_keeps_its_unit_when_a_flag_replaces_the_powers(saved, powers):
    path = saved({"alpha": 0.5, "eta": [0.5, 0.5], "budget": 20} | powers)
    assert dp.read_budget(path, power="1,10 W") == F(1, 10)
    with pytest.raises(dp.InputError, match="is in dBm"):
        dp.read_budget(path, power="1,10")


def test_a_linear_budget_does_not_become_decibels(saved):
    assert dp.read_budget(saved(LINK), power="2,3,4 mW") == F("0.78")
    with pytest.raises(dp.InputError, match="is linear"):
        dp.read_budget(saved(LINK), power="0,3,6 dBm")


def test_a_column_for_the_rate_0_is_refused_until_the_first_rate_is_stated(cli, saved):
    model = BURSTS | {"power": [[0, 1, 3], [0, 4, 12]], "budget": 1.25}
    assert "--first-rate 0" in cli("solve", saved(model)).err
    for more, flags in (({"first_rate": 0}, []), ({}, ["--first-rate", 0])):
        run = cli("solve", saved(model | more), *flags, "--json")
        assert run.json["delay"] == "105644855/89475792"
    with pytest.raises(dp.InputError, match="number the rows"):
        dp.read_model(saved(BURSTS | {"power_dBm": [[0, 1, 3], [1, 4, 12]]}))


def test_our_own_files_with_a_free_rate_still_open(cli, tmp_path):
    model = dp.Model(**BURSTS, power=[[0, 1], [0, 4]], first_rate=1)
    first, answer, proof, table = (tmp_path / x for x in ("m.json", "a.json", "c.json", "v.csv"))
    dp.save_model(model, first)
    answer.write_text(cli("solve", first, "--budget", 1, "--json", "--certificate", proof).out)
    assert [dp.read_model(path) for path in (first, answer, proof)] == [model] * 3
    cli("vectors", "--link", first, "--budget", 1, "--csv", table)
    assert cli("check", table).code == 0


@pytest.mark.parametrize("name", ["bufer", "max_los", "BLER", "queue_limit"])
def test_a_column_of_results_that_resembles_an_input_is_refused(cli, saved, name):
    flags = ["--alpha", 0.5, "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
    run = cli("check", saved(f"budget,delay,{name}\n0.9,0.4,1\n"), *flags)
    assert run.code == 2 and f"'{name}' looks like" in run.err
    outcomes = "budget,delay,mean_queue,loss,error,P_sim\n0.9,0.4,0.2,0,0,0.9\n"
    assert cli("check", saved(outcomes), *flags).code == 0


def test_a_column_of_results_may_give_the_unit(cli, saved):
    path = saved("budget,unit,delay\n0,dBm,0\n")  # 1 mW is enough to send at once, and 0 is not
    assert cli("check", path, "--alpha", 0.5, "--eta", 1, "--power", 0).code == 0
