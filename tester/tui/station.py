"""The station: its devices and its care; on the simulator, the EUT's faults too."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Static

from ecgtester.signals.errors import plain

from ..care.calibrate import calibrate
from ..care.calibration import load_calibration
from ..care.history import selfcheck_due
from ..care.report import Report
from ..care.selfcheck import selfcheck
from ..running.manual_generator import Setting
from ..running.standalone import Setup, set_up
from .form import Field, Form
from .jobs import Job
from .outcome import badge
from .page import Page
from .steps import facts, measurements_table
from .traces import TraceView

_FAULTS = {
    "gain_error": "6 %",
    "noise": "20 uVrms",
    "cmrr": "80 dB",
    "highpass": "0.5 Hz",
    "lowpass": "40 Hz",
    "notch": "50 Hz",
    "input_resistance": "2 Mohm",
    "input_capacitance": "3 nF",
    "crosstalk": "5 %",
    "clock_error": "6 %",
    "offset_range": "250 mV",
    "pace_recovery": "80 ms",
    "dead": "V3",
    "swapped": "[RA, LA]",
}


class StationPage(Page):
    PAGE = "station"
    AUTO_FOCUS = "#step"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "selfcheck", "Self-check"),
        Binding("ctrl+b", "cable", "Cable", tooltip="Check a patient cable"),
        Binding("ctrl+l", "calibrate", "Calibrate"),
        Binding("ctrl+r", "watch", "Watch", tooltip="Play a signal, to watch the faults"),
    ]

    _job: Job | None = None
    _report: Report | None = None

    def body(self) -> ComposeResult:
        with Horizontal(classes="filler"):
            with Vertical():
                with VerticalScroll(id="step"):
                    yield Static(markup=False, id="details")
                yield TraceView()
            fields = [
                Field(key, key.replace("_", " "), hint=f"e.g. {hint}")
                for key, hint in _FAULTS.items()
            ]
            yield (form := Form(fields, "faults"))
            form.border_title = "Faults of the simulated EUT"

    def on_screen_resume(self) -> None:
        form = self.query_one(Form)
        if not self.session.faults:
            for key in [key for key, text in form.values.items() if text]:
                form.put(key, "")
        self.fetch(self._describe, self._show)

    def _describe(self) -> tuple[bool, list[tuple[str, str]]]:
        setup = self.session.setup()
        station, calibration = setup.station, load_calibration(setup.station)
        due, known = selfcheck_due(station), self._report.devices if self._report else {}
        checked = (
            due.reason if due else "never due on a simulator" if station.simulated else "passed"
        )
        rows = [("Station", station.title or station.name), ("Self-check", checked)]
        when = "OVERDUE since" if calibration and calibration.overdue else "due on"
        made = calibration and f"{calibration.made}, {when} {calibration.due}"
        rows.append(("Calibration", made or "none"))
        sections = station.sections | {"capture": setup.profile.capture}
        rows += [
            (role.title(), known.get(role, section.driver)) for role, section in sections.items()
        ]
        return setup.simulated, rows

    def _show(self, found: tuple[bool, list[tuple[str, str]]]) -> None:
        self.query_one(Form).display, report = found[0], self._report
        self.query_one("#step").border_title = "Devices"
        more: list[RenderableType] = (
            [Text(""), measurements_table(report.measurements)]
            if report and report.measurements
            else []
        )
        self.query_one("#details", Static).update(Group(facts(found[1]), *more))

    def on_form_changed(self, event: Form.Changed) -> None:
        faults = {key: text for key, text in event.form.values.items() if text}
        session, overrides = self.session, [f"eut.{key}={text}" for key, text in faults.items()]

        def refuse(reason: str) -> None:
            self.notify(
                f"Not taken: {reason.removeprefix('--set eut.')}", severity="error", markup=False
            )
            event.form.put(event.key, session.faults.get(event.key, ""))

        def take(setup: Setup) -> None:
            if faults != session.faults:
                session.faults = faults
                self.say(
                    "The faults hold on every screen." if faults else "The EUT is sound again."
                )
                if session.playing or not session.running:
                    self._play(setup)

        self.fetch(partial(set_up, session.station, session.eut, overrides), take, refuse)

    def _play(self, setup: Setup) -> None:
        self.session.play(setup, self.session.setting or Setting("sinus"))

    def action_watch(self) -> None:
        self.session.zero() if self.session.playing else self.fetch(self.session.setup, self._play)

    def _care(self, what: Callable[..., Report]) -> None:
        def start(setup: Setup) -> None:
            self._job = self.session.start(
                "care",
                lambda job: what(
                    setup.station, operator=job, cancel=job.cancel, progress=job.progress
                ),
            )

        self.fetch(self.session.setup, start)

    def action_selfcheck(self) -> None:
        self._care(selfcheck)

    def action_cable(self) -> None:
        self._care(partial(selfcheck, cable=True))

    def action_calibrate(self) -> None:
        self._care(calibrate)

    def frame(self) -> None:
        super().frame()
        session, view, job = self.session, self.query_one(TraceView), self._job
        view.display = session.playing
        if session.playing and session.player and (traces := session.player.traces):
            view.show(traces.captured)
        if job and job.is_alive():
            self.say(f"{100 * job.fraction:.0f} % {job.notice}")
        elif job:
            self._job, self._report = None, job.result
            if report := self._report:
                words = " ".join(filter(None, [*report.faults, report.reason, *report.notes]))
                self.say(badge(report.verdict, report.label) + Text(plain(f" {words}")))
            else:
                self.say(job.trouble)
            self.fetch(self._describe, self._show)
