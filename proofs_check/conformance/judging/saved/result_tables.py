"""A saved table of results: one case and one answer per row."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from exact import InputError
from exact.core.errors import refuse_together
from exact.core.files import FilePath
from exact.core.numbers import quoted
from proofs_check.conformance.judging.criteria import TOLERANCE, checked_tolerance
from proofs_check.conformance.judging.saved.result_columns import (
    LINK,
    MDP,
    MODEL,
    ROLES,
    SETTINGS,
    Finder,
    flag,
)
from proofs_check.conformance.judging.saved.result_rows import RowReader
from proofs_check.conformance.judging.summary import Report, examine, summarize
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault
from proofs_check.conformance.kinds.case import AnyCase, QueueCase, numbers, on_system
from proofs_check.io.files.limits import require_few_values
from proofs_check.io.files.tables import Table, unread_notes
from proofs_check.io.inputs.ambiguities import refuse_stray_value
from proofs_check.io.inputs.problems import LinkOptions
from proofs_check.io.inputs.roles import is_ours
from proofs_check.io.result_files import read_table


class Results(NamedTuple):
    """The cases and answers in a table, and the names of the columns that gave each role.

    `shares_seed` says whether two rows have the same seed. It is None if the table does not say.
    """

    rows: list[tuple[AnyCase, Answer | Fault]]
    columns: dict[str, list[str]]
    columns_text: str
    notes: list[str]
    shares_seed: bool | None

    def judge(self, tolerance: Fraction, advance: Callable[[], None] = lambda: None) -> Report:
        judgements = (examine(*row, tolerance, floats=True) for row in self.rows)
        return summarize(judgements, tolerance, lambda _: self.shares_seed, advance)


def check_table(
    path: FilePath,
    link: FilePath | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    tolerance: object = TOLERANCE,
    cases: Iterable[AnyCase] | None = None,
    max_loss: object = None,
    **options: Any,
) -> Report:
    """Compare a saved table of results with the exact answers, as `delaypower check TABLE` does.

    Args:
        path: The table, with a case and its answer in each row.
        link, max_loss, options: The inputs that the table lacks. `link` is the file of a link or
            a model, and the options are such as `eta=` and `buffer=`.
        columns: A dict from a role, such as "delay", to the name of its column.
        tolerance: The relative error allowed.
        cases: Take the inputs from these cases, which the rows name in a column `id`.

    Returns:
        A `Report`, which is true only if every row passed. Warnings say what was assumed.
    """
    if cases is None:
        given = LinkOptions(file=link, max_loss=max_loss, **options)
        results = read_results(Path(path), given, columns or {})
    else:
        options |= {"link": link, "max_loss": max_loss}
        refuse_together([name for name, x in options.items() if x is not None], "`cases=`")
        results = read_answers(Path(path), cases, columns or {})
    for text in results.notes:
        warnings.warn(text, stacklevel=2)
    return results.judge(checked_tolerance(tolerance))


def read_results(path: Path, options: LinkOptions, chosen: Mapping[str, str]) -> Results:
    """`chosen` maps a role to the column that the user named for it. Options override columns."""
    for name in () if options.file else ("eta_column", "power_column"):
        if getattr(options, name):
            raise InputError(f"`{name}=` is for `link=`. For the table, use `column=ROLE=NAME`.")
    finder, options = Finder(read_table(path), chosen), options.loaded()
    if finder.take("transitions"):
        return _mdp_results(finder, options)
    finder.take_delay()
    if finder.take("randomized_state"):
        finder.take("probability")
    _take_inputs(finder, options)
    is_model = "arrivals" in finder.columns
    if not is_model and (file := options.system_file()):
        is_model = file.is_model
    has_policy = finder.take("policy" if is_model else "thresholds")
    _require_inputs(finder, options, has_policy)
    if is_ours(finder.table):
        options = replace(options, first_rate=1)
    else:
        _refuse_unread_inputs(finder, options)
    reader = _reader(finder, options)
    cases, notes = _cases(reader)
    finder.notes += notes
    if "thresholds" not in (*cases[0].inputs, *kind_of(cases[0]).keys):
        for role in ("thresholds", "randomized_state", "probability"):
            finder.columns.pop(role, None)
    return _results(finder, reader, cases)


def read_answers(path: Path, cases: Iterable[AnyCase], chosen: Mapping[str, str]) -> Results:
    """A table whose rows answer these cases, each of which it names in a column `id`."""
    finder, by_id = Finder(read_table(path), chosen), {case.id: case for case in cases}
    table = finder.table
    if not finder.take("id"):
        raise InputError(
            f"{table.source} has no column 'id' that names the chosen cases. Add it, or choose "
            "none, so that the rows are the cases."
        )
    if has_delay := not any(kind_of(case).read for case in by_id.values()):
        finder.take_delay()
    for role in ("thresholds", "policy"):
        if all(role in kind_of(case).keys for case in by_id.values()):
            finder.take(role)
    if "thresholds" in finder.columns and finder.take("randomized_state"):
        finder.take("probability")
    reader = _reader(finder, LinkOptions()) if has_delay else _mdp_reader(finder)
    names = [reader.text(row, "id") for row in table.rows]
    for row, name in zip(table.rows, names, strict=True):
        if name not in by_id:
            raise InputError(f"{table.source}, line {row.line}: no chosen case is {quoted(name)}.")
    results, answered = _results(finder, reader, [by_id[name] for name in names]), set(names)
    missing = Fault("not run", "the table has no row for them")
    results.rows.extend((case, missing) for name, case in by_id.items() if name not in answered)
    return results


def _mdp_results(finder: Finder, options: LinkOptions) -> Results:
    given = [name for name in ("file", *LINK, *SETTINGS) if getattr(options, name) is not None]
    refuse_together([name.replace("file", "link") for name in given], "a table of MDPs")
    for role in MDP:
        if not finder.take(role):
            raise InputError(
                f"{finder.table.source} has no column of {role}. {flag(role)} names one."
            )
    reader = _mdp_reader(finder)
    return _results(finder, reader, [reader.mdp_case(row) for row in finder.table.rows])


def _mdp_reader(finder: Finder) -> RowReader:
    if not sum(map(finder.take, ("values", "gain", "policy"))):
        table = finder.table
        raise InputError(f"{table.source} has no values, gain or policy. {_listing(table)}.")
    finder.take("status")
    return RowReader(finder.table, finder.columns, LinkOptions())


def _cases(reader: RowReader) -> tuple[list[QueueCase], list[str]]:
    """The rows' cases, and their first notes. To save memory, equal systems are shared."""
    cases: list[QueueCase] = []
    notes: list[str] = []
    values = 0
    for case in map(reader.case, reader.table.rows):
        notes = list(dict.fromkeys([*notes, *case.system.notes]))[:3]
        system, last = case.system, cases[-1].system if cases else None
        if last is not None and (system, system.unit) == (last, last.unit):
            case = on_system(case, last)
        else:
            values += sum(map(_count, numbers(system).values()))
            require_few_values(values, reader.table.source)
        cases.append(case)
    return cases, notes


