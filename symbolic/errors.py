"""How `symbolic` refuses a request."""


class FormulaError(ValueError):
    """A formula, quantity or policy is wrong or too large. The message says what to change."""


def quoted(text: object) -> str:
    """Shorten a user's text for a message, and escape its control characters."""
    written = " ".join(str(text).split())
    return repr(written if len(written) <= 60 else written[:57] + "...")
