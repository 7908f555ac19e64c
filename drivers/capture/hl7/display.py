"""This module keeps a monitor's rate and alarms for a take, and tells how old each was."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

from ...roles import LINK_DELAY, Report
from .messages import Message, Stamp
from .shown import HEART_RATE, Shown, shown_in

_MOST_REPORTS = 500_000  # in a take, or between two
_PATIENCE = 2.5  # s beyond the profile's delay; a time stamp may be cut to whole seconds


class Display:
    """Follows what the monitor shows. All times are bench times, in seconds.

    `delay` is the most that a report should take, and `drift` the share by which the monitor's
    clock may run slow.
    """

    def __init__(self, words: Mapping[str, Sequence[str]], delay: float, drift: float) -> None:
        self._words = words
        self._delay = delay
        self._drift = drift
        self._least_lag = math.inf  # of our clock behind the monitor's, in the quickest message
        self._stamps: set[float] = set()  # the first two that differ, to show that its clock runs
        self._latest: dict[str, Shown] = {}
        self._rate_at = -math.inf
        self._interval = 0.0  # the longest between two rates
        self.heard_at = -math.inf
        self.begin(0.0, "")

    def begin(self, now: float, wanted: str) -> None:
        """Start a take. An alarm holds until it ends, but a rate must be fresh to count."""
        self._began = now
        self._wanted = wanted
        self._oldest = 0.0
        self._interval = 0.0
        held = [shown for shown in self._latest.values() if shown.name != HEART_RATE]
        at_start = (Report(0.0, shown.name, shown.value) for shown in held)
        self._reports = deque(at_start, maxlen=_MOST_REPORTS)

    @property
    def has_rate(self) -> bool:
        """Whether a heart rate has come in this take."""
        return self._rate_at > self._began

    @property
    def too_late(self) -> float:
        """The age of the oldest of the take's wanted reports, if it is too old, and else 0."""
        return self._oldest if self._oldest > self._delay + _PATIENCE else 0.0

    def reports(self) -> tuple[Report, ...]:
        """Return the take's reports, and how long the link may have held the wanted ones."""
        held = max(self._delay, self._oldest)
        if self._wanted == HEART_RATE:  # a change waits for the next report
            held += self._interval
        return (*self._reports, Report(0.0, LINK_DELAY, held))

    def hear(self, message: Message, now: float) -> None:
        """Take note of a message that has just come."""
        if sent := message.header.stamp(7):
            if len(self._stamps) < 2:
                self._stamps.add(sent.seconds)
            drifted = self._least_lag + self._drift * (now - self.heard_at)
            self._least_lag = min(drifted, now - sent.seconds)
        self.heard_at = now
        found = list(shown_in(message, self._words))
        names = {shown.name for shown in found}
        if HEART_RATE in names:  # an alarm in text lasts for as long as it comes with the rate
            ended = [it for it in self._latest.values() if it.as_text and it.name not in names]
            found += [Shown(it.name, 0.0, sent) for it in ended]
        for shown in found:
            self._note(shown, now)

    def _age(self, made: Stamp | None, now: float) -> float:
        """Return the seconds by which a report took longer than the quickest message."""
        if not made or len(self._stamps) < 2:
            return 0.0
        return now - made.seconds - self._least_lag

    def _note(self, shown: Shown, now: float) -> None:
        last = self._latest.get(shown.name)
        age = self._age(shown.made, now)
        is_stale = age > self._delay + _PATIENCE
        if is_stale and last and (shown == last or age > self._age(last.made, now)):
            return  # sent again under a new number, or overtaken by a newer one
        self._latest[shown.name] = shown
        if shown.name == self._wanted:
            self._oldest = max(self._oldest, age)
        if shown.name == HEART_RATE:
            if is_stale:
                return
            if math.isfinite(self._rate_at):
                self._interval = max(self._interval, now - self._rate_at)
            self._rate_at = now
        self._reports.append(Report(now - self._began, shown.name, shown.value))
