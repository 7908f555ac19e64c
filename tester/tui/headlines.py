"""The worst measurement of each name: as a table, or as sentences where a table has no room."""

from collections.abc import Iterable

from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from ecgtester.signals.errors import printable

from ..model.measurement import Measurement
from ..model.wording import headlines, limit_text, place_text, value_text
from .outcome import badge

_HEADINGS = ("Measured", "Worst", "Limit", "Verdict")
_GAP = 2  # cells between columns
_NARROWEST_PLACE = 12  # cells


class Headlines:
    """A renderable in which no name, value or limit is ever split or cut by a column's edge."""

    def __init__(self, measurements: Iterable[Measurement]) -> None:
        self.rows = [
            (
                Text(printable(worst.name)),
                Text(printable(value_text(worst))),
                Text(printable(limit_text(worst))),
                badge(worst.verdict, f"FAIL {failed}/{count}" if failed else ""),
                Text(printable(place_text(worst.where))),
            )
            for worst, failed, count in headlines(measurements)
        ]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        needed = sum(
            max([len(heading), *(row[index].cell_len for row in self.rows)]) + _GAP
            for index, heading in enumerate(_HEADINGS)
        )
        if needed + _NARROWEST_PLACE <= options.max_width:
            yield self._table()
            return
        for name, value, limit, verdict, place in self.rows:
            remarks = [f"{name} {value}", f"limit {limit}" if limit else "", place.plain]
            yield verdict + Text(" " + ", ".join(filter(None, remarks)))

    def _table(self) -> Table:
        table = Table(box=None, pad_edge=False, padding=(0, _GAP, 0, 0), header_style="dim")
        for heading in _HEADINGS:
            table.add_column(heading, no_wrap=True)
        table.add_column("Where", overflow="fold")
        for row in self.rows:
            table.add_row(*row)
        return table
