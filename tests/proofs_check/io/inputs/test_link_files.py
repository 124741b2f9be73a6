import math
import re
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from exact import InputError, Link, evaluate
from exact.core.units import decibels
from exact.link.policy import ThresholdPolicy
from proofs_check.io.files.tables import parse_table
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.values import split_list
from tests.generators import PAPER
from tests.reading import link_policy, link_problem, saved_policy

LINK = Link("2/5", ["0.1", "0.65", "0.25"], ["inf", "12.5", "1"])
CLEAN = "prob,power_mW\n0.1,inf\n0.65,12.5\n0.25,1\n"


def read(tmp_path, text, name="link.csv", **flags):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return link_problem(tmp_path / name, **{"alpha": "0.4"} | flags)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   ").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        CLEAN.upper(),
        CLEAN.replace("power_mW", "Power M W"),
        CLEAN.replace("power_mW", "power\n[-],[mW]"),
        CLEAN.replace("power_mW", "power_mW\n-,mW"),
        "state,prob,P_mW\na,0.1,inf\nb,0.65,12.5\nc,0.25,1\nTotal,1,\n",
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,\n"),
        "Channel 3, measured at 2.4 GHz\n2026-01-05\n\n" + CLEAN,
        "Channel,\n" + CLEAN,
        '# a "quoted remark\n' + CLEAN + "# the end\n",
        'prob,power_mW\n"0,1",inf\n"0,65","12,5"\n"0,25",1\n',
        ",Probability (%),Ptx [mW]\n0,10,Inf\n1,65,12.5\n2,25,1\n",
        '"eta" "P_mW"\n"1" 0.1 Inf\n"2" 0.65 12.5\n"3" 0.25 1\n',
        "state,eta,power\ndeep fade,10%,Infinity\nfair,65%,12.5 mW\ngood,1/4,0.001 W\n",
        "# prob P_mW (worst first, row 0 = outage)\n1e-01 inf\n6.5e-01 1.25e+01\n2.5e-01 1e+00\n",
        "# prob,Power (mW)\n0.1,inf\n0.65,12.5\n0.25,1\n",
        "# prob Power (mW)\n0.1 inf\n0.65 12.5\n0.25 1\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    problem = read(tmp_path, text)
    assert (problem.system, problem.system.unit) == (LINK, "mW")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"probs": [0.1, 0.65, 0.25], "power_mW": [Infinity, 12.5, 1], "Q": "inf"}'),
        ("a.json", '{"ETA": "0.1 0.65 0.25", "P": "inf, 12.5, 1 mW"}'),
        (
            "a.json",
            '{"prob": {"0": 0.1, "1": 0.65, "2": 0.25}, "P": ["inf", 12.5, 1], "unit": "mW"}',
        ),
        (
            "a",
            '[{"eta": 0.1, "P_mW": "inf"}, {"eta": 0.65, "P_mW": 12.5}, {"eta": 0.25, "P_mW": 1}]',
        ),
        ("a.toml", "[link]\neta = [0.1, 0.6_5, 0.25]\npower_mW = [inf, 12.5, 1]\nbuffer = inf"),
    ],
)
def test_documents(tmp_path, name, text):
    problem = read(tmp_path, text, name)
    assert (problem.system, problem.system.unit) == (LINK, "mW")


def test_savetxt_without_a_header_is_read_with_a_note(tmp_path):
    np.savetxt(tmp_path / "x.txt", [[np.inf, 0.125], [4, 0.625], [1, 0.25]])
    link = read_problem(LinkOptions(file=tmp_path / "x.txt", alpha="0.4")).system
    assert link == Link("0.4", [0.125, 0.625, 0.25], [math.inf, 4, 1])
    assert "column 2 is eta" in link.notes[0]


def test_a_stored_link_of_version_1_still_opens():
    assert (
        read_problem(LinkOptions(file=Path(__file__).parents[3] / "stored/link-1.toml")).system
        == PAPER
    )


