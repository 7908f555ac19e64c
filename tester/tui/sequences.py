"""The screen on which a sequence is picked, run and watched."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, VerticalScroll
from textual.widgets import ProgressBar, Static

from ecgtester.signals.errors import plain

from ..events import Event, RunStarted, StepEnded, StepStarted, TrialStarted
from ..files.bundled import Kind
from ..model.result import StepResult
from ..model.wording import time_text
from ..planning.plan import Plan, RefusedError, prepare
from ..running import engine
from ..running.run_writer import Tags, tags_for
from .choosing import file_dialog
from .dialogs import FormDialog
from .evidence import TracePage
from .form import Field
from .jobs import Job
from .outcome import badge, outcome_text
from .page import Page, Words
from .steps import StepList, plan_details, result_details
from .traces import TraceView

_TICKING = "Space ticks a step, and t all."
_IDLE = ("run", "rerun", "sequence", "station", "eut", "unit", "tick", "tick_all")


class SequencesPage(Page):
    PAGE = "sequences"
    AUTO_FOCUS = "StepList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run", tooltip="Run the ticked steps"),
        Binding("f", "rerun", "Failed", tooltip="Run the failed steps again"),
        Binding("p", "pause", "Pause", tooltip="Pause, or go on"),
        Binding("a", "abort", "Abort"),
        Binding("v", "trace", "Trace", tooltip="Show the trace behind the step's worst value"),
        Binding("o", "sequence", "Open", tooltip="Choose the sequence"),
        Binding("b", "station", "Bench", tooltip="Choose the station"),
        Binding("e", "eut", "EUT", tooltip="Choose the EUT"),
        Binding("s", "unit", "Serial", tooltip="Enter the serial, lot and operator"),
        Binding("space", "tick", "Tick", show=False, tooltip="Tick this step, or not"),
        Binding("t", "tick_all", "Tick all", show=False, tooltip="Tick all steps, or none"),
        Binding("q", "app.quit", "Quit", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._job: Job | None = None
        self._read_for: tuple[object, ...] = ()
        self._unit = dict.fromkeys(("serial", "lot", "operator"), "")
        self._states: dict[str, Text] = {}
        self._unticked: set[str] = set()
        self._results: dict[str, StepResult] = {}
        self._folder: Path | None = None
        self._doing, self._total = "", 0.0

    def body(self) -> ComposeResult:
        with Grid(classes="filler"):
            yield StepList()
            yield TraceView()
            with VerticalScroll(id="step"):
                yield Static(markup=False, id="details")
        with Horizontal(id="progress"):
            yield ProgressBar(1.0, show_eta=False)
            yield Words(id="left")

    def about(self) -> str:
        if not (plan := self._plan):
            return super().about()
        serial = f" {self._unit['serial']}".rstrip() + " (with faults)" * bool(self.session.faults)
        return f"{plan.sequence.name} on {plan.eut_name}{serial}, station {plan.station.name}"

    def on_screen_resume(self) -> None:
        if not self._job and self._read_for != (self.tester.sequence, self.session.choice):
            self._read()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "rerun" and not self._failed:
            return False
        if action == "trace":
            return self.query_one(StepList).step in self._results
        return (
            not self._job
            if action in _IDLE
            else bool(self._job) or action not in ("pause", "abort")
        )

    @property
    def _failed(self) -> list[str]:
        return [
            name for name, result in self._results.items() if result.verdict in ("fail", "error")
        ]

    def _choose(self, kind: Kind) -> None:
        def chosen(name: str | None) -> None:
            if name:
                setattr(self.tester if kind == "sequence" else self.session, kind, name)
                if kind != "sequence":
                    self.session.zero()
                self._unticked.clear()
                self.session.faults = self.session.faults if kind == "sequence" else {}
                self._read()

        self.app.push_screen(file_dialog(kind), chosen)

    def action_sequence(self) -> None:
        self._choose("sequence")

    def action_station(self) -> None:
        self._choose("station")

    def action_eut(self) -> None:
        self._choose("eut")

    def action_unit(self) -> None:
        fields = (Field(key, key.title(), value) for key, value in self._unit.items())
        self.app.push_screen(
            FormDialog("For the record", *fields), lambda v: self._unit.update(v or {})
        )

    @on(StepList.OptionSelected)
    def _selected(self) -> None:
        self.action_trace() if self.check_action("trace", ()) else self.action_tick()

    def action_tick(self) -> None:
        if (step := self.query_one(StepList).step) and not self._job:
            self._unticked ^= {step}
            self._show_ticks()

    def action_tick_all(self) -> None:
        self._unticked = set() if self._unticked else set(self._states)
        self._show_ticks()

    def action_run(self) -> None:
        ticked = [name for name in self._states if name not in self._unticked]
        if self._plan and not ticked:
            self.say("No step is ticked. Space ticks one, and t all.")
        else:
            self._read(ticked)

    def action_rerun(self) -> None:
        self._read(self._failed)

    def action_pause(self) -> None:
        if self._job:
            self._job.cancel.paused = not self._job.cancel.paused

    def action_abort(self) -> None:
        if self._job:
            self._job.cancel.request()

    def action_trace(self) -> None:
        if self._folder and (result := self._results.get(self.query_one(StepList).step or "")):
            self.app.push_screen(TracePage(self._folder, result))

    def _read(self, to_run: list[str] | None = None) -> None:
        """Afresh each time, since a file may have been edited."""
        session, shown = self.session, set(self._states)
        self._read_for = (self.tester.sequence, session.choice)
        plan_of = partial(
            prepare, self.tester.sequence, session.station, session.eut, overrides=session.overrides
        )

        def work() -> tuple[Plan, str, tuple[Plan, Tags] | None]:
            try:
                plan, refusal = plan_of(), ""
            except RefusedError as error:
                plan, refusal = plan_of(only=error.others), str(error).partition("To run the")[0]
            if not to_run:
                return plan, refusal, None
            chosen = plan if set(to_run) == shown else plan_of(only=to_run)
            return (
                plan,
                refusal,
                (chosen, tags_for(chosen, *(v or None for v in self._unit.values()))),
            )

        self.say("Reading the sequence…")
        self.fetch(work, self._show_plan, self._show_fault)

    def _show_fault(self, reason: str) -> None:
        if self._job:
            return
        self._plan, self._states, self._results = None, {}, {}
        self.add_class("-faulty")
        self.query_one("#step").border_title = "Cannot run"
        self.query_one("#details", Static).update(plain(reason))
        self.say("Nothing was run. Mend it and press r; or o, b and e choose other files.")
        self.refresh_bindings()

    def _show_plan(self, read: tuple[Plan, str, tuple[Plan, Tags] | None]) -> None:
        plan, refusal, start = read
        if start:
            self._job = self.session.start(
                "run",
                lambda job: engine.run(
                    start[0],
                    engine.RunOptions(start[1], listener=job.hear, operator=job, cancel=job.cancel),
                ),
            )
            self._total = start[0].bench_seconds
        self._plan, self._results, self._doing = plan, {}, ""
        self.session.simulated = plan.station.simulated or plan.profile.simulated
        self._states = {
            s.id: Text(time_text(s.bench_seconds) if s.parts else "skipped", "dim")
            for s in plan.steps
        }
        self.remove_class("-faulty")
        self.query_one(TraceView).show(None)
        self._show_ticks(refusal)

    def _show_ticks(self, remark: str = "") -> None:
        if self._plan:
            seconds = sum(s.bench_seconds for s in self._plan.steps if s.id not in self._unticked)
            self.say(f"Press r to run: {time_text(seconds)} of bench time. {remark or _TICKING}")
            self._show_steps()

    def _show_steps(self) -> None:
        self.query_one(StepList).show(self._states, self._states.keys() - self._unticked)
        self.set_class(bool(self._job), "-running")
        self._show_step()

    @on(StepList.OptionHighlighted)
    def _show_step(self) -> None:
        if self._plan and (name := self.query_one(StepList).step):
            result = self._results.get(name)
            self.query_one("#step").border_title = name
            details = result_details(result) if result else plan_details(self._plan.step(name))
            self.query_one("#details", Static).update(details)
        self.refresh_bindings()

    def frame(self) -> None:
        super().frame()
        if not (job := self._job):
            return
        ended = not job.is_alive()  # asked first, so that no event is left behind
        if [event for event in job.take_events() if self._apply(event)]:
            self._show_steps()
        self.query_one(TraceView).show(job.trace)
        self.query_one(ProgressBar).update(progress=job.fraction)
        self.words("left").show(
            f"{time_text(self._total * (1 - job.fraction))} of bench time left", layout=False
        )
        if ended:
            self._show_end(job)
        elif job.cancel.reason:
            self.say("Aborting: making the devices safe and writing the record…")
        elif job.cancel.paused:
            self.say(
                "PAUSED. Press p to go on." if job.cancel.held else "Pausing after this trial…"
            )
        else:
            self.words("status").show(job.notice or self._doing, layout=False)

    def _apply(self, event: Event) -> bool:
        """Whether a step's state changed."""
        match event:
            case RunStarted(result):
                self._folder = result.folder
            case TrialStarted(step, number, count, description):
                self._doing = f"{step} {number}/{count}: {description}"
            case StepStarted(step, attempt):
                self._states[step] = Text(
                    "running" if attempt == 1 else f"attempt {attempt}", "bold"
                )
                return True
            case StepEnded(result):
                # Show the newest measurements, unless the operator is looking at another step.
                steps = self.query_one(StepList)
                if not self._results or steps.step == [*self._results][-1]:
                    steps.highlighted = steps.get_option_index(result.id)
                self._results[result.id], self._states[result.id] = result, badge(result.verdict)
                return True
        return False

    def _show_end(self, job: Job) -> None:
        self._job, steps = None, self.query_one(StepList)
        self._states |= {
            name: Text("not run", "dim") for name in self._states.keys() - self._results.keys()
        }
        if self._failed:
            steps.highlighted = steps.get_option_index(self._failed[0])
        self._show_steps()
        self.say(outcome_text(job.result) if job.result else f"Nothing was judged. {job.trouble}")
