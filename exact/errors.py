"""The two ways in which a request is refused."""


class InputError(ValueError):
    """The input is wrong. The message names the value and a way on."""


class LimitError(InputError):
    """The input is valid but beyond a stated limit. The message names the limit."""
