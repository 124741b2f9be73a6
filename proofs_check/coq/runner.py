"""Compiles the theory and the printed statements with `coqc`, and audits each proof."""

import re
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from exact import InputError

LIBRARY = "DelayPower"
# The standard library builds the real numbers on these, and its logarithm on the last too.
AXIOMS = (
    "ClassicalDedekindReals.sig_forall_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
)
_SECONDS = 600  # for one file, which needs a few
_REQUIRES = re.compile(rf"^From {LIBRARY} Require (?:Import |Export )?([\w\s]+)\.", re.MULTILINE)
_LONGEST_MESSAGE = 600


class Refused(Exception):
    """Coq did not accept a file, or a proof rests on more than it may."""


def version() -> str:
    """The version of `coqc`. Without one, the error says how to install it."""
    if shutil.which("coqc") is None:
        raise InputError(
            "The check by Coq needs the program coqc, which is not on the PATH. On Debian or "
            "Ubuntu, install it with `sudo apt-get install coq`. Version 8.16 is the one tested; "
            "the program rocq of Rocq 9 is not used."
        )
    try:
        return _coqc(Path.cwd(), "-print-version").split()[0]
    except (Refused, IndexError) as error:
        raise InputError(f"coqc is on the PATH, but it does not run. {error}") from None


@contextmanager
def workplace(folder: Path | None) -> Iterator[Path]:
    """An empty folder to compile in: the user's, which stays, or a scratch one.

    It is entered before any other work, so that a missing Coq is reported at once.
    """
    version()
    if folder is None:
        with TemporaryDirectory(prefix="delaypower-coq-") as scratch:
            yield Path(scratch)
        return
    try:
        folder.mkdir(exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"`coq_folder=` must be new or empty, but {folder} has files in it.")
        (folder / "_CoqProject").write_text(f"-Q . {LIBRARY}\n", "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write in the folder {folder}: {error.strerror}.") from None
    try:
        yield folder
    finally:
        if len(left := list(folder.iterdir())) == 1:  # nothing was compiled, so allow another try
            left[0].unlink()


def shipped_sources() -> dict[str, str]:
    """The text of each hand-written file, by its name without `.v`."""
    folders = (files("proofs_check.coq") / name for name in ("theory", "general", "claims"))
    found = (file for folder in folders for file in folder.iterdir() if file.name.endswith(".v"))
    return {file.name.removesuffix(".v"): file.read_text("utf-8") for file in found}


def check(
    ids: Sequence[str], statements: str, folder: Path, progress: Callable[[str], None]
) -> dict[str, str | None]:
    """For each claim, None if Coq proves its statement, and otherwise the reason why not."""
    from proofs_check.coq.coverage import FILE_OF  # loads SymPy, which a certificate does not need

    sources = shipped_sources() | {"Statements": statements}
    built: dict[str, str | None] = {}

    def failure(name: str) -> str | None:
        """Compile each file once, after those that it requires."""
        if name not in built:
            built[name] = f"{name}.v is missing, or requires itself."
            if name in sources:
                required = " ".join(_REQUIRES.findall(sources[name])).split()
                earlier = next(filter(None, map(failure, required)), None)
                built[name] = earlier or _refusal(folder, name, sources[name])
        return built[name]

    failures = {}
    for claim_id in ids:
        failures[claim_id] = failure(FILE_OF[claim_id])
        progress(claim_id)
    compiled = [claim_id for claim_id in ids if failures[claim_id] is None]
    # Listing assumptions is slow, so each claim is taken alone only if together they fail.
    if compiled and (together := _audit(compiled, folder)):
        failures |= {x: _audit([x], folder) if compiled[1:] else together for x in compiled}
    return failures


def _refusal(folder: Path, name: str, text: str) -> str | None:
    try:
        compile_file(folder, name, text)
    except Refused as error:
        return str(error)
    return None


def _audit(ids: Sequence[str], folder: Path) -> str | None:
    from proofs_check.coq.coverage import FILE_OF
    from proofs_check.coq.statements import coq_name

    claimed, proofs = "True", "I"
    for claim_id in reversed(ids):
        file, name = FILE_OF[claim_id], coq_name(claim_id)
        claimed = f"(Statements.{name} /\\ Statements.{file}_example) /\\\n  {claimed}"
        proofs = f"(conj (conj {file}.{name} {file}.example)\n  {proofs})"
    loading = f"From {LIBRARY} Require {' '.join(dict.fromkeys(FILE_OF[x] for x in ids))}."
    return audit(folder, claimed, loading, f"exact {proofs}.", AXIOMS)


def audit(
    folder: Path, claimed: str, loading: str, proof: str, axioms: Sequence[str]
) -> str | None:
    """None if the `proof` proves what is `claimed` from the `axioms` alone, and else the reason.

    The claim uses the compiled file Statements.v, and `loading` brings in what the proof needs.
    The claim and the axioms get their names first, so no proof can change what a name means.
    """
    lines = (
        f"From {LIBRARY} Require Statements.",
        f"Definition claimed : Prop :=\n  {claimed}.",
        *(f"Definition axiom{number} := @{name}." for number, name in enumerate(axioms)),
        loading,
        f"Theorem proved : claimed.\nProof.\n  {proof}\nQed.",
        *(f"Check (eq_refl : axiom{number} = @{name})." for number, name in enumerate(axioms)),
        'Redirect "assumptions" Print Assumptions proved.',
    )
    report = folder / "assumptions.out"
    report.write_text("")
    if error := _refusal(folder, "Audit", "\n".join(lines) + "\n"):
        return f"The theorem does not have the printed statement, or an axiom is masked. {error}"
    heading, *listed = report.read_text("utf-8").splitlines() or [""]
    if heading not in ("Axioms:", "Closed under the global context"):
        return f"coqc listed no assumptions, but wrote {heading!r}."
    # An entry starts at the margin with its name, and its type follows a colon.
    entries = [x.partition(" :")[0] for x in listed if x and not x[0].isspace()]
    foreign = [entry for entry in entries if entry not in axioms]
    return f"The proof assumes what it may not: {', '.join(foreign)}." if foreign else None


def compile_file(folder: Path, name: str, text: str) -> None:
    (folder / f"{name}.v").write_text(text, "utf-8")
    _coqc(folder, "-q", "-noglob", "-Q", ".", LIBRARY, f"{name}.v")


def _coqc(folder: Path, *arguments: str) -> str:
    try:
        run = subprocess.run(
            ["coqc", *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_SECONDS,
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        raise Refused(f"coqc did not finish: {error}") from None
    if run.returncode:
        raise Refused(_summary(run.stderr) or f"coqc ended with status {run.returncode}.")
    return run.stdout


def _summary(errors: str) -> str:
    """The last message, on one line. Its middle, which lists the goal's context, is cut."""
    text = " ".join(errors[max(errors.rfind('File "'), 0) :].split())
    half = _LONGEST_MESSAGE // 2
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:half]} … {text[-half:]}"
