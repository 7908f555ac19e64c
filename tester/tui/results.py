"""The pages of stored runs: to find one, to look into it, and to see their statistics."""

from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import DataTable, Static

from ecgtester.signals.errors import printable

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.wording import local_time
from ..results.database import Row
from ..results.index import local_index
from ..results.recovery import require_intact
from ..results.search import Filter, find, parse_day
from ..results.stats import Statistics, statistics
from ..results.stats_wording import STATISTICS, capability_cells, remarks, yield_text
from ..results.stored import read_result
from ..running.resume import already_resumed, broke_off
from .evidence import TracePage
from .form import Field, Form
from .measurements import OPENING, MeasurementsPage
from .outcome import badge, outcome_text
from .page import RESUME_HINT, RESUME_KEY, Page
from .steps import StepList, result_details
from .untested import UNTESTED_KEY, UntestedDialog

_MOST_RUNS = 200  # that are listed
# Widths, in cells.
_LONGEST_BAR = 20
_NARROWEST_CHART = 8
_NARROWEST_SERIAL = 6
_WIDEST_SERIAL = 24
_NARROWEST_VERDICT = 12
_TABLE_MARGINS = 14  # what the list of runs takes beside its columns
_NARROW_SCREEN = 100  # up to which the statistics leave out `_WIDE_ONLY`

_WIDE_ONLY = ("Units", "SD")
_FIELDS = (
    Field("serial", "Serial", hint="any"),
    Field("verdict", "Verdict", "any", ("any", "pass", "fail", "error", "aborted")),
    Field("since", "From", hint="YYYY-MM-DD"),
    Field("until", "To", hint="YYYY-MM-DD"),
)


def _write_report(page: Page, folder: Path) -> None:
    """Write a run's reports into the current folder, and say so on the page."""

    def work() -> list[Path]:
        from ..reports.writing import default_names, write_report

        paths = default_names(folder, Path.cwd())
        write_report(folder, paths)
        return paths

    def written(paths: list[Path]) -> None:
        page.say(f"Wrote {paths[0]} and .pdf")

    page.say("Writing the report…")
    page.fetch(work, written)


class ResultsPage(Page):
    """Lists the stored runs that fit a search, the newest first."""

    PAGE = "results"
    AUTO_FOCUS = "DataTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash", "search", "Search"),
        Binding("w", "report", "Report", tooltip="Write the run's report, as HTML and PDF"),
        Binding("y", "statistics", "Yield and trends"),
    ]

    _runs: tuple[Row, ...] = ()

    def body(self) -> ComposeResult:
        """Lay out the search form above the list of runs."""
        yield Form(_FIELDS, "search")
        yield DataTable(cursor_type="row", classes="filler")

    def on_screen_resume(self) -> None:
        """Search again, since there may be new runs."""
        self.on_form_changed()

    def on_input_submitted(self) -> None:
        """Move from the search form to the list."""
        self.query_one(DataTable).focus()

    def _filter(self) -> Filter:
        values = self.query_one(Form).values
        return Filter(
            serial=values["serial"],
            verdict=None if values["verdict"] == "any" else values["verdict"],
            since=parse_day(values["since"]),
            until=parse_day(values["until"]),
        )

    def on_form_changed(self) -> None:
        """List the runs that fit the form."""

        def work() -> list[Row]:
            with local_index() as index:
                return find(index, self._filter(), _MOST_RUNS)

        self.fetch(work, self._show)

    def _show(self, runs: list[Row]) -> None:
        if tuple(runs) != self._runs or not runs:  # the same list keeps its cursor
            self._runs = tuple(runs)
            self._fill_table(runs)
        if not runs:
            self.say("No run fits.")
        elif len(runs) == _MOST_RUNS:
            self.say(f"The last {_MOST_RUNS} runs. Enter opens one.")
        else:
            self.say(f"{len(runs)} run(s). Enter opens one.")

    def _fill_table(self, runs: list[Row]) -> None:
        table = self.query_one(DataTable)
        table.clear(columns=True)
        for heading, width in _column_widths(runs, self.size.width).items():
            table.add_column(heading, width=width)
        for run in runs:
            values = (local_time(run["started"]), run["serial"], run["attempt"], run["sequence"])
            cells = [Text(printable(str(value or ""))) for value in values]
            caveats = Text(run["label"].removeprefix(run["verdict"].upper()), "dim")
            table.add_row(*cells, badge(Verdict(run["verdict"])) + caveats, height=None)

    @property
    def _folder(self) -> Path:
        return Path(self._runs[self.query_one(DataTable).cursor_row]["folder"])

    def action_search(self) -> None:
        """Move to the search form."""
        self.query_one(Form).focus_first()

    def action_report(self) -> None:
        """Write the report of the run under the cursor."""
        if self._runs:
            _write_report(self, self._folder)

    def on_data_table_row_selected(self) -> None:
        """Open the run under the cursor, if its record is intact."""
        folder = self._folder

        def work() -> RunResult:
            require_intact(folder)
            return read_result(folder)

        self.fetch(work, lambda result: self.app.push_screen(RunPage(result)))

    def action_statistics(self) -> None:
        """Open the statistics of the days in the form, whatever its serial and verdict."""

        def work() -> list[Statistics]:
            wanted = self._filter()
            with local_index() as index:
                return statistics(index, Filter(since=wanted.since, until=wanted.until))

        self.fetch(work, lambda found: self.app.push_screen(StatisticsPage(found)))


