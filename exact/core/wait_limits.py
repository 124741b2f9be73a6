"""The limits on the work for a distribution of the wait. Each allows about ten seconds."""

from exact.core.errors import LimitError
from exact.core.limits import ASK_FOR_BOUNDS

MAX_WORK = 10_000_000
"""For exact probabilities. One unit moves one state by one slot; long numbers count for more."""

MAX_WORDS = 1_000_000_000
"""For bounds, in machine words that are moved by one slot."""


class Work:
    """What is left of `MAX_WORDS`, for all the passes that one question needs."""

    def __init__(self) -> None:
        self.left = MAX_WORDS

    def require(self, words: float) -> None:
        if words > self.left:
            raise LimitError(
                f"The distribution of the wait takes over {MAX_WORDS} steps here, the limit. "
                "Ask for lower quantiles, fewer digits, a smaller delay or a larger budget."
            )

    def spend(self, words: int) -> None:
        self.require(words)
        self.left -= words


def afford_exactly(work: int, limit: int | None) -> None:
    if work > (limit := limit or MAX_WORK):
        raise LimitError(
            f"The exact distribution of the wait takes over {limit} steps here, the limit. "
            f"Ask for lower quantiles, a smaller delay or a larger budget. {ASK_FOR_BOUNDS}"
        )
