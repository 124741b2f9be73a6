"""How the names of the paper and of the proofs are written, as plain text and as LaTeX."""

import re

_SPELT = "alpha beta gamma delta eta theta lambda mu nu xi pi chi omega rho sigma tau Gamma Delta"
_GREEK = dict(zip(_SPELT.split(), "αβγδηθλμνξπχωρστΓΔ", strict=True))
_NAMES = {name: (letter, "\\" + name) for name, letter in _GREEK.items()} | {
    "p_max": ("p_max", r"p_{\max}"),
    "p_loss": ("p_loss", r"p_{\mathrm{loss}}"),
    "P_th": ("P_th", r"P_{\mathrm{th}}"),
    "D_bar": ("D̄", r"\bar{D}"),
    "P_bar": ("P̄", r"\bar{P}"),
    "m_tilde": ("m̃", r"\tilde{m}"),
    "phi1": ("φ", r"\varphi"),
    "phi2": ("φ", r"\varphi"),
    "theta1": ("θ1", r"\theta_{1}"),
    "theta2": ("θ2", r"\theta_{2}"),
    "nu1": ("ν1", r"\nu_{1}"),
    "nu2": ("ν2", r"\nu_{2}"),
    "t": ("i*", "i^{*}"),
    "x_star": ("x*", "x^{*}"),
}
_CALLED = {"Gamma", "chi"}  # written f(x); other names take subscripts


def written(name: str, tex: bool) -> str:
    if name in _NAMES:
        letter, command = _NAMES[name]
        return command if tex else letter
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*'*", name):
        # A user's name may hold anything, and must not become LaTeX commands.
        escaped = re.sub(r"[^\w ]|_", lambda x: rf"\symbol{{{ord(x[0])}}}", name)
        return rf"\texttt{{{escaped}}}" if tex else name
    stem, _, mark = name.rpartition("_")  # pi_B is π with the superscript B
    if stem and mark.isdigit():
        return f"{{{written(stem, tex)}}}_{{{mark}}}" if tex else f"{written(stem, tex)}_{mark}"
    if stem:
        base = written(stem, tex)
        return rf"{{{base}}}^{{\mathrm{{{mark}}}}}" if tex else f"{base}^{mark}"
    if tex and (numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", name)):
        return f"{written(numbered[1], tex)}_{{{numbered[2]}}}"
    return rf"\mathrm{{{name}}}" if tex and len(name.rstrip("'")) > 1 else name


def indexed(name: str, indices: str, tex: bool) -> str:
    base = written(name, tex)
    if name.partition("_")[0] in _CALLED:
        return f"{base}({indices})"
    if name in ("phi1", "phi2"):
        indices = f"{name[-1]},{indices}"
    if "_" in base:
        return rf"{base}\left({indices}\right)" if tex else f"{base}({indices})"
    is_short = not tex and (len(indices) == 1 or indices == "m̃")
    return base + (f"_{indices}" if is_short else f"_{{{indices}}}")


def plain(name: str, tex: bool) -> str:
    """The name without indices. φ1 and φ2 keep their number."""
    return indexed(name, "i", tex) if name in ("phi1", "phi2") else written(name, tex)
