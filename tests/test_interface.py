"""The docs and examples import only public names."""

import re
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parent.parent
MODULES = (
    "delaypower",
    "exact",
    "exact.lp",
    "exact.lp17",
    "symbolic",
    "proofs_check",
    "proofs_check.conformance",
    "proofs_check.conformance.properties",
    "proofs_check.conformance.strategies",
)
PUBLIC = {f"{module}.{name}" for module in MODULES for name in import_module(module).__all__}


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
    assert unknown - set(MODULES) == set()
