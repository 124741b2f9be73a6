import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

from exact import InputError, Link, Model
from proofs_check.io.files.documents import read_any
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.readers import read_model
from proofs_check.io.result_files import read_table
from tests.reading import link_problem

LINK = Link("2/5", ["0.07", "0.68", "0.25"], ["inf", "12.3", "1"])
TABLE = [["prob", "P_mW"], [0.07, "inf"], [0.68, 12.3], [0.25, 1]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    """Save sheets of rows. A pair stands for a value and its number format."""

    def save(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for i, row in enumerate(rows, 1):
                for j, x in enumerate(row, 1):
                    value, style = x if isinstance(x, tuple) else (x, None)
                    cell = sheet.cell(i, j, value)
                    cell.number_format = style or cell.number_format
        workbook.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name).decode() for name in file.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in (parts | {part: parts[part].replace(old, new)}).items():
            file.writestr(name, text)
    return path


def link(path, **flags):
    return link_problem(path, **{"alpha": "0.4"} | flags).system


@pytest.mark.parametrize(
    "rows",
    [
        TABLE,
        [TABLE[0], [*TABLE[1], None, "an outage"], *TABLE[2:]],
        [["Channel A"], ["prob", "P", "state"], ["-", "mW"], *([*row, "x"] for row in TABLE[1:])],
        [[None, "Channel A"], [], *([None, *row] for row in TABLE), [None, "Total", 1]],
        [["Probability (%)", "P_mW"], [(0.07, "0%"), "inf"], [(0.68, "0.0%"), 12.3], [25, 1]],
        [
            ["eta", "P"],
            [(7, '0"%"'), "inf"],
            ["0,68", (12.3, '0 "mW"')],
            ["1/4", (0.001, r"0\ \W")],
        ],
        [["eta", "0,07", 0.68, 0.25], ["P", "inf", 12.3, 1, "mW"]],
        [["unit", "mW"], ["eta", 0.07], [None, 0.68], [None, 0.25], ["P", "inf", 12.3, 1]],
    ],
)
def test_one_sheet(book, rows):
    read = link(book(Sheet1=rows, Sheet2=[]))
    assert (read, read.unit) == (LINK, "mW")


def test_a_table_from_pandas(tmp_path):
    frame = pd.DataFrame({"prob": [0.07, 0.68, 0.25], "P": [float("inf"), 12.3, 1]})
    frame.to_excel(tmp_path / "a.xlsx")
    assert (link(tmp_path / "a.xlsx"), link(tmp_path / "a.xlsx").notes) == (LINK, ())


def test_settings_and_remarks_on_other_sheets_are_not_passed_over(book):
    settings = [["Parameter", "Value"], ["alpha", 0.4], ["Q", 7], ["seed", 1]]
    read = link(book(About=[["Measured on the roof"]], Channel=TABLE, More=settings), alpha=None)
    assert read == LINK.with_buffer(7)
    assert "'About'" in read.notes[0]
    assert "'seed'" in read.notes[1]
    with pytest.raises(InputError, match="mentions dBm"):
        link(book(About=[["All powers are in dBm"]], Channel=[["prob", "P"], *TABLE[1:]]))
    with pytest.raises(InputError, match="seems to give buffer"):
        link(book(About=[["We used Q = 7"]], Channel=TABLE))


def test_of_two_tables_one_must_be_chosen(book):
    path = book(Indoor=[["prob", "P"], [1, 2]], Outdoor=TABLE)
    with pytest.raises(InputError, match=r"'Indoor', 'Outdoor'.*a\.xlsx#Indoor"):
        link(path)
    assert link(f"{path}#Outdoor") == LINK
    with pytest.raises(InputError, match="no sheet 'Attic'"):
        link(f"{path}#Attic")


def test_matrices(book):
    expected = {"power": [["1", "3"], ["2", "6"]], "channel": ["0.5", "0.5"], "buffer": "4"}
    rows = [["power", 1, 3], [None, 2, 6], ["channel", 0.5, 0.5], ["buffer", 4]]
    assert read_any(book(Model=rows)) == expected
    assert read_any(book(power=[[1, 3], [2, 6]], channel=[[0.5], [0.5]], buffer=[[4]])) == expected


def test_settings_with_a_title_units_and_descriptions(book):
    settings = [
        ["Settings of run 3"],
        ["Parameter", "Value", "Unit", "Meaning"],
        ["alpha", 40, "%", "arrivals"],
        ["Q", 7, "packets"],
        ["budget", 0.002, "W"],
    ]
    problem = read_problem(LinkOptions(file=book(Channel=TABLE, Settings=settings)))
    assert (problem.system, problem.budget) == (LINK.with_buffer(7), 2)


def frames(path, index, **sheets):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        for title, values in sheets.items():
            pd.DataFrame(values).to_excel(writer, sheet_name=title, index=index)
    return path


@pytest.mark.parametrize("index", [True, False])
def test_a_frame_of_settings_beside_the_channel(tmp_path, index):
    channel = {"prob": [0.07, 0.68, 0.25], "P": [float("inf"), 12.3, 1]}
    path = frames(tmp_path / "a.xlsx", index, channel=channel, more=[{"alpha": 0.4, "Q": 7}])
    assert link(path, alpha=None) == LINK.with_buffer(7)


def test_the_column_numbers_of_pandas_are_not_taken_for_values(tmp_path):
    sheets = {"arrivals": [0.5, 0.3, 0.2], "channel": [0.5, 0.5], "power": [[1, 3], [2, 6]]}
    model = read_model(frames(tmp_path / "a.xlsx", True, **sheets), buffer=4)
    assert model == Model(**sheets, buffer=4)
    with pytest.raises(InputError, match="'arrivals': the first row could be values"):
        read_model(frames(tmp_path / "a.xlsx", False, **sheets), buffer=4)


def test_a_model_with_its_states_in_a_table(book):
    states = [["channel", "power2", "power1"], [0.5, 3, 1], [0.5, 6, 2]]
    path = book(States=states, More=[["arrivals", 0.5, 0.3, 0.2], ["buffer", 4]])
    assert read_model(path) == Model([0.5, 0.3, 0.2], [0.5, 0.5], [[1, 3], [2, 6]], 4)


def test_results_with_their_link_on_another_sheet(book):
    path = book(Runs=[["budget", "delay"], [0.8, 2], [0.9, None]], Link=[["eta", 0.5, 0.5]])
    assert [row.cells for row in read_table(path).rows] == [
        ("0.8", "2", "[0.5, 0.5]"),
        ("0.9", "", "[0.5, 0.5]"),
    ]


@pytest.mark.parametrize(("cached", "is_read"), [("", False), ("0", False), ("12.3", True)])
def test_a_formula_needs_its_result(book, cached, is_read):
    path = book(Sheet1=[*TABLE[:2], [0.68, "=B4*12.3"], TABLE[3]])
    edited(path, SHEET, "</f><v />", f"</f><v>{cached}</v>")
    if is_read:
        assert link(path) == LINK
    else:
        with pytest.raises(InputError, match="cell B3 has a formula that was never calculated"):
            link(path)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2026, 1, 4), 1], r"line 4.*2026-01-04 \(a date\)"),
        (["#DIV/0!", 1], "line 4 starts with the error #DIV/0!"),
        ([0.25, True], "line 4.*'True'"),
        ([0.25, (1, '0 "dB"')], "line 4.*'1 dB'"),
    ],
)
def test_doubtful_cells_are_refused(book, row, message):
    with pytest.raises(InputError, match=message):
        link(book(Sheet1=[*TABLE[:3], row]))


