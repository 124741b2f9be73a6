"""The birth-death chain (4) to (8) that a policy makes of the queue length.

The queue starts empty, and in each slot the link serves before it drops.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

from gmpy2 import mpq

from exact.link.link import Link
from exact.link.policy import AnyPolicy, Policy, Row, ThresholdPolicy, checked_policy


class Sending(NamedTuple):
    """The probability of sending and the mean power, averaged over the channel."""

    rate: mpq
    power: mpq


class Stretch(NamedTuple):
    """`length` queue lengths from `start` on, over which π_{i+1}/π_i is `ratio`.

    Each unit of probability here adds `power` to the mean power (11), and `loss` to the loss (12).
    """

    start: int
    length: int | float
    ratio: mpq
    power: mpq
    loss: mpq


class _Rule(NamedTuple):
    """At each queue length i from `start` to the next rule, g_i is `g` and f_{i+1} is `f_above`."""

    start: int
    g: Sending
    f_above: Sending


_SILENT = Sending(mpq(0), mpq(0))


class Chain:
    """`stretches` are the queue lengths that recur, if the queue is stable.

    If it grows without end there are none, and `unstable_power` is the mean power.
    """

    def __init__(self, link: Link, policy: AnyPolicy) -> None:
        checked = checked_policy(link, policy)
        self.link, self.alpha = link, mpq(link.alpha)
        if isinstance(checked, Policy):
            self._rules = _of_tables(link, checked)
        else:
            self._rules = _of_thresholds(link, checked)
        self._starts = [rule.start for rule in self._rules]
        self.stretches, self.unstable_power = self._recurrent()

    @property
    def steady(self) -> int:
        """From this queue length on, the policy no longer changes."""
        return self._starts[-1] + 1

    @property
    def top(self) -> int | float:
        """The longest queue that occurs, or inf if there is no longest."""
        return self.stretches[-1].start + self.stretches[-1].length - 1

    def sending(self, length: int) -> tuple[Sending, Sending]:
        """What is sent at this queue length, with an arrival and without one."""
        here, below = (self._rules[bisect_right(self._starts, i) - 1] for i in (length, length - 1))
        return here.g, below.f_above if length else _SILENT

    def slot(self, length: int) -> tuple[mpq, mpq, mpq]:
        """λ (4), μ (5) and the mean power of a slot that starts at this queue length."""
        alpha, (g, f) = self.alpha, self.sending(length)
        return alpha * (1 - g.rate), (1 - alpha) * f.rate, alpha * g.power + (1 - alpha) * f.power

    def _recurrent(self) -> tuple[list[Stretch], mpq | None]:
        alpha, ends = self.alpha, [*self._starts[1:], self.link.buffer]
        stretches: list[Stretch] = []
        for (level, g, f), end in zip(self._rules, ends, strict=True):
            up, down = alpha * (1 - g.rate), (1 - alpha) * f.rate
            if up == 0 or level == end:
                break
            if end == math.inf and up >= down:
                return [], alpha * g.power + (1 - alpha) * f.power
            if down == 0:
                stretches = []  # the queue never comes back below `end`
            else:
                ratio = up / down  # (7)
                power = alpha * g.power + ratio * (1 - alpha) * f.power
                stretches.append(Stretch(level, end - level, ratio, power, mpq(0)))
            if end == math.inf:
                return stretches, None
            level = int(end)
        # The longest queue that occurs. An arrival that is not sent here is lost.
        return [*stretches, Stretch(level, 1, mpq(0), alpha * g.power, up)], None


def _of_tables(link: Link, policy: Policy) -> list[_Rule]:
    def sending(row: Row) -> Sending:
        sent = [(mpq(link.eta[m]) * mpq(row[m]), mpq(link.power[m])) for m in link.usable]
        return Sending(sum((x for x, _ in sent), mpq(0)), sum((x * y for x, y in sent), mpq(0)))

    last = len(policy.g) - 1
    return [
        _Rule(i, sending(g), sending(policy.f[min(i + 1, last)])) for i, g in enumerate(policy.g)
    ]


def _of_thresholds(link: Link, policy: ThresholdPolicy) -> list[_Rule]:
    """One rule for each queue length at which more of the channel starts to send."""
    starting: dict[int | float, list[tuple[mpq, mpq]]] = defaultdict(list, {0: []})
    chances = dict([policy.randomized] if policy.randomized else [])
    for m in link.usable:
        eta, power, level = mpq(link.eta[m]), mpq(link.power[m]), policy.thresholds[m]
        if early := eta * mpq(chances.get(m + 1, 0)):
            starting[level - 1].append((early, power))
        starting[level].append((eta - early, power))
    rules, sending = [], _SILENT
    for level in sorted(starting):
        for share, power in starting[level]:
            sending = Sending(sending.rate + share, sending.power + share * power)
        if level != math.inf and level <= link.buffer:
            rules.append(_Rule(int(level), sending, sending))
    return rules
