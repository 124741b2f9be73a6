"""What resembles no setting is named in a note, and what is too large is refused."""

import gzip
import subprocess
import sys

import pytest

from exact import InputError, LimitError
from proofs_check.io.files.documents import read_any
from tests.reading import link_problem


@pytest.fixture
def file(tmp_path):
    def write(content, name="a"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def link(path, **flags):
    return link_problem(path, alpha="1/2", **flags).system


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("prob,power,K\n0.5,1,2\n0.5,2,3\n", "'K'"),
        ("prob,power,capacity,site\n0.5,1,1.5,a\n0.5,2,2,a\n", "'capacity', 'site'"),
        ("state,prob,power\n2,0.5,1\n1,0.5,2\n", "'state'"),
        ("prob,power,\n0.5,1,7\n0.5,2,\n", "'column 3'"),
        ("# K = 2\nprob,power\n0.5,1\n0.5,2\n", "'# K = 2'"),
        ('{"states": [{"eta": 1, "P": 1, "snr": 0.1}]}', "'snr'"),
    ],
)
def test_what_is_not_read_is_named(file, text, named):
    assert named in " ".join(link(file(text)).notes)


def test_what_is_read_or_says_nothing_is_not_named(file):
    path = file(",gain_dB,share,cost,\n0,-3,0.5,2,\n1,0,0.5,1,\n")
    assert link(path, eta_column="share", power_column="cost").notes == ()


@pytest.mark.parametrize("more", ["buffer_len", "Buffer length", "Q,buf_size"])
def test_other_names_for_the_buffer(file, more):
    assert link(file(f"prob,power,{more}\n1,1{',2' * len(more.split(','))}\n")).buffer == 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", "eta: [0.25, 0.75]\npower:\n  - 1\n  - 2\n", "a.yaml"),
        ("a.xml", '<?xml version="1.0"?><link/>', "Give a table, TOML or JSON"),
        ("a.m", "eta = [0.5 0.5];\n", "not valid TOML"),
        ("a.json", '{"eta": [1],\n}', "not valid JSON.*line"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "not a text file"),
    ],
    ids=lambda x: x[:12] if isinstance(x, str) else "",
)
def test_other_formats_are_refused(file, name, content, message):
    with pytest.raises(InputError, match=message):
        link(file(content, name))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", '{"eta": [0.5, 0.5], "P": [1, 2]}'),
        ("a.m", "eta = [0.5, 0.5]\nP = [1, 2]\n"),
        ("a.m", "% eta P\n0.5 1\n0.5 2\n"),
        ("a#1.csv", "Site: roof\nRun: 3\neta,P\n0.5,1\n0.5,2\n" + ",\n" * 1_100_000),
        ("a.json", '```json\n{"eta": [0.5, 0.5], "P": [1, 2]}\n```\n'),
        ("a.toml.gz", gzip.compress(b'eta = "0.5 0.5"\nP = "1 2"')),
    ],
    ids=lambda x: x[:12] if isinstance(x, str) else "",
)
def test_what_can_be_read_is_read_under_any_name(file, name, content):
    assert link(file(content, name)).power == (1, 2)


@pytest.mark.parametrize("text", ["1," * 4_100_000, "a," * 16_000 + "\n1,1" * 1000], ids=len)
def test_a_table_of_too_many_cells_is_refused(file, text):
    with pytest.raises(LimitError, match="too many values"):
        read_any(file(text))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_four_million_states_are_refused_in_little_memory(file):
    path = file("prob,power\n" + "0,1\n" * 4_000_000)
    code = (
        "import resource, sys; from proofs_check.io.readers import read_link;"
        "resource.setrlimit(resource.RLIMIT_DATA, (300 << 20,) * 2); read_link(sys.argv[1], 0.5)"
    )
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert "too many states; the limit is 1024" in run.stderr