def test_flags_override_the_file_and_decimals_stay_exact(tmp_path):
    text = '{"arrival_rate": 0.12345678901234567890123, "eta": [1], "P": [1], "Q": 7, "pmax": 2}'
    kept = read(tmp_path, text, "a.json", alpha=None)
    assert (kept.system.alpha, kept.system.buffer, kept.budget) == (
        F("0.12345678901234567890123"),
        7,
        2,
    )
    changed = read(tmp_path, text, "a.json", buffer="inf", budget="3", power="5")
    assert (changed.system, changed.budget) == (Link("0.4", [1], [5]), 3)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "prob,P_mW,P_dBm\n1,1,0\n", "'P_mW' and 'P_dBm'.*power_column="),
        ("a.csv", "share,P\n1,1\n", "'share', 'P': choose with `eta_column="),
        ("a.csv", "0.5,0.5\n0.5,0.5\n", "eta_column="),
        ("a.csv", CLEAN.replace("0.25", "0.2501"), "1.0001.*normalize=True"),
        ("a.csv", CLEAN.replace("12.5", ""), "line 3, column 'power_mW' is empty"),
        ("a.csv", CLEAN.replace("12.5", "nan"), "line 3.*'nan'"),
        ("a.csv", CLEAN.replace(".", ","), "line 2 has 3 cells.*semicolons"),
        ("a.csv", CLEAN.replace("12.5", '"1,250"'), "thousands"),
        ("a.csv", CLEAN.replace("12.5", "1e999999999"), "exponent"),
        ("a.csv", CLEAN.replace("mW", "dB"), "needs W, mW or dBm"),
        ("a.csv", "prob,P,Q\n0.5,1,3\n0.5,2,4\n", "'Q' must have one value"),
        ("a.txt", "# share and level in dBm\n0.25 3\n0.75 6\n", "mentions dBm.*unit="),
        ("a.csv", "prob,power\n0.25,3\n0.75,6\n# powers in dBW\n", "mentions dBW"),
        ("a.csv", "prob,power\n", "no row of numbers"),
        ("a.csv", "", "empty"),
        ("a.json", '{"eta": [1], "P": [1], "P": [2]}', "'P' appears twice"),
        ("a.json", '{"eta": [1], "P": [1], "Q": 1, "buffer": 2}', "'Q' and 'buffer'"),
        ("a.json", '{"eta": [1], "P": [null]}', 'write "inf"'),
        ("a.json", '{"eta": [1]}', "does not give power"),
        ("a.json", '{"format": "delaypower-link/2"}', "reads delaypower-link/1"),
        ("a.json", "[" * 10**5, "nested too deeply"),
        ("a.toml", "eta = [1", "not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_doubtful_files_are_refused_with_the_cause(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)


@pytest.mark.parametrize(
    "text",
    [
        "0.25,0.5",
        "0.25, 0.5,",
        "[0.25 0.5 ]",
        "(0.25, 0.5)",
        "0,25; 0,5",
        "[0.25; 0.5]",
        "array([0.25, 0.5 ], dtype=float32)",
        "[np.float64(0.25), np.float64(0.5)]",
        "['0.25', '0.5']",
    ],
)
def test_lists_as_typed(text):
    assert split_list(text) == ["0.25", "0.5"]


def flags(power, budget=None, **more):
    return read_problem(LinkOptions(alpha="0.4", eta="50%,50%", power=power, budget=budget, **more))


@pytest.mark.parametrize(
    ("power", "budget", "expected"),
    [
        ("1,2 mW", "0.003W", ((1, 2), 3, "mW")),
        ("[1 2]W", "30dBm", ((1, 2), 1, "W")),
        ("1W,500mW", "2", ((1, F(1, 2)), 2, "W")),
        ("10,inf dBm", "20", ((10, math.inf), 100, "mW")),
        ("-10dBm,3dBm", "1mW", ((F(1, 10), F("1.99526231496888")), 1, "mW")),
    ],
)
def test_units(power, budget, expected):
    problem = flags(power, budget)
    assert (problem.system.power, problem.budget, problem.system.unit) == expected


def test_units_are_never_assumed_in_silence():
    notes = " ".join(flags("0,3", "2", unit="dbm").system.notes)
    assert "it is 2 dBm" in notes
    assert "15 significant digits" in notes
    for arguments, message in [
        (("1,2", "1mW"), "unit="),
        (("1mW,2",), "state 2 has no unit"),
        (("1,1e9 dBm",), "3000"),
        (("1,,2",), "empty value"),
        (("1,5 2,5",), "semicolons"),
        (("1,2", "inf"), "finite"),
    ]:
        with pytest.raises(InputError, match=message):
            flags(*arguments)


def test_decibels():
    # 10·log10(1 + x) is about 4.3429448·x.
    ratios = [F(100), F(1), F(2), 1 + F(1, 10**90), 0]
    assert [decibels(x, 6) for x in ratios] == ["20", "0", "3.0103", "4.34294e-90", "-inf"]


def test_a_rayleigh_state_meets_the_ber_at_its_lowest_gain():
    link = read_problem(
        LinkOptions(alpha="0.4", rayleigh=True, snr="7dB", ber="1e-4", states=8)
    ).system
    assert (link.eta, link.power[0]) == ((F(1, 8),) * 8, math.inf)
    snr = 10**0.7 * np.array(link.power[1:], float) * stats.expon.ppf(np.arange(1, 8) / 8)
    assert special.erfc(np.sqrt(snr)) / 2 == pytest.approx([1e-4] * 7, rel=1e-10)


PIECES = [
    *',;\t\n "#[]{}:=%',
    "prob",
    "P_mW",
    "eta",
    "power",
    "Q",
    "0.5",
    "1",
    "inf",
    "dBm",
    "null",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 70), st.integers(0, 3), st.sampled_from(PIECES)), max_size=5
)


