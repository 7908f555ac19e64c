"""The page of a production line's operator. Nothing on it can change a limit."""

import time
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, Vertical
from textual.widgets import Input, Label

from ecgtester.signals.errors import InputError

from ..events import StepStarted
from ..model.leading_cause import leading_cause
from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.sequence_hash import with_hash
from ..running.line import Line, fixture_for, plan_fixtures
from ..running.run_writer import Tags, tags_for
from .choosing import file_dialog
from .dialogs import FormDialog
from .form import Field
from .jobs import Job
from .letters import large
from .page import EXPECTED_ERRORS, Page, Words
from .reading import unit_text
from .serial_input import SerialInput

_LONGEST_WORD = 5  # letters on a tile, so that ABORTED shows as ABORT
_CYCLES_AVERAGED = 10


class Tile(Vertical):
    """Shows one fixture: its state or verdict in large letters, and a line of detail."""

    def __init__(self, number: int, line: Line) -> None:
        super().__init__()
        self.line = line
        self.job: Job | None = None  # the test under way, until its end has been shown
        self._number = number
        self._word = "READY"
        self._serial = ""
        self._step = ""
        self._big = Words(classes="big")
        self._small = Words("Scan a serial.", classes="small")

    def compose(self) -> ComposeResult:
        """Lay out the large word above the detail."""
        self.border_title = f"Fixture {self._number}"
        yield self._big
        yield self._small

    def show(self, word: str, text: str) -> None:
        """Show a word such as PASS, large and in its colour, with `text` below it."""
        self._word = word
        self.set_classes(f"-{word.lower()}")
        self._small.show(text)

    def begin(self, job: Job, serial: str) -> None:
        """Follow the job that tests the unit with this serial."""
        self.job = job
        self._serial = serial
        self._step = "starting"
        self.show("TEST", serial)

    def frame(self) -> RunResult | None:
        """Bring the tile up to date. Return a unit's result in the one frame in which it comes."""
        job = self.job
        result: RunResult | None = None
        if job and job.is_alive():
            self._show_progress(job)
        elif job:
            result = job.result
            if result:
                self._show_result(result)
            else:
                self.show("STOP", job.trouble)
            self.job = None
        self._big.show(large(self._word, self._big.size.width, self._big.size.height), layout=False)
        return result

    def _show_progress(self, job: Job) -> None:
        for event in job.take_events():
            if isinstance(event, StepStarted):
                self._step = event.step
        doing = job.notice or self._step
        self._small.show(f"{self._serial}: {doing}, {100 * job.fraction:.0f} %", layout=False)

    def _show_result(self, result: RunResult) -> None:
        failed = [step.id for step in result.steps if step.verdict in (Verdict.FAIL, Verdict.ERROR)]
        cause = leading_cause(result)
        if cause and result.verdict is Verdict.FAIL:
            reasons = [cause.text, result.reason, self.line.stopped]
        else:
            reasons = [result.reason or ", ".join(failed), self.line.stopped]
        why = " ".join(reason for reason in reasons if reason)
        if self.line.stopped and result.verdict is Verdict.ERROR:
            word = "STOP"
        else:
            word = result.verdict.upper()[:_LONGEST_WORD]
        self.show(word, f"{self._serial}: {result.label}\n{why}")


