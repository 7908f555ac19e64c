"""Stored runs: finding one, looking into it, and the line's statistics."""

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

from ecgtester.signals.errors import plain

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.wording import local_time
from ..results.database import Row
from ..results.index import local_index
from ..results.recovery import require_intact
from ..results.search import Filter, day, find
from ..results.stats import Statistics, statistics
from ..results.stats_wording import STATISTICS, capability_cells, yield_text
from ..results.stored import read_result
from .evidence import TracePage
from .form import Field, Form
from .outcome import badge, outcome_text
from .page import Page
from .steps import StepList, result_details

_MOST, _BAR = 200, 20
_FIELDS = (
    Field("serial", "Serial", hint="any"),
    Field("verdict", "Verdict", "any", ("any", "pass", "fail", "error", "aborted")),
    Field("since", "From", hint="YYYY-MM-DD"),
    Field("until", "To", hint="YYYY-MM-DD"),
)


def _write_report(page: Page, folder: Path) -> None:
    def work() -> list[Path]:
        from ..reports.writing import default_names, write_report

        write_report(folder, paths := default_names(folder, Path.cwd()))
        return paths

    def written(paths: list[Path]) -> None:
        page.say(f"Wrote {paths[0]} and .pdf")

    page.say("Writing the report…")
    page.fetch(work, written)


class ResultsPage(Page):
    PAGE = "results"
    AUTO_FOCUS = "DataTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash", "search", "Search"),
        Binding("w", "report", "Report", tooltip="Write the run's report, as HTML and PDF"),
        Binding("y", "statistics", "Yield and trends"),
    ]

    _runs: tuple[Row, ...] = ()

    def body(self) -> ComposeResult:
        yield Form(_FIELDS, "search")
        yield DataTable(cursor_type="row", classes="filler")

    def on_screen_resume(self) -> None:
        self.on_form_changed()

    def on_input_submitted(self) -> None:
        self.query_one(DataTable).focus()

    def _filter(self) -> Filter:
        v = self.query_one(Form).values
        verdict = None if v["verdict"] == "any" else v["verdict"]
        return Filter(v["serial"], verdict=verdict, since=day(v["since"]), until=day(v["until"]))

    def on_form_changed(self) -> None:
        def work() -> list[Row]:
            with local_index() as index:
                return find(index, self._filter(), _MOST)

        self.fetch(work, self._show)

    def _show(self, runs: list[Row]) -> None:
        if tuple(runs) != self._runs or not runs:
            table, self._runs = self.query_one(DataTable).clear(columns=True), tuple(runs)
            serial = max(
                6, min(24, max((cell_len(run["serial"] or "") for run in runs), default=0))
            )
            widths = {"Started": 16, "Serial": serial, "Try": 3, "Sequence": 13}
            widths["Verdict"] = max(12, self.size.width - sum(widths.values()) - 14)
            for heading, width in widths.items():
                table.add_column(heading, width=width)
            for run in runs:
                cells = (local_time(run["started"]), run["serial"], run["attempt"], run["sequence"])
                caveats = Text(run["label"].removeprefix(run["verdict"].upper()), "dim")
                table.add_row(
                    *(Text(plain(str(c or ""))) for c in cells),
                    badge(Verdict(run["verdict"])) + caveats,
                    height=None,
                )
        count = f"The last {_MOST} runs" if len(runs) == _MOST else f"{len(runs)} run(s)"
        self.say(f"{count}. Enter opens one." if runs else "No run fits.")

    @property
    def _folder(self) -> Path:
        return Path(self._runs[self.query_one(DataTable).cursor_row]["folder"])

    def action_search(self) -> None:
        self.query_one(Form).enter()

    def action_report(self) -> None:
        if self._runs:
            _write_report(self, self._folder)

    def on_data_table_row_selected(self) -> None:
        def work(folder: Path = self._folder) -> RunResult:
            require_intact(folder)
            return read_result(folder)

        self.fetch(work, lambda result: self.app.push_screen(RunPage(result)))

    def action_statistics(self) -> None:
        def work() -> list[Statistics]:
            wanted = self._filter()
            with local_index() as index:
                return statistics(index, Filter(since=wanted.since, until=wanted.until))

        self.fetch(work, lambda found: self.app.push_screen(StatisticsPage(found)))


class RunPage(Page):
    PAGE = "results"
    AUTO_FOCUS = "StepList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("v", "trace", "Trace"),
        Binding("w", "report", "Report"),
    ]

    def __init__(self, result: RunResult) -> None:
        super().__init__()
        assert result.folder
        self._result, self._folder = result, result.folder
        self._steps = {step.id: step for step in result.steps}

    def body(self) -> ComposeResult:
        with Horizontal(classes="filler"):
            yield StepList()
            with VerticalScroll(id="step"):
                yield Static(markup=False, id="details")

    def on_mount(self) -> None:
        self.query_one(StepList).show(
            {name: badge(step.verdict) for name, step in self._steps.items()}
        )
        self.say(outcome_text(self._result))

    @on(StepList.OptionHighlighted)
    def _show_step(self) -> None:
        if name := self.query_one(StepList).step:
            self.query_one("#step").border_title = name
            self.query_one("#details", Static).update(result_details(self._steps[name]))

    @on(StepList.OptionSelected)
    def action_trace(self) -> None:
        if name := self.query_one(StepList).step:
            self.app.push_screen(TracePage(self._folder, self._steps[name]))

    def action_report(self) -> None:
        _write_report(self, self._folder)


class StatisticsPage(Page):
    PAGE = "results"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, found: list[Statistics]) -> None:
        super().__init__()
        self._found = found

    def body(self) -> ComposeResult:
        with VerticalScroll(id="step", classes="filler") as pane:
            pane.border_title = "First attempts"
            yield Static(
                Group(*(_statistics(each, self.app.size.width > 100) for each in self._found))
                if self._found
                else "No runs."
            )


def _statistics(found: Statistics, wide: bool) -> RenderableType:
    pareto, table = (
        Table.grid(padding=(0, 1)),
        Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim"),
    )
    for name, count in found.pareto.items():
        pareto.add_row(
            Text(plain(name)), str(count), "█" * max(1, _BAR * count // max(found.pareto.values()))
        )
    shown = [
        index for index, heading in enumerate(STATISTICS) if wide or heading not in ("Units", "SD")
    ]
    for index in shown:
        table.add_column(STATISTICS[index], overflow="fold", no_wrap=index < len(STATISTICS) - 1)
    for cells in map(capability_cells, found.measurements):
        table.add_row(*(Text(plain(cells[index])) for index in shown))
    return Group(Text(plain(yield_text(found)), "bold"), pareto, "", table, "")