def _count(value: object) -> int:
    return sum(map(_count, value)) if isinstance(value, tuple) else 1


def _take_inputs(finder: Finder, options: LinkOptions) -> None:
    roles: tuple[str, ...] = LINK
    if finder.take("arrivals"):
        given = [name for name in ("file", "alpha", "eta", "power") if getattr(options, name)]
        whole = "a table that has a column of arrivals, and so gives the whole model"
        refuse_together([name.replace("file", "link") for name in given], whole)
        roles = (*MODEL, "power", "buffer", "budget")
    elif stray := [role for role in MODEL if role in finder.columns]:
        raise InputError(f"The role {stray[0]} is a model's, so the table must give arrivals too.")
    for role in (*roles, *SETTINGS):
        if getattr(options, role) is not None:
            finder.pass_over(role)
            continue
        if options.file and role in ("eta", "power"):
            finder.pass_over_results(role)
        finder.take(role)


def _require_inputs(finder: Finder, options: LinkOptions, has_policy: bool) -> None:
    table, columns = finder.table, finder.columns
    _require_delay(finder)
    needed = ["channel", "power", "buffer"] if "arrivals" in columns else ["alpha", "eta", "power"]
    needed = [] if options.file else needed if has_policy else [*needed, "budget"]
    if absent := [x for x in needed if x not in columns and getattr(options, x, None) is None]:
        flags = " and ".join(f"`{x}=`" for x in absent)
        way = "Name" if "arrivals" in columns else f"Give {flags}, or name"
        raise InputError(
            f"{table.source} has no column that is known as {' or '.join(absent)}. "
            f"{_listing(table)}. {way} a column with {flag(absent[0])}."
        )
    if "buffer" not in columns and options.buffer is None and options.file is None:
        finder.notes.append("Neither the table nor `buffer=` gives a buffer, so it is infinite.")


def _refuse_unread_inputs(finder: Finder, options: LinkOptions) -> None:
    """Refuse what looks like an unread input, lest right answers be judged on another system."""
    given = {role for role in (*LINK, *SETTINGS) if getattr(options, role) is not None}
    finder.refuse_lookalikes(given)
    file, table = options.system_file(), finder.table
    given |= {*finder.columns, *finder.chosen, *(file.roles if file else ())}
    refuse_stray_value(table.source, table.asides, {"buffer", "max_loss"} - given)


def _require_delay(finder: Finder) -> None:
    if "delay" not in finder.columns:
        raise InputError(
            f"{finder.table.source} has no column that is known as the delay. "
            f"{_listing(finder.table)}: name one with {flag('delay')}."
        )


def _listing(table: Table) -> str:
    return f"Its columns are {table.describe(range(len(table.names)))}"


def _reader(finder: Finder, options: LinkOptions) -> RowReader:
    _require_delay(finder)
    finder.take("status")
    if "stderr" in finder.columns:
        finder.take("seed")
    table, reader = finder.table, RowReader(finder.table, finder.columns, options)
    if not any(reader.value(row, role) for row in table.rows for role in ("delay", "status")):
        raise InputError(
            f"{table.source}: the column {table.describe(finder.columns['delay'])} holds no "
            "number, so there is no delay to check."
        )
    return reader


def _results(finder: Finder, reader: RowReader, cases: Sequence[Any]) -> Results:
    table = finder.table
    columns = {role: finder.columns[role] for role in ROLES if role in finder.columns}
    answer = reader.mdp_answer if kind_of(cases[0]).read else reader.answer
    rows = [(case, answer(row, case)) for row, case in zip(table.rows, cases, strict=True)]
    notes = [*finder.notes, *unread_notes(table.source, finder.unread(), "the results")]
    if "budget" not in cases[0].inputs and "delay" in columns and "id" not in columns:
        notes.append(
            "There is no budget, so each delay is judged against that of the row's policy."
        )
    seeds = [seed for row in table.rows if (seed := reader.value(row, "seed"))]
    return Results(
        rows,
        {role: [table.names[i] for i in found] for role, found in columns.items()},
        f"Read {'; '.join(f'{role} from {table.describe(x)}' for role, x in columns.items())}.",
        notes,
        len(set(seeds)) < len(seeds) if seeds else None,
    )
