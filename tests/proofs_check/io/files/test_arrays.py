"""Links in the files of MATLAB, Octave and NumPy."""

import gzip
import io
import math
import pickle
import shutil
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from exact import InputError, LimitError, Link, Model
from proofs_check.io.files.documents import read_any
from proofs_check.io.readers import read_link, read_model
from proofs_check.io.result_files import read_table
from tests.reading import link_problem

LINK = Link("2/5", ["0.1", "0.65", "0.25"], ["inf", "12.3", "1"], 7)
VALUES = {"alpha": 0.4, "eta": [0.1, 0.65, 0.25], "P": [math.inf, 12.3, 1], "Q": 7, "unit": "mW"}
MATRIX = np.array([VALUES["eta"], VALUES["P"]]).T
SINGLES = {name: np.float32(x) if name != "unit" else x for name, x in VALUES.items()}


def link(path, **flags):
    return link_problem(path, **flags).system


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (VALUES, {}),
        (VALUES, {"do_compression": True, "oned_as": "column"}),
        (VALUES, {"format": "4"}),
        (SINGLES, {}),
        (VALUES | {"Q": np.uint8(7)}, {}),
        ({"anything": VALUES}, {}),
    ],
)
def test_mat_files(tmp_path, values, options):
    savemat(tmp_path / "a.mat", values, **options)
    read = link(tmp_path / "a.mat")
    assert (read, read.unit, read.notes) == (LINK, "mW", ())


def test_a_whole_workspace_is_read_and_the_rest_is_named(tmp_path):
    rest = {"h": np.array([1j, 2]), "A": sparse.eye(3), "samples": np.zeros(4_100_000, "uint8")}
    savemat(tmp_path / "a.mat", rest | {"params": VALUES}, do_compression=True)
    read = link(tmp_path / "a.mat")
    assert read == LINK
    assert all(f"'{name}'" in read.notes[0] for name in rest)
    assert link(tmp_path / "a.mat#params").notes == ()
    with pytest.raises(InputError, match=r"no part named 'x'.*'params'"):
        link(tmp_path / "a.mat#x")


def test_a_model_in_a_workspace(tmp_path):
    model = {"arrivals": [0.7, 0.3], "channel": [0.5, 0.5], "power": [[1], [2]], "buffer": 3}
    savemat(tmp_path / "a.mat", {"cfg": model, "runs": 5}, oned_as="column")
    assert read_model(tmp_path / "a.mat") == Model(**model)


def test_arrays_without_names_can_be_chosen(tmp_path):
    np.savez(tmp_path / "a.npz", *MATRIX.T)
    with pytest.raises(InputError, match="among 'arr_0', 'arr_1' with `eta_column="):
        link(tmp_path / "a.npz")
    assert link(tmp_path / "a.npz", alpha=0.4, buffer=7, eta_column=1, power_column="arr_1") == LINK


@pytest.mark.parametrize("orient", ["columns", "records", "index", "split", "table"])
def test_each_form_of_json_from_pandas(tmp_path, orient):
    pd.DataFrame({"eta": [0.25, 0.75], "P": [2, 1]}).to_json(tmp_path / "a.json", orient=orient)
    assert link(tmp_path / "a.json", alpha=0.4) == Link(0.4, [0.25, 0.75], [2, 1])


def test_shapes(tmp_path):
    shapes = {"one": [[3]], "row": [[1, 2]], "column": [[1], [2]], "both": [[1, 2], [3, 0.1]]}
    savemat(tmp_path / "a.mat", shapes)
    np.savez(tmp_path / "a.npz", **shapes)
    expected = {"one": "3", "row": ["1", "2"], "column": ["1", "2"]}
    for name in ("a.mat", "a.npz"):
        assert read_any(tmp_path / name) == expected | {"both": [["1", "2"], ["3", "0.1"]]}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("values", [VALUES, SINGLES])
def test_npz_files(tmp_path, save, values):
    save(tmp_path / "a.npz", **values)
    assert link(tmp_path / "a.npz") == LINK


