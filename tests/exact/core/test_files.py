import os
import sys

import pytest

from exact import InputError
from exact.core.files import read_text, replacing

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept.txt", "old")]


@posix
def test_a_write_keeps_permissions_and_links(tmp_path):
    path, link = tmp_path / "real", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    with replacing(link) as file:
        file.write("new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_an_impossible_write_is_one_message(tmp_path):
    for path in (tmp_path / "missing" / "x", tmp_path):
        with pytest.raises(InputError, match="Cannot write"), replacing(path):
            pass


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "x").write_bytes("1 µW\r\n2".encode(encoding))
    assert read_text(tmp_path / "x") == "1 µW\n2"


def test_utf_8_that_is_dense_with_symbols_is_read_as_written(tmp_path):
    (tmp_path / "x").write_text(text := "χ−÷W∞∞0.5 χ (prob,ηα (,−∞−W±η²1", "utf-8")
    assert read_text(tmp_path / "x") == text


def test_binary_missing_and_huge_files_are_refused(tmp_path):
    (tmp_path / "x").write_bytes(b"PK\x03\x04\0\0")
    for name, limit, message in (
        ("x", 99, "not a text"),
        ("y", 99, "Cannot read"),
        ("x", 2, "limit"),
    ):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, max_bytes=limit)


def test_a_new_file_gets_the_usual_permissions(tmp_path):
    (tmp_path / "usual").write_text("")
    with replacing(tmp_path / "new"):
        pass
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


@posix
def test_a_private_file_is_private_while_it_is_rewritten(tmp_path):
    (tmp_path / "secret").touch(0o600)
    with replacing(tmp_path / "secret"):
        assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o600, 0o600]


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="needs root")
def test_a_write_keeps_the_owner(tmp_path):
    (path := tmp_path / "theirs").touch()
    os.chown(path, 1234, 5678)
    with replacing(path):
        pass
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "kept").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write any file
    with pytest.raises(InputError, match="read-only"), replacing(path):
        pass
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept", "old")]


def test_a_system_without_owners_or_permissions(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    (path := tmp_path / "file").write_text("old")
    monkeypatch.delattr(os, "chown", raising=False)
    monkeypatch.setattr(os, "chmod", refuse)
    with replacing(path) as file:
        file.write("new")
    assert path.read_text() == "new"
