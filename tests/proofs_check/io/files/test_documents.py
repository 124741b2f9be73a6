"""What is not read is named, and what is too large is refused before it fills the memory."""

import bz2
import gzip
import lzma
import subprocess
import sys
import zipfile

import pytest

from exact import InputError, LimitError
from exact.core.files import read_text
from proofs_check.io.files.documents import read_any
from tests.reading import link_problem


@pytest.fixture
def file(tmp_path):
    def write(content, name="a"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def link(path, **flags):
    return link_problem(path, alpha="1/2", **flags).link


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("prob,power,K\n0.5,1,2\n0.5,2,2\n", "'K'"),
        ("prob,power,rate\n0.5,1,1\n0.5,2,2\n", "'rate'"),
        ("state,prob,power\n2,0.5,1\n1,0.5,2\n", "'state'"),
        ("prob,power,\n0.5,1,7\n0.5,2,\n", "'column 3'"),
        ("# K = 2\nprob,power\n0.5,1\n0.5,2\n", "'# K = 2'"),
        ('{"eta": [1], "P": [1], "queue": {"size": 2}}', "'size of queue'"),
        ('{"states": [{"eta": 1, "P": 1, "snr": 0.1}]}', "'snr'"),
        ('{"link": {"eta": [1], "P": [1]}, "kind": "test", "buffer": 2}', "'the outer buffer'"),
        ("".join(f"x{i} = 1\n" for i in range(50)) + "eta = [1]\nP = [1]\nq_cap = 2", "'q_cap'"),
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


YAML = "alpha: 0.5\neta: [0.25, 0.75]\npower:\n  - 1\n  - 2\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", YAML, "is YAML"),
        ("a.txt", "# a link\n---\n" + YAML, "is YAML"),
        ("a.json", YAML, "is YAML"),
        ("a.yml", "{alpha: 0.5}", "is YAML"),
        ("a", '<?xml version="1.0"?><link/>', "is XML"),
        ("a.xls", "<html><table><tr><td>1</td></tr></table></html>", "is HTML"),
        ("a.txt", "alpha = 0.5;\neta = [0.5 0.5];\n", "is MATLAB code"),
        ("a.py", "eta = np.array([0.5, 0.5])\n", "is Python code"),
        ("a.ini", "[link]\neta = 0.5, 0.5\n", "is an INI file"),
        ("a.json", '{"eta": 0.5}\n{"eta": 0.5}\n', "is JSON Lines"),
        ("a.tex", "\\begin{tabular}{rr}\n0.5 & 1 \\\\\n", "is LaTeX"),
        ("a", "NAME x\nROWS\n N c\nCOLUMNS\n x c 1\nENDATA\n", "is an MPS file"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "Excel 97-2003"),
        ("a", b"PAR1\x15\x04" + bytes(99), "Parquet"),
        ("a", bz2.compress(b"1,2"), "bzip2"),
        ("a", lzma.compress(b"1,2"), "xz"),
        ("a.json", '{"eta": [1],\n}', "No comma may follow"),
        ("a.json", '// a link\n{"eta": [1]}', "A comment cannot"),
        ("a.toml", "eta =\xa0[1]", r"where it has '\\xa0\[1\]'"),
    ],
    ids=lambda x: x[:12] if isinstance(x, str) else "",
)
def test_other_formats_are_named(file, name, content, message):
    with pytest.raises(InputError, match=message):
        read_any(file(content, name))


def test_other_zip_archives_are_named(tmp_path):
    for part, message in (("mimetype", "OpenDocument"), ("link.csv", "zip archive")):
        with zipfile.ZipFile(tmp_path / "a", "w") as archive:
            archive.writestr(part, "x")
        with pytest.raises(InputError, match=message):
            read_any(tmp_path / "a")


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


@pytest.mark.parametrize(
    ("name", "start", "piece", "times", "message"),
    [
        ("a.csv", "", "11,", 1_500_000, "characters"),
        ("a.csv", "", "11,", 20_000, "columns"),
        ("a.csv", "a," * 16_000 + "\n", "1,1\n", 1000, "too many values"),
        ("a.csv", "", "1e-99999," * 10 + "\n", 600, "digits"),
        ("a.json", "[", "1e-99999,", 6000, "digits"),
        ("a.json", "[", "[],", 3_100_000, "keys and values"),
        ("a.toml", "a = [", "1,", 1_100_000, "too many keys and values"),
        ("a.toml", "a", ".a", 1000, "dotted key"),
        ("a.toml", "a = 0.", "1", 200_000, "a number"),
    ],
    ids=lambda x: str(x)[:12],
)
def test_limits(file, name, start, piece, times, message):
    with pytest.raises(LimitError, match=message):
        read_any(file(start + piece * times, name))


def test_certificates_and_vectors_share_the_limit_on_json(file):
    with pytest.raises(LimitError, match="keys and values"):
        read_text(file('{"cases": [' + "{}," * 3_100_000))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_four_million_states_are_refused_in_little_memory(file):
    path = file("prob,power\n" + "0,1\n" * 4_000_000)
    code = (
        "import resource, sys; from proofs_check.io.readers import read_link;"
        "resource.setrlimit(resource.RLIMIT_DATA, (300 << 20,) * 2); read_link(sys.argv[1], 0.5)"
    )
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert "too many states; the limit is 1024" in run.stderr
