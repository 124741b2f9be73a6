"""A model and its two budgets, from a model file or from a link with a limit on loss."""

from dataclasses import fields, replace
from fractions import Fraction

from exact import (
    InputError,
)
from proofs_check.io.files.tables import Table
from proofs_check.io.inputs.link_files import LinkEntry, role_and_unit
from proofs_check.io.inputs.model_files import Content, model_in, read_loss
from proofs_check.io.inputs.model_keys import role_of
from proofs_check.io.inputs.problems import LinkOptions
from proofs_check.problems import ModelProblem, Problem, as_model_problem

_FOR_MODELS_TOO = ("file", "buffer", "budget", "unit", "normalize")


def read_problem(
    options: LinkOptions, max_loss: object = None, *, with_budget: bool = True
) -> Problem | ModelProblem:
    """What the options describe. A link counts as a model if it may lose packets."""
    content = options.content()
    roles = set(map(role_of, _names(content)))
    has_errors = "error" in roles and ("max_loss" in roles or max_loss is not None)
    if has_errors or options.gives_model(content):
        return _of_model_file(options, content, max_loss, with_budget)
    content, loss = _without_loss(content, str(options.file))
    if max_loss is not None:
        loss = LinkEntry("max_loss", None, ((max_loss, "`max_loss=`"),))
    problem = options.link_in(content, with_budget)
    return as_model_problem(problem, read_loss(loss)) if loss else problem


def _of_model_file(
    options: LinkOptions, content: Content, max_loss: object, with_budget: bool
) -> ModelProblem:
    for field in fields(LinkOptions):
        is_for_links = field.name not in _FOR_MODELS_TOO and not field.name.startswith("_")
        if is_for_links and getattr(options, field.name) is not field.default:
            raise InputError(
                f"`{field.name}=` describes a link, but {options.file} holds a general model. "
                "Leave it out, and change the file instead."
            )
    given = {name: getattr(options, name) for name in _FOR_MODELS_TOO[1:]}
    file = model_in(content, str(options.file), with_budget=with_budget, max_loss=max_loss, **given)
    return ModelProblem(
        file.model, file.max_loss or Fraction(0), given_unit=file.unit, budget=file.budget
    )


def _names(content: Content) -> tuple[str, ...]:
    return content.names if isinstance(content, Table) else tuple(content)


def _without_loss(content: Content, source: str) -> tuple[Content, LinkEntry | None]:
    """A link file without its key or column `max_loss`, and that entry."""
    names = _names(content)
    found = [name for name in names if role_of(name) == "max_loss"]
    if len(found) > 1:
        raise InputError(f"{source} gives max_loss more than once. Keep one.")
    if not found:
        return content, None
    name = found[0]
    if not isinstance(content, Table):
        rest = {other: value for other, value in content.items() if other != name}
        entry = LinkEntry.of(name, content[name], f"{source}, {name!r}", many=False)
        return rest, None if content[name] is None else entry
    i = names.index(name)
    cells = tuple((row.cells[i], content.place(row, i)) for row in content.rows)
    rows = tuple(row._replace(cells=row.cells[:i] + row.cells[i + 1 :]) for row in content.rows)
    table = replace(content, names=(*names[:i], *names[i + 1 :]), rows=rows)
    return table, LinkEntry(name, role_and_unit(name)[1], cells)