def test_a_lone_matrix_or_record_array_is_a_table(tmp_path):
    np.save(tmp_path / "plain.npy", np.asfortranarray(MATRIX.astype(">f4")))
    np.save(tmp_path / "named.npy", np.rec.fromarrays(MATRIX.T, names="prob,power"))
    savemat(tmp_path / "plain.mat", {"T": MATRIX})
    savemat(tmp_path / "cells.mat", {"T": np.array([["prob", "power"], *MATRIX.tolist()], object)})
    for path in tmp_path.iterdir():
        assert link(path, alpha="0.4", buffer="7") == LINK


def test_column_vectors_in_json(tmp_path):
    text = '{"alpha": [[0.4]], "eta": [[0.1], [0.65], [0.25]], "P": [["inf", 12.3, 1]], "Q": [7]}'
    (tmp_path / "a.json").write_text(text)
    assert link(tmp_path / "a.json") == LINK


OCTAVE = """
alpha = 0.4; eta = [0.1; 0.65; 0.25]; P = [Inf 12.3 1]; Q = int32(7); unit = "mW";
link = struct("alpha", single(alpha), "eta", single(eta), "P", P, "Q", Q, "unit", unit);
states = struct("eta", num2cell(eta), "P", num2cell(P'));
for way = {"text", "v6", "v7"}
  save(["-" way{1}], ["flat" way{1} ".mat"], "alpha", "eta", "P", "Q", "unit");
  save(["-" way{1}], ["struct" way{1} ".mat"], "link");
  save(["-" way{1}], ["states" way{1} ".mat"], "states", "alpha", "Q");
end
save -zip zipped.mat alpha eta P Q
buffer = 3; f = @(x) x * buffer; c = {1, "a"; [1 2], true}; z = 1i; E = eye(2); e = [];
save workspace.mat f c z E e alpha eta P Q
budgets = 0.1:0.1:0.3; M = int8([1 2 3; 4 5 6]);
save other.txt budgets M c
save -binary own.bin alpha
save -hdf5 own.h5 alpha
"""


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_files_that_octave_saves(tmp_path):
    subprocess.run(["octave", "-qfW", "--eval", OCTAVE], cwd=tmp_path, check=True, timeout=300)
    assert [link(path) for path in tmp_path.glob("*.mat")] == [LINK] * 11
    assert read_any(tmp_path / "other.txt") == {
        "budgets": ["0.1", "0.2", "0.3"],
        "M": [["1", "2", "3"], ["4", "5", "6"]],
        "c": [["1", "a"], [["1", "2"], "1"]],
    }
    for name in ("own.bin", "own.h5"):
        with pytest.raises(InputError, match="-v7"):
            link((tmp_path / name).rename(tmp_path / "own.mat"))


def element(kind, body):
    return struct.pack("<2I", kind, len(body)) + body + bytes(-len(body) % 8)


def array(kind, *parts):
    return element(14, element(6, struct.pack("<2I", kind, 0)) + b"".join(parts))


def mat_file(values=VALUES, **options):
    savemat(file := io.BytesIO(), values, **options)
    return file.getvalue()


def test_a_matlab_string_is_not_passed_over(tmp_path):
    """In double quotes, "dBm" is an object, whose text SciPy cannot read."""
    inner = array(13, element(5, struct.pack("<2i", 1, 1)), element(1, b""), element(6, bytes(4)))
    unit, site = (
        array(17, *(element(1, text) for text in (name, b"MCOS", b"string")), inner)
        for name in (b"unit", b"site")
    )
    (tmp_path / "a.mat").write_bytes(mat_file({"alpha": 0.5, "eta": 1, "P": 3}) + unit + site)
    with pytest.raises(InputError, match=r"'unit' cannot be read.*MATLAB object"):
        link(tmp_path / "a.mat")


def test_a_label_with_an_emoji(tmp_path):
    text = element(17, "ok 😀".encode("utf-16-le"))
    label = array(4, element(5, struct.pack("<2i", 1, 5)), element(1, b"label"), text)
    (tmp_path / "a.mat").write_bytes(mat_file() + label)
    assert link(tmp_path / "a.mat") == LINK