def test_a_wrong_stated_size_loses_no_row(book):
    assert link(edited(book(Sheet1=TABLE), SHEET, 'ref="A1:B4"', 'ref="A1:A2"')) == LINK


def test_damaged_workbooks(book):
    entity = '<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet'
    with pytest.raises(InputError, match="damaged"):
        link(edited(book(Sheet1=TABLE), SHEET, "<worksheet", entity))
    path = book(Sheet1=TABLE)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="damaged, or is no Excel workbook"):
        link(path)


def test_a_number_that_is_merged_over_rows_holds_in_each(book):
    rows = [["arrivals", 0.5, 0.5], ["channel", 0.5, 0.5], ["power", 1, 3], [], ["buffer", 3]]
    merged = "".join(f'<mergeCell ref="{x}3:{x}4"/>' for x in "ABC")
    path = edited(
        book(S=rows), SHEET, "</sheetData>", f"</sheetData><mergeCells>{merged}</mergeCells>"
    )
    assert read_model(path).power == ((1, 3), (1, 3))


@pytest.mark.parametrize(("value", "style"), [(1000, '0.0," mW"'), (10**6, '#,##0,," mW"')])
def test_a_format_that_scales_is_read_as_shown(book, value, style):
    assert link(book(S=[*TABLE[:3], [0.25, (value, style)]])) == LINK
    assert link(book(S=[*TABLE[:3], [0.25, (1, '#,##0.0" mW"')]])) == LINK
    with pytest.raises(InputError, match="in a format whose"):
        link(book(S=[*TABLE[:3], [0.25, (value, '[<1000]0" uW";0," mW"')]]))


