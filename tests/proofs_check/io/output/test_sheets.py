from proofs_check.io.output.sheets import csv_cell


def test_text_is_no_spreadsheet_formula():
    cells = ["=1+1", "@x", "-2+3", "-1/3", "-1e-5", "-inf"]
    assert list(map(csv_cell, cells)) == ["'=1+1", "'@x", "'-2+3", "-1/3", "-1e-5", "-inf"]