def test_version_7_3_is_named(tmp_path):
    start = b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM"
    (tmp_path / "a.mat").write_bytes(start.ljust(512, b"\0") + b"\x89HDF\r\n\x1a\n")
    with pytest.raises(InputError, match=r"version 7\.3.*'-v7'"):
        link(tmp_path / "a.mat")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")], object)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", **VALUES | {"eta": trap})
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(trap))
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(InputError, match=r"pickle|not a text file"):
            link(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_files_that_expand_hugely_are_refused(tmp_path):
    zeros = bytes(65 * 2**20)
    savemat(tmp_path / "a.mat", {"s": {"x": np.frombuffer(zeros, "u1")}}, do_compression=True)
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("eta.npy", zeros)
    shutil.copy(tmp_path / "a.npz", tmp_path / "a.xlsx")
    (tmp_path / "a.gz").write_bytes(gzip.compress(zeros, 1))
    for path in tmp_path.iterdir():
        with pytest.raises(LimitError, match="64 MiB"):
            link(path)


@pytest.mark.parametrize("ending", ["mat", "4.mat", "packed.mat", "npz", "toml.gz"])
def test_a_file_that_is_cut_off_in_its_last_value_is_refused(tmp_path, ending):
    np.savez(npz := io.BytesIO(), **VALUES)
    whole = {
        "mat": mat_file(),
        "4.mat": mat_file(format="4"),
        "packed.mat": mat_file(do_compression=True),
        "npz": npz.getvalue(),
        "toml.gz": gzip.compress(b"alpha = 0.5\neta = [1]\npower = [1]\nbuffer = 25"),
    }[ending]
    for missing in range(5, 25):
        (tmp_path / f"a.{ending}").write_bytes(whole[:-missing])
        with pytest.raises(InputError, match="damaged"):
            read_link(tmp_path / f"a.{ending}")


def test_results_have_a_row_for_each_case(tmp_path):
    results = {"budget": [0.8, 0.9, 1], "delay": [1.5, np.nan, 0], "alpha": 0.5}
    results |= {"eta": [0.25, 0.5, 0.25], "P": [1, 2, 3], "t": [[0, 1, 4], [0, 0, 1], [0, 0, 0]]}
    savemat(tmp_path / "a.mat", results)
    table = read_table(tmp_path / "a.mat")
    assert len(table.rows) == 3
    assert dict(zip(table.names, table.rows[1].cells, strict=True)) == {
        "budget": "0.9",
        "delay": "nan",
        "alpha": "0.5",
        "eta": "[0.25, 0.5, 0.25]",
        "P": "[1, 2, 3]",
        "t": "[0, 0, 1]",
    }
    np.savez(tmp_path / "b.npz", budget=[0.8, 0.9], power=[0.7, 0.8], t=[[0, 0], [1, 0], [4, 1]])
    assert read_table(tmp_path / "b.npz").rows[0].cells == ("0.8", "0.7", "[0, 1, 4]")
    np.savez(tmp_path / "c.npz", budget=0.8, delay=1.5, t=[0, 1, 4])
    assert [row.cells for row in read_table(tmp_path / "c.npz").rows] == [
        ("0.8", "1.5", "[0, 1, 4]")
    ]


def test_a_model_holds_for_every_case(tmp_path):
    model = {"arrivals": [0.7, 0.3], "channel": [[0.9, 0.1], [0.2, 0.8]], "power": [1, 4]}
    np.savez(tmp_path / "a.npz", **model, budget=1, max_loss=[0, 0.1], D=[2, 1])
    shared = ("[0.7, 0.3]", "[[0.9, 0.1], [0.2, 0.8]]", "[1, 4]", "1")
    assert [row.cells for row in read_table(tmp_path / "a.npz").rows] == [
        (*shared, "0", "2"),
        (*shared, "0.1", "1"),
    ]


def test_the_libraries_load_only_when_needed():
    code = "import sys, proofs_check.io.result_files; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "proofs_check.io.files.documents" in loaded
    assert not {"numpy", "scipy", "openpyxl"} & set(loaded.split())
