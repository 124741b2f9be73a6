"""The two ways in which a request is refused.

A message names an argument in backquotes, as Python takes it: `max_digits=` or `buffer=inf`. The
command line prints the corresponding flag in its place.
"""


class InputError(ValueError):
    """The input is wrong. The message names the value and says what to do about it."""


class LimitError(InputError):
    """The input is valid but beyond a stated limit. The message names the limit."""