class LinePage(Page):
    """Takes scanned serials, and shows a tile for each fixture and the counts of the shift."""

    PAGE = "line"
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+l", "tags", "Lot, operator"),
        Binding("ctrl+o", "sequence", "Sequence"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._sequence = "end-of-line"
        self._made_for: tuple[object, ...] = ()  # the sequence and the choice of the present lines
        self._first_passes: dict[str | None, bool] = {}  # whether each new serial passed
        self._end_times: list[float] = []  # of each test, in s
        self._tags: Tags | None = None  # kept from one sequence to the next

    def body(self) -> ComposeResult:
        """Lay out the field for serials, the grid of tiles, any drift, and the counts."""
        with Horizontal(id="scan"):
            yield Label("Serial")
            yield SerialInput()
        yield Grid(classes="filler")
        yield Words(id="drifts")
        yield Words(id="counts")

    def about(self) -> str:
        """Name the sequence, the EUT, the lot and the operator."""
        if not self.workbench.lines:
            return super().about()
        line = self.workbench.lines[0]
        sequence = line.plan.sequence
        words = [f"{with_hash(sequence.name, sequence.digest)} on {unit_text(line.plan)}"]
        if line.tags.lot:
            words.append(f"lot {line.tags.lot}")
        if line.tags.operator:
            words.append(line.tags.operator)
        return ", ".join(words)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Keep an operator who has only this page from choosing another sequence."""
        return action != "sequence" or not self.host.line_only

    def on_screen_resume(self) -> None:
        """Make the lines anew if the sequence or the bench has changed and no unit is on test."""
        workbench = self.workbench
        wanted = (self._sequence, workbench.choice)
        if wanted == self._made_for or any(job.name == "line" for job in workbench.running):
            return
        self._made_for = wanted
        if self.host.line_only:
            self._show_lines(workbench.lines)
            return
        if workbench.lines:
            self._tags = workbench.lines[0].tags
        self._show_lines([])
        euts = [workbench.eut] if workbench.eut else []

        def make_lines() -> list[Line]:
            plans = plan_fixtures(self._sequence, [workbench.station], euts, workbench.overrides)
            return [Line(plan) for plan in plans]

        self.fetch(make_lines, self._show_lines)

    def _show_lines(self, lines: list[Line]) -> None:
        """Put these lines in place of the workbench's, each with a tile, and clear the counts."""
        self.workbench.close_lines()
        self.workbench.lines = lines
        tiles = [Tile(number, line) for number, line in enumerate(lines, 1)]
        grid = self.query_one(Grid)
        grid.remove_children()
        grid.styles.grid_size_columns = _columns_for(len(tiles))
        grid.mount_all(tiles)
        if lines:
            plans = [line.plan for line in lines]
            self.workbench.simulated = any(
                p.station.simulated or p.profile.simulated for p in plans
            )
            self.workbench.by_hand = any(p.station.by_hand for p in plans)
        for tile in tiles:
            if self._tags:
                tile.line.tags = self._tags
            if reason := tile.line.stopped:
                tile.show("STOP", reason)
        self._first_passes = {}
        self._end_times = []
        self._show_drifts()
        self.say("With several fixtures, scan NUMBER:SERIAL." if len(lines) > 1 else "")

    def action_sequence(self) -> None:
        """Ask for a sequence, whose lines are made when this page comes back into view."""

        def chosen(name: str | None) -> None:
            if name:
                self._sequence = name

        self.app.push_screen(file_dialog("sequence"), chosen)

    def action_tags(self) -> None:
        """Ask for the lot and the operator, which go on the record of every unit from now on."""
        if self.workbench.lines:
            tags = self.workbench.lines[0].tags
            lot = Field("lot", "Lot", tags.lot or "")
            operator = Field("operator", "Operator", tags.operator or "")
            self.app.push_screen(FormDialog("For the record", lot, operator), self._set_tags)

    def _set_tags(self, values: dict[str, str] | None) -> None:
        if not values:
            return
        lot = values["lot"] or None
        operator = values["operator"] or None
        try:
            for line in self.workbench.lines:
                line.tags = tags_for(line.plan, None, lot, operator)
        except EXPECTED_ERRORS as error:
            self.say(str(error))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Start the test of a scanned serial, or ring the bell and say why it was not tested."""
        text = event.value.strip()
        tiles = list(self.query(Tile))
        event.input.clear()
        if not (text and tiles):
            return
        first_free = next((index for index, tile in enumerate(tiles) if not tile.job), 0)
        tile = None
        try:
            index, serial = fixture_for(text, self.workbench.lines, first_free)
            if tiles[index].job:
                raise InputError(f"fixture {index + 1} is busy.")
            tile = tiles[index]
            fixture = f"Fixture {index + 1}" if len(tiles) > 1 else ""
            self._start_test(tile, serial, fixture)
            self.say("")
        except EXPECTED_ERRORS as error:
            self.app.bell()
            self.say(f"{text} was NOT tested: {error}")
            if tile:  # or the last unit's PASS would be taken for this one's
                tile.show("READY", "Scan a serial.")

    def _start_test(self, tile: Tile, scanned: str, fixture: str) -> None:
        line = tile.line
        serial = line.plan.profile.checked_serial(scanned)

        def test(job: Job) -> RunResult:
            return line.test(serial, job.cancel, listener=job.hear, operator=job)

        tile.begin(self.workbench.start("line", test, fixture), serial)

    def frame(self) -> None:
        """Keep the cursor ready for the scanner, and bring the tiles and the counts up to date."""
        super().frame()
        if self.is_active and not self.focused:
            self.query_one(Input).focus()
        for tile in self.query(Tile):
            result = tile.frame()
            if result:
                self._count(result)
                self._show_drifts()
        counts = (
            f"Tests {len(self._end_times)}    First-pass yield {self._yield_text()}    "
            f"Cycle {self._cycle_text()}"
        )
        self.words("counts").show(counts, layout=False)

    def _show_drifts(self) -> None:
        lines = self.workbench.lines
        warnings = [
            f"Fixture {number}: {drift}" if len(lines) > 1 else drift
            for number, line in enumerate(lines, 1)
            for drift in line.drifts
        ]
        self.words("drifts").show("\n".join(warnings))
        self.words("drifts").display = bool(warnings)

    def _count(self, result: RunResult) -> None:
        self._end_times.append(time.monotonic())
        is_retest = any(caveat.kind == "retest" for caveat in result.caveats)
        if result.outcome and not is_retest:
            self._first_passes.setdefault(result.serial, result.outcome == "pass")

    def _yield_text(self) -> str:
        units = len(self._first_passes)
        if not units:
            return "-"
        passed = sum(self._first_passes.values())
        return f"{100 * passed / units:.1f} % of {units}"

    def _cycle_text(self) -> str:
        recent = self._end_times[-(_CYCLES_AVERAGED + 1) :]
        if len(recent) < 2:
            return "-"
        return f"{(recent[-1] - recent[0]) / (len(recent) - 1):.1f} s"


def _columns_for(tiles: int) -> int:
    if tiles <= 1:
        return 1
    if tiles <= 4:
        return 2
    return 3
