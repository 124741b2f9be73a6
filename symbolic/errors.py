"""How `symbolic` refuses a request."""


class FormulaError(ValueError):
    """A formula, quantity or policy is wrong or beyond a limit. The message names a way on."""


def quoted(text: object) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    written = " ".join(str(text).split())
    return repr(written if len(written) <= 60 else written[:57] + "...")
