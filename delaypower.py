"""An exact verifier for Liu, Chen and Letaief's delay-optimal scheduling over a fading link.

>>> import delaypower as dp
>>> link = dp.Link(alpha="1/2", eta=[0.25, 0.5, 0.25], power=[1, 2, 3], buffer=100)
>>> dp.solve(link, budget=0.8).delay
Fraction(116, 65)

This module only gathers the public names of the packages. It imports each one on first use, so
that importing it is quick. `python -m delaypower` runs the command line.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and type checkers
    from proofs_check import certify  # noqa: F401  # it adds `coq=` to that of `exact`

    # isort: split
    from exact import *  # type: ignore[assignment]  # noqa: F403
    from proofs_check import *  # noqa: F403
    from proofs_check.conformance import *  # noqa: F403
    from proofs_check.io.readers import *  # noqa: F403
    from proofs_check.plots.public import plot_frontier, plot_policy, plot_wait  # noqa: F401
    from symbolic import *  # noqa: F403

_NAMES = {
    "exact": """Link Model MDP Policy RatePolicy Optimum Infeasible Solution Performance Vertex
        Floor Bounds InputError LimitError solve least_power optimize evaluate simulate frontier
        least_budget least_buffer enclose enclose_power enclose_performance evaluate_thresholds Wait
        wait_distribution wait_quantiles certificate structure smallest_counterexample Mixture
        fading_chain fit_channel on_off poisson rate_powers rational decimal_text exact_text""",
    "symbolic.chain": "mdp_chain",
    "symbolic.general": "model_chain",
    "symbolic": """FormulaError Order
        check_formula closed_forms derive export_formula free_policy is_identity normal_form
        performance stationary_laws transition_matrix""",
    "proofs_check": "ClaimResult Family certify check_claim verify",
    "proofs_check.conformance": """Case MDPCase ModelCase PolicyCase check check_table
        read_vectors schema suite""",
    "proofs_check.io.readers": """rayleigh read_budget read_link read_max_loss read_model
        read_policy save_model""",
    "proofs_check.plots.public": "plot_frontier plot_policy plot_wait",
}
_SUBMODULES = {
    "lp": "exact.lp",
    "lp17": "exact.lp17",
    "properties": "proofs_check.conformance.properties",
    "strategies": "proofs_check.conformance.strategies",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

if not TYPE_CHECKING:  # which cannot follow a computed list
    __all__ = sorted(_HOMES | _SUBMODULES)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(_SUBMODULES[name])
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'delaypower' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(_HOMES | _SUBMODULES)


if __name__ == "__main__":
    from proofs_check.__main__ import run

    run()
