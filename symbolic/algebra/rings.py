"""Loads python-flint, which only chains and families need."""

from typing import Any

from symbolic.errors import FormulaError


def integer_ring(variables: int, order: str) -> Any:
    """FLINT's polynomials over the integers, with their terms in this `order`."""
    try:
        from flint import fmpz_mpoly_ctx
    except ImportError as error:
        raise FormulaError(
            "Chains and families need python-flint. Install it with `pip install python-flint`."
        ) from error
    return fmpz_mpoly_ctx.get(("x", variables), order)