def _column_widths(runs: list[Row], screen_width: int) -> dict[str, int]:
    """Return the width in cells of each column, by heading. The verdict takes what is left."""
    longest_serial = max((cell_len(run["serial"] or "") for run in runs), default=0)
    serial_width = max(_NARROWEST_SERIAL, min(_WIDEST_SERIAL, longest_serial))
    widths = {"Started": 16, "Serial": serial_width, "Try": 3, "Sequence": 13}
    left = screen_width - sum(widths.values()) - _TABLE_MARGINS
    widths["Verdict"] = max(_NARROWEST_VERDICT, left)
    return widths


class RunPage(Page):
    """Shows the steps of one stored run, and what each of them found."""

    PAGE = "results"
    AUTO_FOCUS = "StepList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("v", "trace", "Trace"),
        Binding("w", "report", "Report"),
        RESUME_KEY,
        UNTESTED_KEY,
    ]

    def __init__(self, result: RunResult) -> None:
        super().__init__()
        assert result.folder
        self._result = result
        self._folder = result.folder
        self._steps = {step.id: step for step in result.steps}

    def body(self) -> ComposeResult:
        """Lay out the list of steps beside the details of one."""
        with Horizontal(classes="filler"):
            yield StepList()
            with VerticalScroll(id="step"):
                yield Static(markup=False, id="details")

    def on_mount(self) -> None:
        """Show each step's verdict, and the run's."""
        self.query_one(StepList).show(
            {name: badge(step.verdict) for name, step in self._steps.items()}
        )
        self.say(outcome_text(self._result))

    def on_screen_resume(self) -> None:
        """Offer to go on with a run that broke off, or say that this was done."""

        def advise(warning: str) -> None:
            self.say(outcome_text(self._result, warning or RESUME_HINT))

        if broke_off(self._result):
            self.fetch(lambda: already_resumed(self._result), advise)

    @on(StepList.OptionHighlighted)
    def _show_step(self) -> None:
        if name := self.query_one(StepList).step:
            self.query_one("#step").border_title = name
            self.query_one("#step").border_subtitle = OPENING
            self.query_one("#details", Static).update(result_details(self._steps[name]))

    @on(StepList.OptionSelected)
    def _open_step(self) -> None:
        if name := self.query_one(StepList).step:
            self.app.push_screen(MeasurementsPage(self._folder, self._steps[name]))

    def action_trace(self) -> None:
        """Open the trace behind the highlighted step's worst measurement."""
        if name := self.query_one(StepList).step:
            self.app.push_screen(TracePage(self._folder, self._steps[name]))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer to resume only a run that broke off, and untested clauses only if it has some."""
        if action == "resume":
            return broke_off(self._result)
        return action != "untested" or bool(self._result.not_tested)

    def action_resume(self) -> None:
        """Go on with this run."""
        self.host.resume(self._folder)

    def action_untested(self) -> None:
        """List the clauses that the run's sequence did not test."""
        self.app.push_screen(UntestedDialog(self._result.not_tested))

    def action_report(self) -> None:
        """Write this run's report."""
        _write_report(self, self._folder)


class StatisticsPage(Page):
    """Shows the yield, the commonest failures and the capability of each measurement."""

    PAGE = "results"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, found: list[Statistics]) -> None:
        super().__init__()
        self._found = found

    def body(self) -> ComposeResult:
        """Lay out the statistics in a pane that scrolls."""
        with VerticalScroll(id="step", classes="filler") as pane:
            pane.border_title = "First attempts"
            if self._found:
                wide = self.app.size.width > _NARROW_SCREEN
                yield Static(Group(*(_statistics(group, wide) for group in self._found)))
            else:
                yield Static("No runs.")


def _statistics(found: Statistics, wide: bool) -> RenderableType:
    title = Text(printable(yield_text(found)), "bold")
    notes = [Text(printable(remark)) for remark in remarks(found)]
    return Group(title, *notes, _pareto_chart(found), "", _capability_table(found, wide), "")


def _pareto_chart(found: Statistics) -> Table:
    chart = Table.grid(padding=(0, 1))
    chart.add_column(overflow="fold")
    chart.add_column(no_wrap=True)
    chart.add_column(no_wrap=True)
    most = max(found.pareto.values(), default=0)
    for failure, count in found.pareto.items():
        bar = "█" * max(1, _LONGEST_BAR * count // most)
        chart.add_row(Text(printable(failure)), str(count), bar)
    return chart


def _capability_table(found: Statistics, wide: bool) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim")
    shown = [index for index, heading in enumerate(STATISTICS) if wide or heading not in _WIDE_ONLY]
    for index in shown:
        # The last column, a chart, takes what is left, so that the figures fold last.
        is_last = index == len(STATISTICS) - 1
        width, ratio = (_NARROWEST_CHART, 1) if is_last else (None, None)
        table.add_column(STATISTICS[index], overflow="fold", width=width, ratio=ratio)
    table.expand = True
    for measurement in found.measurements:
        cells = capability_cells(measurement)
        table.add_row(*(Text(printable(cells[index])) for index in shown))
    return table
