"""Compiles the verified checker, and has it prove one statement."""

import hashlib
import os
import shutil
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from gmpy2 import mpq

from exact import InputError
from exact.core.files import replacing
from proofs_check.coq import runner
from proofs_check.coq.certificates.statement import Printer, Statement, coq_list, statement_file
from proofs_check.coq.certificates.witnesses import Witness, lower_witness, upper_witnesses
from proofs_check.coq.certificates.work import require_affordable, work_of_table

THEORY = ("Definitions", "Packed", "Drifts", "Checker")
PRIMITIVES = (
    *("PrimInt63.int", "PrimInt63.add", "PrimInt63.eqb", "PrimInt63.land", "PrimInt63.lsr"),
    *("PArray.array", "PArray.get", "PArray.length"),
)
"""Coq lists its machine integers and arrays as assumptions. No logical axiom is allowed."""

THEOREMS = {
    "bound": "bound_sound _ _ _ _ Given.multipliers Given.lower",
    "enclosure": "enclosure_sound _ _ _ _ _ _ Given.multipliers Given.lower Given.upper",
    "infeasible": "infeasible_sound _ _ _ _ Given.least Given.multipliers Given.lower",
}


def prove(
    statement: Statement, claim: dict[str, Any], folder: Path, work_limit: int, *, afresh: bool
) -> None:
    """Have Coq prove the statement in this folder, with the witnesses that `claim` holds.

    Raises `runner.Refused` if it does not. With `afresh`, nothing of an earlier run is used.
    """
    lower = lower_witness(statement, claim)
    require_affordable(work_of_table(statement, [lower.longest]), work_limit)  # before any solving
    upper = upper_witnesses(statement, claim) if statement.kind == "enclosure" else []
    witnesses = [lower, *(x for slack, bottom in upper for x in (*slack, *bottom))]
    require_affordable(work_of_table(statement, (x.longest for x in witnesses)), work_limit)

    printer = Printer(longest_plain_list=100)  # nobody needs to read a witness

    def written(witness: Witness) -> str:
        numbers = [printer.term(x) for x in witness[:4]]
        lists = [printer.rows(x, "a_number") for x in (witness.gains, witness.values)]
        return f"(Witness {' '.join(numbers + lists)})"

    pairs = (", ".join(coq_list(map(written, side)) for side in pair) for pair in upper)
    terms = {
        "least : Q": printer.term(statement.lower),
        "multipliers : list Q": printer.term([mpq(x) for x in claim["multipliers"]]),
        "lower : witness": written(lower),
        "upper : list (list witness * list witness)": coq_list(f"({x})" for x in pairs),
    }
    loading = [
        f"From {runner.LIBRARY} Require Checker.",
        "Module Given.",
        "Import List QArith PrimInt63 Packed Checker.",
        *printer.definitions(terms),
        "End Given.",
    ]
    # The kernel runs the checker at Qed. This tactic only spares a second run before that.
    proof = f"refine (Checker.{THEOREMS[statement.kind]} _).\n  vm_cast_no_check (eq_refl true)."
    _compile_theory(folder, afresh)
    runner.compile_file(folder, "Statements", statement_file(statement))
    claimed = "Statements.certificate"
    if failure := runner.audit(folder, claimed, "\n".join(loading), proof, PRIMITIVES):
        raise runner.Refused(failure)


def _compile_theory(folder: Path, afresh: bool) -> None:
    """Compile the checker, or copy it from the user's cache: it takes longer than a small proof."""
    sources = {name: (files(__package__) / f"{name}.v").read_text("utf-8") for name in THEORY}
    if not afresh:
        with suppress(OSError, RuntimeError, BadZipFile), ZipFile(_cached(sources)) as archive:
            archive.extractall(folder)
            return
    for name, text in sources.items():
        runner.compile_file(folder, name, text)
    if not afresh:
        with suppress(OSError, RuntimeError, InputError):  # the home may be missing or read-only
            _cached(sources).parent.mkdir(parents=True, exist_ok=True)
            with replacing(_cached(sources), binary=True) as file, ZipFile(file, "w") as archive:
                for name in THEORY:
                    archive.write(folder / f"{name}.vo", f"{name}.vo")


def _cached(sources: dict[str, str]) -> Path:
    """The file in the cache. Its name changes with the theory and with each installation of Coq."""
    program = Path(shutil.which("coqc") or "").resolve()
    key = hashlib.sha256(repr((sources, program, program.stat().st_ctime_ns)).encode())
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "delaypower", f"coq-{key.hexdigest()[:32]}.zip")