def damaged(text, edits):
    for at, length, piece in edits:
        at %= len(text) + 1
        text = text[:at] + piece + text[at + length :]
    return text


@given(
    st.sampled_from([CLEAN, '{"eta": [0.5, 0.5], "P": [1, 2], "Q": 3}', "eta = [1]\nP = [2]\n"]),
    EDITS,
)
def test_any_damage_gives_a_link_or_a_clean_refusal(tmp_path_factory, text, edits):
    (path := tmp_path_factory.getbasetemp() / "damaged").write_text(damaged(text, edits))
    try:
        problem = read_problem(LinkOptions(file=path, alpha="0.4"))
    except InputError:
        return
    assert sum(problem.system.eta) == 1


POLICIES = [
    "state,threshold,randomized,exact_randomized\n1,0,,\n2,1,0.25,1/4\n3,4,,\n",
    "state,threshold,randomized,exact_randomized\n3,4,,\n2,1,0.25,\n1,0,,\n",
    "Threshold;Randomised\n0;\n1;0,25\n4;\n",
    '{"thresholds": [0, 1, 4], "randomised": {"state": 2, "probability": 0.25}}',
]
TABLES = ["i,g1,g2,g3,f1,f2,f3\n0,1,1,0,0,0,0\n1,1,1,1,1,1,0\n", '{"g": [[1,1,1]], "f": [[1,1,1]]}']


def policy(folder, text):
    (folder / "policy").write_text(text, encoding="utf-8")
    return link_policy(PAPER, folder / "policy").policy


@pytest.mark.parametrize("text", POLICIES)
def test_a_policy_keeps_its_randomized_state(tmp_path, text):
    assert policy(tmp_path, text) == ThresholdPolicy((0, 1, 4), (2, F(1, 4)))


def test_an_edited_probability_is_not_overruled_by_the_exact_column(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*disagree"):
        policy(tmp_path, POLICIES[0].replace("0.25", "0.5"))


@given(st.sampled_from(POLICIES + TABLES), EDITS)
def test_any_damage_gives_a_policy_or_a_clean_refusal(tmp_path_factory, text, edits):
    (path := tmp_path_factory.getbasetemp() / "damaged").write_text(damaged(text, edits))
    try:
        run = evaluate(PAPER, saved_policy(PAPER, path).policy, max_digits=1000)
    except InputError:
        return
    assert sum(run.pi) == 1


def test_a_bad_first_row_is_not_skipped_as_a_title():
    table = parse_table("prob,power\n0.5,oops\n0.5,2\n", "x")
    assert (table.names, len(table.rows)) == (("prob", "power"), 2)


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#VALUE!"])
def test_a_spreadsheet_error_is_not_taken_for_a_comment(cli, tmp_path, error):
    table = tmp_path / "channel.csv"
    table.write_text(f"eta,power\n0.5,1\n{error},2\n0.5,3\n")
    run = cli("solve", table, "--alpha", "1/4", "--budget", "1")
    assert run.code == 2
    assert f"line 3 starts with the error {error}" in run.err


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{line}\n{CLEAN}"
            for line in (
                "Q,2\n,",
                "Q\n2",
                "Buffer size (packets):,2",
                "Run 7 with a buffer of 2",
                "# Q = 2",
                "% alpha=0.4, Q_max=2",
            )
        ),
        CLEAN + "# buffer: 2\n",
        "prob,power_mW,,\n0.1,inf,Q,2\n0.65,12.5,,\n0.25,1,,\n",
    ],
)
def test_a_buffer_outside_the_columns_is_not_passed_over(tmp_path, text):
    with pytest.raises(InputError, match=r"line \d seems to give buffer.*buffer="):
        read(tmp_path, text)
    assert read(tmp_path, text, buffer="inf").system == LINK


