"""The public names: each exists, and the docs and examples import no others."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SUBMODULES = [
    "exact.lp17",
    *(f"proofs_check.conformance.{x}" for x in ("properties", "strategies")),
]
MODULES = ["exact", "exact.lp", "symbolic", "proofs_check", "proofs_check.conformance", *SUBMODULES]
PUBLIC = {f"{module}.{name}" for module in MODULES for name in import_module(module).__all__}


@pytest.mark.parametrize("name", MODULES)
def test_every_listed_name_exists(name):
    module = import_module(name)
    assert [public for public in module.__all__ if not hasattr(module, public)] == []


def test_users_are_shown_only_public_names():
    pages = [page for page in ROOT.glob("docs/*.md") if page.name != "architecture.md"]
    files = [ROOT / "README.md", *pages, *ROOT.glob("examples/*.py")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imports = re.findall(r"^from ((?:exact|symbolic|proofs_check)\S*) import (.+)", text, re.M)
    used = {f"{module}.{name}" for module, names in imports for name in names.split(", ")}
    used |= set(re.findall(r"\b((?:exact|symbolic|proofs_check)(?:\.\w+)+)\(", text))
    assert {"exact.solve", "exact.least_power"} <= used
    assert used - PUBLIC - set(SUBMODULES) == set()
