import io
import sys


def test_the_papers_symbols_are_written_in_utf_8_on_a_narrow_code_page(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert cli("verify", "eq5").code == 0
    assert "α" in out.buffer.getvalue().decode()
