"""The points on which MPS readers differ so that the answer can change, and what we say of each."""

_NOTES = {
    "constant": "the RHS entry on the objective row makes the objective's constant {}, as in "
    "HiGHS. GLPK reads and writes the constant with the other sign, and QSopt_ex leaves it out.",
    "sense in full": "the objective is maximized. HiGHS minimizes it unless the line is "
    "OBJSENSE MAX.",
    "first N row": "the objective is {}, the first N row; the others bind nothing.",
    "named N row": "the objective is {}, as OBJNAME says. HiGHS takes the first N row instead.",
    "no N row": "no row is of type N, so the objective is 0.",
    "split column": "column {} comes again after others, and is read as one variable. HiGHS "
    "makes a second variable of it.",
    "header as column": "{} is read as a column. HiGHS takes it for the start of a section.",
    "tiny coefficient": "the coefficient {} is taken as written. HiGHS drops those of size 1e-9 "
    "or less, and GLPK those below 1e-12.",
    "huge number": "{} is taken as written. HiGHS reads a size of 1e20 or more as infinite.",
    "huge bound": "a bound of size 1e30 or more is read as no bound, as in HiGHS. GLPK and "
    "QSopt_ex take 1e30 as written.",
    "negative upper bound": "{} has a negative upper bound and no lower bound, so its lower bound "
    "is taken as -inf, as in QSopt_ex. HiGHS and GLPK keep 0. Add an MI or LO line to be sure.",
    "crossed bounds": "the lower bound of {} lies above its upper bound.",
    "bounded again": "{} is bounded after it was made free. The later bound counts; HiGHS and "
    "QSopt_ex keep the earlier one.",
    "nameless set": "the lines of {} that name no set are joined to the named set. QSopt_ex "
    "keeps them apart, and uses only what comes first.",
    "early ranges": "the ranges apply to these right sides. HiGHS gets them wrong unless RHS "
    "comes before RANGES.",
    "after the end": "the text after ENDATA is ignored.",
}


class Notes:
    """One note for each kind of difference, on the line where it is first met."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}
        self._repeats: dict[str, int] = {}

    def add(self, kind: str, line: int, subject: str = "") -> None:
        if kind in self._first:
            self._repeats[kind] = self._repeats.get(kind, 0) + 1
        else:
            self._first[kind] = line, _NOTES[kind].format(subject)

    def texts(self) -> list[str]:
        texts = []
        for kind, (line, text) in sorted(self._first.items(), key=lambda item: item[1]):
            more = f" ({self._repeats[kind]} more like it.)" if kind in self._repeats else ""
            texts.append(f"Line {line}: {text}{more}")
        return texts


def is_header_to_highs(name: str) -> bool:
    """HiGHS starts a section at these words even on an indented line."""
    return name.upper() in ("NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION")
