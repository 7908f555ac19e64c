"""The screen on which a sequence is picked, run and watched."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, VerticalScroll
from textual.widgets import ProgressBar, Static

from ..events import Event, RunStarted, StepEnded, StepStarted, TrialStarted
from ..model.result import RunResult, StepResult
from ..model.wording import time_text
from ..planning.plan import Plan, prepare
from ..running.resume import broke_off
from .changes import Changes
from .choosing import OWN_EUT, file_dialog
from .evidence import TracePage
from .jobs import Job
from .measurements import OPENING, MeasurementsPage
from .outcome import badge, outcome_text
from .page import RESUME_HINT, RESUME_KEY, Page, Words
from .reading import Reading, unit_text
from .record_texts import RecordTexts
from .steps import StepList, plan_details, planned_state, ready_text, result_details
from .traces import TraceView
from .untested import UNTESTED_KEY, UntestedDialog

# The actions that choose what is run, and on what.
CHOOSING = "rerun resume sequence station eut unit tick tick_all change undo quick".split()
_WHILE_IDLE = ("run", *CHOOSING)
_WHILE_RUNNING = ("pause", "unpause", "abort")


class SequencesPage(Page):
    """Lists the steps of a sequence, runs those that are ticked, and shows what each found."""

    PAGE = "sequences"
    GO_ON = RESUME_HINT
    AUTO_FOCUS = "StepList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run", tooltip="Run the ticked steps"),
        Binding("f", "rerun", "Failed", tooltip="Run the failed steps again"),
        Binding("p", "pause", "Pause", tooltip="Pause after the trial under way"),
        Binding("p", "unpause", "Go on", tooltip="Go on after a pause"),
        Binding("a", "abort", "Abort"),
        Binding("v", "trace", "Trace", tooltip="Show the trace behind the step's worst value"),
        Binding("o", "sequence", "Open", tooltip="Choose the sequence"),
        Binding("b", "station", "Bench", tooltip="Choose the station"),
        Binding("e", "eut", "EUT", tooltip="Choose the EUT"),
        Binding("s", "unit", "Serial", tooltip="Enter the serial, lot, operator and customer"),
        replace(UNTESTED_KEY, show=False),  # the footer is full, so the status line names it
        replace(RESUME_KEY, show=False),  # likewise
        Binding("c", "change", "Change", show=False, tooltip="Change this step's limits or values"),
        Binding("u", "undo", "Undo", show=False, tooltip="Undo the changes to this step"),
        Binding("k", "quick", "Quick", show=False, tooltip="Make the run a quick screen, or not"),
        Binding("space", "tick", "Tick", show=False, tooltip="Tick this step, or not"),
        Binding("t", "tick_all", "Tick all", show=False, tooltip="Tick all steps, or none"),
        Binding("q", "app.quit", "Quit", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._job: Job | None = None
        self._read_for: tuple[object, ...] = ()  # the sequence and the choice of the plan
        self._record = RecordTexts()
        self._states: dict[str, Text] = {}  # what the list says of each step
        self._unticked: set[str] = set()
        self._results: dict[str, StepResult] = {}
        self._folder: Path | None = None  # of the last run
        self._broke_off = False  # and so can be resumed
        self._changes = Changes(self, self._read)
        self._quick = False
        self._doing = ""  # the trial under way
        self._total_seconds = 0.0  # of bench time in the run

    def body(self) -> ComposeResult:
        """Lay out the steps, the trace and one step's details, above the progress bar."""
        with Grid(classes="filler"):
            yield StepList()
            yield TraceView()
            with VerticalScroll(id="step"):
                yield Words(id="details")
        with Horizontal(id="progress"):
            yield ProgressBar(1.0, show_eta=False)
            yield Words(id="left")

    def about(self) -> str:
        """Name the sequence, the EUT with its serial, and the station."""
        plan = self._plan
        if not plan:
            return super().about()
        unit = unit_text(plan, self._record.serial)
        return f"{plan.sequence.name} on {unit}, station {plan.station.name}"

    def on_screen_resume(self) -> None:
        """Read the sequence again if the bench has changed and nothing runs."""
        if not self._job and self._read_for != (self.host.sequence, self.workbench.choice):
            self._read()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer only the keys that can act now."""
        if action == "rerun" and not self._failed:
            return False
        if action == "resume" and not self._broke_off:
            return False
        if action == "untested":
            return bool(self._plan and self._plan.sequence.not_tested and not self._job)
        if action == "trace":
            return self.query_one(StepList).step in self._results
        if self._job:
            return action not in (*_WHILE_IDLE, "pause" if self._job.cancel.paused else "unpause")
        return action not in _WHILE_RUNNING

    @property
    def _failed(self) -> list[str]:
        return [
            name for name, result in self._results.items() if result.verdict in ("fail", "error")
        ]

    def action_sequence(self) -> None:
        """Ask for another sequence."""

        def chosen(name: str | None) -> None:
            if name:
                self.host.sequence = name
                self._unticked.clear()
                self._changes.by_step.clear()
                self._read()

        self.app.push_screen(file_dialog("sequence"), chosen)

    def action_untested(self) -> None:
        """List the clauses that the sequence does not test."""
        if self._plan:
            self.app.push_screen(UntestedDialog(self._plan.sequence.not_tested))

    def action_station(self) -> None:
        """Ask for another station."""

        def chosen(name: str | None) -> None:
            if name:
                self.workbench.station = name
                self._bench_changed()

        self.app.push_screen(file_dialog("station"), chosen)

    def action_eut(self) -> None:
        """Ask for another EUT."""

        def chosen(name: str | None) -> None:
            if name:
                self.workbench.eut = None if name == OWN_EUT else name
                self._bench_changed()

        self.app.push_screen(file_dialog("eut"), chosen)

    def _bench_changed(self) -> None:
        self.workbench.zero()
        self.workbench.faults = {}
        self._unticked.clear()
        self._read()

    def action_unit(self) -> None:
        """Ask for the serial, the lot, the operator and the particulars, which go on the record."""
        self.app.push_screen(self._record.dialog(self._plan), self._record.take)

    @on(StepList.OptionSelected)
    def _selected(self) -> None:
        result = self._results.get(self.query_one(StepList).step or "")
        if self._folder and result:
            self.app.push_screen(MeasurementsPage(self._folder, result))
        else:
            self.action_tick()

    def action_tick(self) -> None:
        """Tick the highlighted step, or take its tick away."""
        step = self.query_one(StepList).step
        if step and not self._job:
            self._unticked ^= {step}
            self._show_ticks()

    def action_tick_all(self) -> None:
        """Tick all steps, or none if all are ticked."""
        self._unticked = set() if self._unticked else set(self._states)
        self._show_ticks()

    def action_quick(self) -> None:
        """Switch between a full run and a quick one."""
        self._quick = not self._quick
        self._read()

    def action_change(self) -> None:
        """Ask for other limits or parameters of the highlighted step."""
        if self._plan and (step := self.query_one(StepList).step):
            self._changes.edit(step)

    def action_undo(self) -> None:
        """Undo the changes to the highlighted step; to all, if the sequence cannot be read."""
        self._changes.undo(self.query_one(StepList).step if self._plan else None)

    def action_resume(self) -> None:
        """Go on with the run that broke off. This page then shows how it ended."""
        if self._folder:
            self.host.resume(self._folder, self._show_result)

    def action_run(self) -> None:
        """Run the ticked steps."""
        ticked = [name for name in self._states if name not in self._unticked]
        if self._plan and not ticked:
            self.say("No step is ticked. Space ticks one, and t all.")
        else:
            self._read(ticked)

    def action_rerun(self) -> None:
        """Run again the steps that failed or ended in an error."""
        self._read(self._failed)

    def action_pause(self) -> None:
        """Pause the run after the trial under way, or let it go on."""
        if self._job:
            self._job.cancel.paused = not self._job.cancel.paused
            self.refresh_bindings()

    action_unpause = action_pause  # the same key, under another name in the footer

    def action_abort(self) -> None:
        """Stop the run."""
        if self._job:
            self._job.cancel.request()

    def action_trace(self) -> None:
        """Open the trace behind the highlighted step's worst measurement."""
        result = self._results.get(self.query_one(StepList).step or "")
        if self._folder and result:
            self.app.push_screen(TracePage(self._folder, result))

    def _read(self, steps_to_run: list[str] | None = None) -> None:
        """Read the sequence afresh, since a file may have been edited, and run these steps."""
        workbench = self.workbench
        listed = set(self._states)
        self._read_for = (self.host.sequence, workbench.choice)
        plan_of = partial(
            prepare,
            self.host.sequence,
            workbench.station,
            workbench.eut,
            skip_unsupported=True,
            quick=self._quick,
        )
        changed = self._changes.overrides

        def work() -> Reading:
            plan = plan_of(overrides=changed())
            if not steps_to_run:
                return Reading(plan)
            to_run = plan
            if set(steps_to_run) != listed:
                to_run = plan_of(only=steps_to_run, overrides=changed(steps_to_run))
            return Reading(plan, self._record.order(to_run))

        self.say("Reading the sequence…")
        self.fetch(work, self._show_plan, self._show_fault)

    def _show_fault(self, reason: str) -> None:
        if self._job:
            return
        self._plan = None
        self._broke_off = False
        self._states = {}
        self._results = {}
        self.add_class("-faulty")
        self.query_one("#step").border_title = "Cannot run"
        self.words("details").show(reason)
        undo = "\nPress u to undo your changes to the steps." if self._changes.by_step else ""
        self.say(f"Nothing was run. Mend it and press r; or o, b and e choose other files.{undo}")
        self.refresh_bindings()

    def _show_plan(self, reading: Reading) -> None:
        if reading.order:
            self._job = self.workbench.start("run", reading.order.run)
            self._total_seconds = reading.order.plan.bench_seconds
        plan = reading.plan
        self._plan = plan
        self._broke_off = False
        self._results = {}
        self._doing = ""
        self.workbench.simulated = plan.station.simulated or plan.profile.simulated
        self.workbench.by_hand = plan.station.by_hand
        self._states = {step.id: planned_state(step) for step in plan.steps}
        self.remove_class("-faulty")
        self.query_one(TraceView).show(None)
        self._show_ticks(just_read=True)

    def _show_ticks(self, just_read: bool = False) -> None:
        if self._plan:
            text = ready_text(self._plan, self._unticked, just_read)
            self.say(f"{text}\n{self._changes.remark}".rstrip())
            self._show_steps()

    def _show_steps(self) -> None:
        states = {name: self._changes.marked(name, state) for name, state in self._states.items()}
        self.query_one(StepList).show(states, self._states.keys() - self._unticked)
        self.set_class(bool(self._job), "-running")
        self._show_step()

    @on(StepList.OptionHighlighted)
    def _show_step(self) -> None:
        name = self.query_one(StepList).step
        if self._plan and name:
            result = self._results.get(name)
            self.query_one("#step").border_title = name
            self.query_one("#step").border_subtitle = OPENING if result else ""
            details = result_details(result) if result else plan_details(self._plan.step(name))
            self.query_one("#details", Static).update(self._changes.above(name, details))
        self.refresh_bindings()

    def frame(self) -> None:
        """Follow the run under way: its events, its trace, its progress and its end."""
        super().frame()
        job = self._job
        if not job:
            return
        ended = not job.is_alive()  # asked first, so that no event is left behind
        events = list(job.take_events())
        for event in events:
            self._apply(event)
        if any(isinstance(event, StepStarted | StepEnded) for event in events):
            self._show_steps()
        self.query_one(TraceView).show(job.trace)
        self.query_one(ProgressBar).update(progress=job.fraction)
        left = time_text(self._total_seconds * (1 - job.fraction))
        self.words("left").show(f"{left} of bench time left", layout=False)
        if ended:
            self._show_end(job)
        elif job.cancel.reason:
            self.say("Aborting: making the devices safe and writing the record…")
        elif job.cancel.paused and job.cancel.held:
            self.say("PAUSED. Press p to go on.")
        elif job.cancel.paused:
            self.say("Pausing after this trial…")
        else:
            self.words("status").show(job.notice or self._doing, layout=False)

    def _apply(self, event: Event) -> None:
        match event:
            case RunStarted(result):
                self._folder = result.folder
            case TrialStarted(step, number, count, description):
                self._doing = f"{step} {number}/{count}: {description}"
            case StepStarted(step, attempt):
                state = "running" if attempt == 1 else f"attempt {attempt}"
                self._states[step] = Text(state, "bold")
            case StepEnded(result):
                # Show the newest measurements, unless the operator is looking at another step.
                steps = self.query_one(StepList)
                if not self._results or steps.step == list(self._results)[-1]:
                    steps.highlighted = steps.get_option_index(result.id)
                self._results[result.id] = result
                self._states[result.id] = badge(result.verdict)

    def _show_end(self, job: Job) -> None:
        self._job = None
        self._show_result(job.result)
        if not job.result:
            self.say(f"Nothing was judged. {job.trouble}")

    def _show_result(self, result: RunResult | None) -> None:
        if result:
            self._folder = result.folder
            self._results = {step.id: step for step in result.steps}
        for name in self._states:
            step = self._results.get(name)
            self._states[name] = badge(step.verdict) if step else Text("not run", "dim")
        if self._failed:
            steps = self.query_one(StepList)
            steps.highlighted = steps.get_option_index(self._failed[0])
        self._broke_off = bool(result and result.folder and broke_off(result))
        self._show_steps()
        if result:
            self.say(outcome_text(result, self.GO_ON if self._broke_off else ""))
