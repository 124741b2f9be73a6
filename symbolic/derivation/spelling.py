"""One spelling for each name: η₁, eta_1, eta_{1}, eta[1] and eta(1) are all eta1."""

import re

LETTERS = str.maketrans(
    {"α": "alpha", "η": "eta", "ξ": "xi", "χ": "chi", "π": "pi", "θ": "theta", "ν": "nu"}
    | {"φ": "phi", "ϕ": "phi", "σ": "sigma", "β": "beta", "ρ": "rho", "τ": "tau"}
    | {"ᵢ": "_i", "ₜ": "_t"}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_SYNONYMS = {"varphi": "phi", "pmax": "p_max", "Pmax": "p_max", "P_max": "p_max"}
_LETTER = "A-Za-zΑ-Ωα-ωϕ"
_INDICES = r"\s*\w+\s*(?:,\s*\w+\s*)?"

# Round brackets hold an index only straight after a name that needs one.
NAME = (
    rf"(?:eta|η|P|chi|χ|pi|π|phi[12]|φ[12])\(\s*\d+\s*\)"
    rf"|[{_LETTER}][{_LETTER}0-9₀-₉ᵢₜ_]*(?:(?<=_)\{{{_INDICES}\}}|\[{_INDICES}\])?"
)


def canonical(written: str) -> str:
    """The stem and its indices: pi2, pi_t, phi1_2. Text that is no name is left as it is."""
    if not re.fullmatch(NAME, written, re.ASCII):
        return written
    parts = re.findall(r"[^\W\d_]+|\d+", written.translate(LETTERS))
    stem, *indices = parts
    joined = "_".join([_SYNONYMS.get(stem, stem), *indices])
    if indices and indices[0].isdigit():
        joined = joined.replace("_", "", 1)
    return _SYNONYMS.get(joined, joined)
