"""What was released still works, and the docs and examples import only public names."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.released import survey

ROOT = Path(__file__).parent.parent
RELEASED = survey.released()
PUBLIC = {f"{module}.{name}" for module in survey.MODULES for name in import_module(module).__all__}


def breaks(released, offered):
    """What is gone, and what has become required. Any other addition is allowed."""
    gone = {line for line in released - offered if " requires " not in line}
    added = (line.partition(" requires ") for line in offered - released)
    return sorted(gone | {"".join(parts) for parts in added if parts[1] and parts[0] in released})


def test_released_names_flags_and_keys_are_kept():
    released = {line for line in RELEASED if not line.startswith("claim ")}
    assert "exact.solve takes budget=" in released
    assert breaks(released, {*survey.python(), *survey.command_line(), *survey.outputs()}) == []


def test_released_claims_are_kept(ledger):
    released = {line for line in RELEASED if line.startswith("claim ")}
    assert "claim eq22" in released
    assert breaks(released, set(survey.claims(ledger))) == []


@pytest.mark.parametrize(
    ("later", "kept"),
    [
        (lambda link, budget=1, *, digits=5: None, True),
        (lambda link=None, budget=1, price=None: None, True),
        (lambda link: None, False),
        (lambda link, limit=1: None, False),
        (lambda link, budget=2: None, False),
        (lambda link, budget: None, False),
        (lambda link, *, budget=1: None, False),
        (lambda link, price=None, budget=1: None, False),
        (lambda link, budget=1, *, digits: None, False),
    ],
)
def test_only_additions_are_allowed(later, kept):
    released, offered = (set(survey.promises("f", f)) for f in (lambda link, budget=1: None, later))
    assert (breaks(released, offered) == []) == kept


def test_users_are_shown_only_public_names():
    pages = [page for page in ROOT.glob("docs/*.md") if page.name != "architecture.md"]
    files = [ROOT / "README.md", *pages, *ROOT.glob("examples/*.py")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imports = re.findall(
        r"^from ((?:delaypower|exact|symbolic|proofs_check)\S*) import (.+)", text, re.M
    )
    used = {f"{module}.{name}" for module, names in imports for name in names.split(", ")}
    text = re.sub(r"\bdp\.", "delaypower.", text)
    used |= set(re.findall(r"\b((?:delaypower|exact|symbolic|proofs_check)(?:\.\w+)+)\(", text))
    assert {"delaypower.solve", "exact.lp.proves"} <= used
    unknown = {
        name for name in used if not any(map(PUBLIC.__contains__, (name, name.rpartition(".")[0])))
    }
    assert unknown - set(survey.MODULES) == set()
