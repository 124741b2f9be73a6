"""Every example in the README and in docs/ runs, and prints what the page says.

A page's `console` and `python` blocks run in order, in a scratch folder with a copy of examples/.
A block with title="name" is saved under that name. In expected output `...` skips lines.
The README's commands run as processes; elsewhere a plain call of delaypower runs in this one.
"""

import contextlib
import doctest
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import delaypower
from proofs_check.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
OPTIONAL_PROGRAMS = ("octave", "cc", "gcc", "pdflatex", "esolver", "coqc")


def runnable(page):
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("console", "python")]


def matches(expected, printed):
    def lines(text):
        return [" ".join(line.split()) for line in text.splitlines() if line.strip()]

    parts = (
        r"(?:.*\n)*?" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + r"\n"
        for line in lines(expected)
    )
    return re.fullmatch("".join(parts), "".join(f"{line}\n" for line in lines(printed)))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run(command, folder):
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def run_here(command, folder):
    words = shlex.shlex(command, posix=True, punctuation_chars=True)
    words.whitespace_split = True
    program, *arguments = words
    if program != "delaypower" or any(set(word) <= set("<>|&;") for word in arguments):
        return run(command, folder)
    printed = io.StringIO()
    with (
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
        pytest.raises(SystemExit) as stop,
    ):
        main(arguments)
    return subprocess.CompletedProcess(command, stop.value.code or 0, printed.getvalue())


def run_session(text, folder, run):
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, expected = entry.partition("\n")
        words = re.findall(r"[\w-]+", command)
        words += ["coqc"] if "--coq" in words else []
        if missing := [x for x in OPTIONAL_PROGRAMS if x in words and not shutil.which(x)]:
            pytest.skip(f"the rest of the page needs {missing[0]}")
        status = re.search(r"# exit (\d+)$", command)
        done = run(command, folder)
        assert done.returncode == (int(status[1]) if status else 0), f"{command}\n{done.stdout}"
        assert not expected.strip() or matches(expected, done.stdout), f"{command}\n{done.stdout}"


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path.parent / "cache"))  # for `certify --coq`
    names = {"__name__": "__main__"}
    for language, title, text in runnable(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "console":
            run_session(text, tmp_path, run if page.name == "README.md" else run_here)
        else:
            exec(compile(text, page.name, "exec"), names)


DOCUMENTED = {"delaypower": delaypower} | {x: getattr(delaypower, x) for x in delaypower.__all__}
DOCUMENTED |= {
    f"{name}.{member}": value
    for name, kind in DOCUMENTED.items()
    if inspect.isclass(kind)
    for member, value in inspect.getmembers(kind, inspect.isroutine)
    if member in vars(kind) and not member.startswith("_")
}


@pytest.mark.parametrize("name", [x for x in DOCUMENTED if ">>>" in (DOCUMENTED[x].__doc__ or "")])
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), {}, name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


def test_the_notebook_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path / "examples"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = {kind for output in outputs for kind in output.get("data", {})}
    assert {"text/html", "text/latex", "image/png"} <= shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`|\$[^$\n]*\$", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for file, anchor in re.findall(r"\]\(([\w./-]+\.\w+)?(?:#([^)]*))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_comparison_can_fail():
    assert matches("a  1\n...\nc ...", "a 1\nb\nb\nc 3\n")
    assert not matches("a 1\n...", "a 12\n")
    assert not matches("a 1", "a 1\nb\n")
