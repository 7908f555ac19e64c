"""The operator's screen. Nothing on it can change a limit."""

import time
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, Vertical
from textual.widgets import Input, Label

from ecgtester.signals.errors import InputError

from ..events import StepStarted
from ..model.measurement import Verdict
from ..model.result import RunResult
from ..running.line import Line, fixture_for, plan_fixtures
from ..running.run_writer import Tags, tags_for
from .choosing import file_dialog
from .dialogs import FormDialog
from .form import NO_CONTROLS, Field
from .jobs import Job
from .letters import large
from .page import EXPECTED, Page, Words


class Tile(Vertical):
    """One fixture."""

    job: Job | None = None

    def __init__(self, number: int, line: Line) -> None:
        super().__init__()
        self.line, self._word, self._serial, self._step = line, "READY", "", ""
        self._big, self._small = Words(classes="big"), Words("Scan a serial.", classes="small")
        self._number = number

    def compose(self) -> ComposeResult:
        self.border_title = f"Fixture {self._number}"
        yield self._big
        yield self._small

    def show(self, word: str, text: str) -> None:
        self._word = word
        self.set_classes(f"-{word.lower()}")
        self._small.show(text)

    def begin(self, job: Job, serial: str) -> None:
        self.job, self._serial, self._step = job, serial, "starting"
        self.show("TEST", serial)

    def frame(self) -> RunResult | None:
        """Gives a result once, when it comes."""
        job, result = self.job, None
        if job and job.is_alive():
            self._step = next(
                (e.step for e in reversed([*job.take_events()]) if isinstance(e, StepStarted)),
                self._step,
            )
            self._small.show(
                f"{self._serial}: {job.notice or self._step}, {100 * job.fraction:.0f} %",
                layout=False,
            )
        elif job and (result := job.result):
            bad = [s.id for s in result.steps if s.verdict in (Verdict.FAIL, Verdict.ERROR)]
            why = " ".join(filter(None, [result.reason or ", ".join(bad), self.line.stopped]))
            word = (
                "STOP"
                if self.line.stopped and result.verdict is Verdict.ERROR
                else result.verdict.upper()[:5]
            )
            self.show(word, f"{self._serial}: {result.label}\n{why}")
        elif job:
            self.show("STOP", job.trouble)
        if job and (result or (not job.is_alive() and self._word != "TEST")):
            self.job = None
        self._big.show(large(self._word, self._big.size.width, self._big.size.height), layout=False)
        return result


class LinePage(Page):
    PAGE = "line"
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+l", "tags", "Lot, operator"),
        Binding("ctrl+o", "sequence", "Sequence"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._sequence, self._made_for = "end-of-line", tuple[object, ...]()
        self._firsts: dict[str | None, bool] = {}  # whether each new unit passed
        self._ended: list[float] = []
        self._tags: Tags | None = None  # kept from one sequence to the next

    def body(self) -> ComposeResult:
        with Horizontal(id="scan"):
            yield Label("Serial")
            yield Input(placeholder="scan or type, then Enter", restrict=NO_CONTROLS)
        yield Grid(classes="filler")
        yield Words(id="counts")

    def about(self) -> str:
        if not self.session.lines:
            return super().about()
        line = self.session.lines[0]
        words = [
            f"{line.plan.sequence.name} on {line.plan.eut_name}",
            line.tags.lot and f"lot {line.tags.lot}",
            line.tags.operator,
        ]
        return ", ".join(filter(None, words))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "sequence" or not self.tester.line_only

    def on_screen_resume(self) -> None:
        session = self.session
        wanted = (self._sequence, session.choice)
        if wanted == self._made_for or any(job.name == "line" for job in session.running):
            return
        self._made_for = wanted
        if self.tester.line_only:
            self._show_lines(session.lines)
            return
        self._tags = session.lines[0].tags if session.lines else self._tags
        self._show_lines([])
        euts = [session.eut] if session.eut else []
        self.fetch(
            lambda: [
                *map(
                    Line, plan_fixtures(self._sequence, [session.station], euts, session.overrides)
                )
            ],
            self._show_lines,
        )

    def _show_lines(self, lines: list[Line]) -> None:
        for line in self.session.lines:
            line.close()
        self.session.lines, grid = lines, self.query_one(Grid)
        grid.remove_children()
        grid.styles.grid_size_columns = 1 if len(lines) < 2 else 2 if len(lines) < 5 else 3
        grid.mount_all(tiles := [Tile(*each) for each in enumerate(lines, 1)])
        for tile in tiles:
            tile.line.tags = self._tags or tile.line.tags
            self.session.simulated = tile.line.plan.station.simulated
            if reason := tile.line.stopped:
                tile.show("STOP", reason)
        self._firsts, self._ended = {}, []
        self.say("With several fixtures, scan NUMBER:SERIAL." * (len(lines) > 1))

    def action_sequence(self) -> None:
        def chosen(name: str | None) -> None:
            self._sequence = name or self._sequence

        self.app.push_screen(file_dialog("sequence"), chosen)

    def action_tags(self) -> None:
        def chosen(values: dict[str, str] | None) -> None:
            try:
                for line in self.session.lines if values else ():
                    line.tags = tags_for(
                        line.plan, None, *(text or None for text in (values or {}).values())
                    )
            except EXPECTED as error:
                self.say(str(error))

        if self.session.lines:
            tags = self.session.lines[0].tags
            fields = (
                Field("lot", "Lot", tags.lot or ""),
                Field("operator", "Operator", tags.operator or ""),
            )
            self.app.push_screen(FormDialog("For the record", *fields), chosen)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        text, tiles = event.value.strip(), list(self.query(Tile))
        event.input.clear()
        if not (text and tiles):
            return
        free = next((index for index, tile in enumerate(tiles) if not tile.job), 0)
        tile = None
        try:
            index, serial = fixture_for(text, self.session.lines, free)
            if tiles[index].job:
                raise InputError(f"fixture {index + 1} is busy.")
            tile = tiles[index]
            serial, line = tile.line.plan.profile.checked_serial(serial), tile.line
            tile.begin(
                self.session.start(
                    "line",
                    lambda job: line.test(serial, job.cancel, job.hear, job),
                    f"Fixture {index + 1}" * (len(tiles) > 1),
                ),
                serial,
            )
            self.say("")
        except EXPECTED as error:
            self.app.bell()
            self.say(f"{text} was NOT tested: {error}")
            if tile:  # or the last unit's PASS would be taken for this one's
                tile.show("READY", "Scan a serial.")

    def frame(self) -> None:
        super().frame()
        if self.is_active and not self.focused:
            self.query_one(Input).focus()
        for tile in self.query(Tile):
            if result := tile.frame():
                self._ended.append(time.monotonic())
                if result.outcome and not any(c.kind == "retest" for c in result.caveats):
                    self._firsts.setdefault(result.serial, result.outcome == "pass")
        firsts, recent = list(self._firsts.values()), self._ended[-11:]
        share = f"{100 * sum(firsts) / len(firsts):.1f} % of {len(firsts)}" if firsts else "-"
        cycle = f"{(recent[-1] - recent[0]) / (len(recent) - 1):.1f} s" if len(recent) > 1 else "-"
        self.words("counts").show(
            f"Tests {len(self._ended)}    First-pass yield {share}    Cycle {cycle}", layout=False
        )
