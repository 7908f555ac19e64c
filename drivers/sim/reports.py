"""A simulated EUT keeps what it reports in a log, until a capture takes it."""

from collections import deque
from collections.abc import Iterable, Set
from dataclasses import replace

from ..roles import Report

# The names of the reports that a monitor's display shows until they change.
DISPLAYED = frozenset({"heart_rate", "alarm_low", "alarm_high", "alarm_asystole"})
# The names of all the reports that an EUT gives as it runs.
REPORTS = DISPLAYED | {"sync", "inoperable", "gain_indicator"}
# The families of reports that its analysis gives.
FAMILIES = frozenset({"measurements", "beats", "statements", "late_potentials", "st"})

_MOST_REPORTS = 100_000  # of each family; older ones are forgotten


class ReportLog:
    """Reports with their true seconds since power-on. Those named in `held` last until the next."""

    def __init__(self, held: Set[str] = frozenset()) -> None:
        self._held = held
        self._families: dict[str, deque[Report]] = {}

    def add(self, reports: Iterable[Report]) -> None:
        """Keep these reports, which may come in any order."""
        for report in reports:
            if report.family not in self._families:
                self._families[report.family] = deque(maxlen=_MOST_REPORTS)
            self._families[report.family].append(report)

    def between(self, start: float, end: float) -> list[Report]:
        """Return the reports from `start` to `end`, family by family, and forget older ones.

        What is held from before `start` is given as a report at that time.
        """
        found = []
        for family, reports in self._families.items():
            in_order = sorted(reports, key=lambda report: report.time)
            earlier = [report for report in in_order if report.time < start]
            reports.clear()
            if earlier and family in self._held:
                reports.append(replace(earlier[-1], time=start))
            reports.extend(in_order[len(earlier) :])
            found += [report for report in reports if report.time <= end]
        return found
