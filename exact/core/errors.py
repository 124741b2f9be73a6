"""The two ways in which a request is refused.

A message names an argument in backquotes, as Python takes it: `max_digits=` or `buffer=inf`. The
command line prints the corresponding flag in its place.
"""


class InputError(ValueError):
    """The input is wrong. The message names the value and says what to do about it."""


class LimitError(InputError):
    """The input is valid but beyond a stated limit. The message names the limit."""


def refuse_together(given: list[str], other: str) -> None:
    """Refuse the options named in `given`, if there are any, since they conflict with `other`."""
    if given:
        raise InputError(f"`{given[0]}=` does not go with {other}. Leave one of them out.")
