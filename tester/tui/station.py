"""The page of the station: its devices and its care; on the simulator, the EUT's faults too."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Static

from ecgtester.signals.errors import printable

from ..care.calibrate import calibrate
from ..care.calibration import load_calibration
from ..care.certificates import certificate_caveats, certificate_text
from ..care.history import selfcheck_due
from ..care.report import CareReport
from ..care.selfcheck import selfcheck
from ..files.station import Station
from ..running.manual_generator import Stimulus
from ..running.standalone import Setup, set_up
from .form import Field, Form
from .headlines import Headlines
from .jobs import Job
from .outcome import badge
from .page import EXPECTED_ERRORS, Page
from .steps import facts
from .traces import TraceView

# The faults that the form offers, each with an example of a value.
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


@dataclass(frozen=True)
class _Description:
    """What the page says of the station, as rows of a name and a text."""

    simulated: bool
    rows: list[tuple[str, str]]


class StationPage(Page):
    """Describes the station, checks and calibrates it, and sets the simulated EUT's faults."""

    PAGE = "station"
    AUTO_FOCUS = "#step"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "selfcheck", "Self-check"),
        Binding("ctrl+b", "cable", "Cable", tooltip="Check a patient cable"),
        Binding("ctrl+l", "calibrate", "Calibrate"),
        Binding("ctrl+r", "watch", "Watch", tooltip="Play a signal, to watch the faults"),
    ]

    _job: Job | None = None  # the check or calibration under way
    _report: CareReport | None = None  # of the last one

    def body(self) -> ComposeResult:
        """Lay out the devices above a trace, beside the form of faults."""
        with Horizontal(classes="filler"):
            with Vertical():
                with VerticalScroll(id="step"):
                    yield Static(markup=False, id="details")
                yield TraceView()
            fields = [
                Field(key, key.replace("_", " "), hint=f"e.g. {hint}")
                for key, hint in _FAULTS.items()
            ]
            form = Form(fields, "faults")
            form.border_title = "Faults of the simulated EUT"
            yield form

    def on_screen_resume(self) -> None:
        """Describe the station afresh, and clear the form if the faults were dropped meanwhile."""
        form = self.query_one(Form)
        if not self.workbench.faults:
            for key in _filled_in(form):
                form.put(key, "")
        self.fetch(self._describe, self._show)

    def _describe(self) -> _Description:
        setup = self.workbench.setup()
        station = setup.station
        rows = [("Station", station.title or station.name)]
        if station.generator:
            rows.append(("Self-check", _selfcheck_text(station)))
            rows.append(("Calibration", _calibration_text(station)))
        if station.sources:
            troubles = " ".join(caveat.text for caveat in certificate_caveats(station))
            rows.append(("Certificates", troubles or "all in date"))
        identities = self._report.devices if self._report else {}
        sections = station.sections | {"capture": setup.profile.capture}
        for role, section in sections.items():
            if role in station.sources:
                rows.append((role, f"{section.driver}, {certificate_text(station, role)}"))
            else:
                rows.append((role.title(), identities.get(role, section.driver)))
        return _Description(setup.simulated, rows)

    def _show(self, description: _Description) -> None:
        self.query_one(Form).display = description.simulated
        self.query_one("#step").border_title = "Devices"
        parts: list[RenderableType] = [facts(description.rows)]
        if self._report and self._report.measurements:
            parts += [Text(""), Headlines(self._report.measurements)]
        self.query_one("#details", Static).update(Group(*parts))

    def on_form_changed(self) -> None:
        """Give the simulated EUT the form's faults, and show them."""
        self._take_faults(_filled_in(self.query_one(Form)), watch=True)

    def leave(self) -> bool:
        """Take a fault that is still being typed. A bad one keeps the user on this page."""
        form = self.query_one(Form)
        form.commit()
        return self._take_faults(_filled_in(form), watch=False)

    def _take_faults(self, faults: dict[str, str], watch: bool) -> bool:
        """Return whether the faults were taken; if not, put back those that hold.

        No thread does this, or a run that starts at once could be of the sound EUT, and pass.
        """
        workbench = self.workbench
        if faults == workbench.faults:
            return True
        overrides = [f"eut.{key}={text}" for key, text in faults.items()]
        try:
            setup = set_up(workbench.station, workbench.eut, overrides)
        except EXPECTED_ERRORS as error:
            message = f"Not taken: {str(error).removeprefix('--set eut.')}"
            self.notify(message, severity="error", markup=False)
            for key in _FAULTS:
                if faults.get(key) != workbench.faults.get(key):
                    self.query_one(Form).put(key, workbench.faults.get(key, ""))
            return False
        workbench.faults = faults
        self.say("The faults hold on every screen." if faults else "The EUT is sound again.")
        if workbench.playing or (watch and not workbench.running):
            try:
                self._play(setup)
            except EXPECTED_ERRORS as error:
                self.say(str(error))
        return True

    def _play(self, setup: Setup) -> None:
        self.workbench.play(setup, self.workbench.setting or Stimulus("sinus"))

    def action_watch(self) -> None:
        """Switch the generator off, or on with its last setting or else a sinus rhythm."""
        if self.workbench.playing:
            self.workbench.zero()
        elif self.leave():
            self.fetch(self.workbench.setup, self._play)

    def _start_care(self, care: Callable[..., CareReport]) -> None:
        def start(setup: Setup) -> None:
            def work(job: Job) -> CareReport:
                return care(setup.station, operator=job, cancel=job.cancel, progress=job.progress)

            self._job = self.workbench.start("care", work)

        self.fetch(self.workbench.setup, start)

    def action_selfcheck(self) -> None:
        """Start the self-check of the station."""
        self._start_care(selfcheck)

    def action_cable(self) -> None:
        """Start the check of a patient cable."""
        self._start_care(partial(selfcheck, cable=True))

    def action_calibrate(self) -> None:
        """Start the calibration of the station."""
        self._start_care(calibrate)

    def frame(self) -> None:
        """Show the generator's trace, and the progress or the end of a check."""
        super().frame()
        view = self.query_one(TraceView)
        view.display = self.workbench.playing
        traces = self.workbench.generator_traces
        if traces:
            view.show(traces.captured)
        job = self._job
        if job and job.is_alive():
            self.say(f"{100 * job.fraction:.0f} % {job.notice}")
        elif job:
            self._show_end(job)

    def _show_end(self, job: Job) -> None:
        report = job.result
        self._job = None
        self._report = report
        if report:
            remarks = [*report.faults, report.reason, *report.notes]
            words = " ".join(remark for remark in remarks if remark)
            self.say(badge(report.verdict, report.label) + Text(printable(f" {words}")))
        else:
            self.say(job.trouble)
        self.fetch(self._describe, self._show)


def _filled_in(form: Form) -> dict[str, str]:
    return {key: text for key, text in form.values.items() if text}


def _selfcheck_text(station: Station) -> str:
    due = selfcheck_due(station)
    if due:
        return due.reason
    return "never due on a simulator" if station.simulated else "passed"


def _calibration_text(station: Station) -> str:
    calibration = load_calibration(station)
    if not calibration:
        return "none"
    when = "OVERDUE since" if calibration.overdue else "due on"
    text = f"{calibration.made}, {when} {calibration.due}"
    if calibration.common_mode_fault:
        text += f"; outputs only. {calibration.common_mode_fault}"
    return text