def test_other_stray_values_and_the_note_on_a_skipped_line(tmp_path):
    text = "arrival rate,0.3\nP_max (mW),2\n" + CLEAN
    with pytest.raises(InputError, match="line 1 seems to give alpha"):
        read(tmp_path, text, alpha=None)
    with pytest.raises(InputError, match="line 2 seems to give budget"):
        read(tmp_path, text)
    assert "skipped: 'arrival rate 0.3'" in read(tmp_path, text, budget="1").system.notes[0]
    assert read(tmp_path, "Q1 2026,\n" + CLEAN).system == LINK
    assert read(tmp_path, "eta,P,Q (packets)\n0.5,1,2\n0.5,2,\n").system.buffer == 2


@pytest.mark.parametrize(
    "head",
    [
        "prob,power (dBµW)",
        "prob,P_dbuw",
        "prob,PtxdBuW",
        "prob,power (dB re 1 mW)",
        "prob,power\n,dBµW",
        "# powers in dBuW\nprob,power",
        "Power in dB\nprob,power",
    ],
)
def test_unknown_decibels_are_not_taken_for_linear_powers(tmp_path, head):
    with pytest.raises(InputError, match="not a known unit"):
        read(tmp_path, f"{head}\n0.5,3\n0.5,6\n", power_column="2")


@pytest.mark.parametrize(
    ("name", "more", "noted"),
    [
        ("Power (MW)", {}, "not megawatts"),
        ("power", {"unit": "MW"}, "not megawatts"),
        ("power_W", {"budget": "1MW"}, "not megawatts"),
        ("Power (kW)", {}, "'kW' is not a known unit"),
        ("Power (in mW)", {}, None),
        ("feedback power", {}, None),
    ],
)
def test_a_doubtful_unit_is_noted(tmp_path, name, more, noted):
    notes = read(tmp_path, f"prob,{name}\n0.5,3\n0.5,6\n", power_column="2", **more).system.notes
    assert noted in notes[0] if noted else not notes


OCTAVE = (
    "# Created by Octave 8.4.0, Fri Jan 02\n# name: T\n# type: matrix\n# rows: 2\n# columns: 2\n"
)


@pytest.mark.parametrize("head", ["% eta P\n", "%eta P\n", "%% Channel\n% eta P\n", OCTAVE])
def test_headers_of_matlab_and_octave(tmp_path, head):
    link = read(tmp_path, head + " 0.25 1\n 0.75 2\n\n", "a.txt").system
    assert link == Link("0.4", [0.25, 0.75], [1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.25,0.5,0.25\n1,2,3\n", "Transpose"),
        ("1,Inf\n0.5,0.5\n", "Transpose"),
        ("eta,0.25,0.5,0.25\nP,1,2,3\n", "Transpose"),
        (f"# name: Q\n2\n{OCTAVE} 0.25 1\n 0.75 2\n", "several Octave variables"),
    ],
)
def test_other_layouts_are_told_how_to_save(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "snr_dB\n" + "3.5\n" * 5000),
        ("a.csv", "snr_dB\n" + "3.5\n" * 2000),
        ("a.txt", "3.5\n" * 500),
        ("a.json", f'{{"snr": {[3.5] * 5000}}}'),
        ("a.json", f"{[3.5] * 5000}"),
    ],
    ids=lambda x: x[:8],
)
def test_a_trace_is_told_from_a_table_of_states(tmp_path, name, text):
    with pytest.raises(InputError, match="trace of SNR values, use fit_channel"):
        read(tmp_path, text, name)


def test_flags_alone_load_no_reader_of_files():
    code = (
        "import sys; from proofs_check.io.inputs import problems as p;"
        "p.read_problem(p.LinkOptions(alpha='1/2', eta='1', power='1mW', budget='1'));"
        "import proofs_check.cli.solve; print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not re.search(r"numpy|io\.files|policy_files|inputs\.roles", run.stdout)