def test_empty_rows_down_to_a_styled_cell_take_little_room(book, monkeypatch):
    monkeypatch.setattr("proofs_check.io.files.limits.MAX_VALUES", 40_000)
    last = '<row r="10486"><c r="XFD10486" s="0"/></row></sheetData>'
    assert link(edited(book(S=TABLE), SHEET, "</sheetData>", last)) == LINK


def test_the_strict_format_is_named(book):
    usual = "schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = "purl.oclc.org/ooxml/spreadsheetml/main"
    with pytest.raises(InputError, match="Strict Open XML"):
        link(edited(book(S=TABLE), "xl/workbook.xml", usual, strict))


@pytest.mark.parametrize("title", ["power", "error"])
def test_a_matrix_with_labels_is_not_passed_over(book, title):
    sheets = {"arrivals": [[0.5], [0.5]], "channel": [[0.5], [0.5]], "power": [[1], [2]]}
    sheets[title] = [[None, "QPSK", "16QAM"], ["good", 0.1, 0.3], ["bad", 0.4, 0.5]]
    with pytest.raises(InputError, match=f"sheet '{title}' has labels"):
        read_model(book(**sheets))


def test_an_index_beside_a_bare_matrix_is_refused(book):
    path = book(arrivals=[[0.5], [0.5]], channel=[[0.5], [0.5]], power=[[0, 1, 3], [1, 4, 12]])
    with pytest.raises(InputError, match="number the rows"):
        read_model(path)


def test_the_command_shows_no_warning_about_styles(book, cli, recwarn):
    path = edited(book(S=TABLE), "xl/styles.xml", "cellStyle", "otherStyle")
    edited(path, "xl/styles.xml", "otherStyleXfs", "cellStyleXfs")
    assert cli("solve", path, "--alpha", 0.4, "--budget", "9mW").code == 0
    assert not recwarn
    with pytest.warns(UserWarning, match="no default style"):
        assert link(path) == LINK


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ({"Settings": [["buffer", 3]]}, "give buffer.*the sheet 'Settings'"),
        ({"Settings": [["seed", "Q"], [7, 3]]}, "give buffer"),
        ({"error": [[0.1], [0.2]]}, "give error"),
        ({"Settings": [["unit", "dBm"]]}, "mentions dBm"),
    ],
)
def test_a_setting_on_another_sheet_is_not_dropped(book, sheet, cause):
    path = book(Indoor=[["prob", "P"], [1, 2]], Outdoor=TABLE, **sheet)
    with pytest.raises(InputError, match=cause):
        link(f"{path}#Indoor")


def test_a_sheet_of_another_case_gives_no_setting(book):
    path = book(
        Indoor=[["prob", "P", "buffer"], [1, 2, 3]], Outdoor=TABLE, Empty=[], Run=[["seed", 7]]
    )
    assert link(f"{path}#Outdoor") == LINK


@pytest.mark.parametrize("shared", ["buffer = 3", "[common]\nbuffer = 3"])
def test_a_setting_beside_a_chosen_section_is_not_dropped(tmp_path, shared):
    case = "alpha = 0.5\neta = [1]\npower = [2]"
    (path := tmp_path / "a.toml").write_text(
        f"{shared}\n[one]\n{case}\n[two]\n{case}\nmax_loss = 1"
    )
    with pytest.raises(InputError, match="seems to give buffer"):
        read_model(f"{path}#one")
    assert read_model(f"{path}#one", buffer=4).buffer == 4
