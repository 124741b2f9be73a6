"""Reads MPS files, with every decimal taken exactly."""

import re
from collections.abc import Callable, Iterator

from exact.core.errors import InputError, LimitError
from exact.core.files import FilePath, read_text
from exact.lp.mps.sections import Sections
from exact.lp.program import Program

# Columns 2–3, 5–12, 15–22, 25–36, 40–47 and 50–61; 73–80 may hold a sequence number.
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{8}")
_FIXED_COMMENT = re.compile(r"^(.{13} |.{38} )\$.*")
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_MORE_OF_A_PROGRAM = re.compile(r"(ENDATA|RHS|RANGES|BOUNDS|OBJSENSE).*|\s+\S+\s.*\s[-+.\d]+")
_MOST_WORDS = 12  # more than any valid line has before its comment

_Split = Callable[[str, Sections], list[str]]


def read_mps(path: FilePath) -> Program:
    """Read a `Program` from the fixed or free MPS file at `path`, which may be gzipped."""
    return _parse(read_text(path), f"{path}, line")


def parse_mps(text: str) -> Program:
    """Read a `Program` from fixed or free MPS `text`. Its `notes` say what was assumed."""
    return _parse(text, "Line")


def _parse(text: str, where: str) -> Program:
    # A fixed file is a free one too, unless it leaves names out or has spaces in them.
    text = text.removeprefix("\ufeff").rstrip("\x1a\r\n")
    failures = []
    for split in (_free_fields, _fixed_fields):
        sections = Sections()
        try:
            return _read(text, split, sections)
        except LimitError as error:
            raise LimitError(f"{where} {sections.line}: {error}") from None
        except InputError as error:
            failures.append((sections.line, str(error)))
    number, cause = max(failures, key=lambda failure: failure[0])
    raise InputError(f"{where} {number}: {cause}")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers, one at a time to save memory."""
    for number, match in enumerate(_LINE.finditer(text), 1):
        if line := match[1].rstrip():
            yield number, line


def _read(text: str, split: _Split, sections: Sections) -> Program:
    for sections.line, line in _lines(text):
        if line.startswith("*"):
            if line[:10].upper() == "*SENSE:MAX":
                sections.comment_to_maximize = True
        elif sections.ended:
            if _MORE_OF_A_PROGRAM.fullmatch(line):
                raise InputError("The program goes on after ENDATA. Remove one or the other.")
            sections.note("after the end")
        elif line[0].isspace() or not sections.opens(_free_fields(line, sections, names=1)):
            sections.take(split(line, sections))
    return sections.program()


def _free_fields(line: str, sections: Sections, names: int = 2) -> list[str]:
    """The words before any comment.

    That starts at a lone $, or at a word that begins with $, unless the word is the name of a row
    or a column, or among the first `names`.
    """
    words = line.split(maxsplit=_MOST_WORDS)
    for k, word in enumerate(words if "$" in line else ()):
        if word == "$" or (word[0] == "$" and k >= names and not sections.knows(word)):
            return words[:k]
    return words


def _fixed_fields(line: str, sections: Sections) -> list[str]:
    """The fields that are not blank; names may hold spaces.

    A blank second field is kept, as "": it repeats the name on the line before.
    """
    match = _FIXED.fullmatch(_FIXED_COMMENT.sub(r"\1", line).ljust(80))
    if match is None:
        words = _free_fields(line, sections)
        if len(words) == 1 or "'MARKER'" in words:
            return words
        raise InputError("Earlier lines need fixed MPS, but this one strays from its columns.")
    fields = [field.strip() for field in match.groups()]
    return [field for k, field in enumerate(fields) if field or (k == 1 and any(fields[2:]))]
