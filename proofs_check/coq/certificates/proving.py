"""Compiles the verified checker, and has it prove one statement."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from gmpy2 import mpq

from exact import InputError, LimitError
from exact.core.files import replacing
from proofs_check.coq import runner
from proofs_check.coq.certificates.statement import Printer, Statement, coq_list, statement_file
from proofs_check.coq.certificates.witnesses import Witness, lower_witness, upper_witnesses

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
WORK_PER_NUMBER = 8000
"""For each number of the table, in the units of `work_limit`."""


def prove(
    statement: Statement, claim: dict[str, Any], folder: Path, work_limit: int, *, afresh: bool
) -> None:
    """Have Coq prove the statement in this folder, with the witnesses that `claim` holds.

    Raises `runner.Refused` if it does not. With `afresh`, nothing of an earlier run is used.
    """
    lower = lower_witness(statement, claim)
    require_affordable(_work(statement, [lower]), work_limit)  # before any equation is solved
    upper = upper_witnesses(statement, claim) if statement.kind == "enclosure" else []
    witnesses = [lower, *(x for slack, bottom in upper for x in (*slack, *bottom))]
    require_affordable(_work(statement, witnesses), work_limit)

    printer = Printer()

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


def require_affordable(work: int, work_limit: int) -> None:
    if work > work_limit:
        raise LimitError(
            f"Coq would need about {mpq(work) * 1.0:.1e} units of work, and the limit is "
            f"{work_limit}. Certify an answer with `digits=15` or a smaller system, raise "
            "`work_limit=`, or leave out `coq=`."
        )


def _work(statement: Statement, witnesses: Sequence[Witness]) -> int:
    """Coq multiplies bit by bit, and each number of the table meets a value of each witness."""
    actions = [action for row in statement.choices for action in row]
    rules = [cell for _, rule in statement.parts for cell in rule]
    numbers = [p for row in (*statement.draws, *rules, *(x.next for x in actions)) for p, _ in row]
    numbers += [x for action in actions for x in action.amounts]
    lengths = [max(map(_bits, (x.scale, *x.weights, *x.gains, *x.values))) for x in witnesses]
    table_bits = sum(map(_bits, numbers)) + len(numbers) * _bits(statement.discount)
    return len(numbers) * WORK_PER_NUMBER + sum(x * (table_bits + 10 * x) for x in lengths)


def _bits(x: mpq) -> int:
    return int(x.numerator.bit_length() + x.denominator.bit_length())


def _compile_theory(folder: Path, afresh: bool) -> None:
    """Compiling takes longer than a small proof, so the result is kept in the user's cache."""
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
    """The name changes with the theory, and with each installation of Coq."""
    program = Path(shutil.which("coqc") or "").resolve()
    key = hashlib.sha256(repr((sources, program, program.stat().st_ctime_ns)).encode())
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "delaypower", f"coq-{key.hexdigest()[:32]}.zip")
