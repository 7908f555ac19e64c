"""The page that looks at what an EUT sends, and writes its profile."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Recording
from ecgtester.signals.text import user_path

from ..connecting.allowed import allowed_steps, first_sequence
from ..connecting.found import Found
from ..connecting.probe import probe
from ..connecting.showing import summary
from ..connecting.sources import look, serial_ports
from ..connecting.writing import remarks, write_profile
from .connect_form import FIELDS, given_in, needs_new_look, settled
from .dialogs import ChoiceDialog
from .form import Form
from .jobs import Job
from .page import EXPECTED_ERRORS, Page
from .steps import facts
from .traces import TraceView

_Rows = list[tuple[str, str]]
_HOW: _Rows = [
    ("Ctrl+R", "Look at a serial port, an export, its folder, or an address."),
    ("Ctrl+B", "With the EUT on the station, find its leads, delay and baseline."),
    ("Ctrl+S", "Write the profile, and see which steps it allows."),
    ("Addresses", "socket://HOST:PORT, dicom://HOST:PORT or hl7://HOST:PORT"),
]


class ConnectPage(Page):
    """Takes an EUT from a first look to a written profile, which all screens then use."""

    PAGE = "connect"
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+o", "choose", "Ports", tooltip="Choose a serial port or an export"),
        Binding("ctrl+r", "look", "Look", tooltip="Look at what the source sends"),
        Binding("ctrl+b", "probe", "Probe", tooltip="Play a signal into each electrode"),
        Binding("ctrl+s", "write", "Write", tooltip="Write the profile"),
    ]

    _job: Job | None = None  # the look or the probe under way
    _seen: Found | None = None  # by the look alone
    _found: Found | None = None  # by the look, and the last probe if there was one
    _looked_with: dict[str, str]  # the form's texts at that look

    def body(self) -> ComposeResult:
        """Lay out the form beside the trace, above what was found."""
        with Horizontal(classes="filler"):
            form = Form(FIELDS, "source")
            form.border_title = "The EUT"
            yield form
            yield TraceView()
        with VerticalScroll(id="step") as details:
            details.border_title = "What to do"
            yield Static(facts(_HOW), markup=False, id="details")

    def on_screen_resume(self) -> None:
        """Read the station, so that the top row can say whether it is simulated."""
        self.fetch(self.workbench.setup, lambda setup: None)

    def _values(self) -> dict[str, str]:
        form = self.query_one(Form)
        form.commit()
        return {key: text.strip("\"'") for key, text in form.values.items()}

    def _settled(self) -> Found:
        """Return what was found, with what the form adds. Raises InputError if that is stale."""
        values = self._values()
        if self._job:
            raise InputError("It is busy. Wait, or stop it with Ctrl+Z.")
        if not self._found or needs_new_look(self._found, self._looked_with, values):
            raise InputError("Look at the source first, with Ctrl+R.")
        return settled(self._found, values)

    def on_form_changed(self, event: Form.Changed) -> None:
        """Show the trace with the rate, the scale and the leads that were typed."""
        if self._found and not self._job and event.key != "out":
            if event.key in ("leads", "rate"):  # on which a probe depends
                self._found = self._seen
            self._show_found()

    def action_choose(self) -> None:
        """Offer the serial ports, and the files."""

        def chosen(name: str | None) -> None:
            if name:
                self.query_one(Form).put("source", name)

        def offer(ports: list[tuple[str, str]]) -> None:
            title = "Choose a serial port or an export" if ports else "No serial port; an export?"
            self.app.push_screen(ChoiceDialog(title, dict(ports), lambda path: True), chosen)

        self.fetch(serial_ports, offer)

    def action_look(self) -> None:
        """Start to look at the source."""
        values = self._values()
        try:
            given = given_in(values)
            if not values["source"]:
                raise InputError("Name the source first. Ctrl+O lists the serial ports.")
            if self._job or self.workbench.running:
                raise InputError("The bench is busy. Wait, or stop it with Ctrl+Z.")
        except InputError as error:
            self.say(str(error))
            return

        def work(job: Job) -> Found:
            self.workbench.close_lines()  # which may hold the EUT's port
            return look(values["source"], replace(given, tell=job.tell, check=job.cancel.check))

        self._seen = self._found = None
        self._looked_with = values
        self.query_one(TraceView).show(None)
        self._show("What to do", _HOW)
        self._job = self.workbench.listen(work)

    def action_probe(self) -> None:
        """Start to play a signal into each electrode, from the chosen station."""
        station = self.workbench.station
        try:
            self._found = self._seen  # an earlier probe's remarks must not outlive it
            found = self._settled()
            self._job = self.workbench.start(
                "probe", lambda job: probe(found, station, job, job.cancel, job.tell)
            )
        except InputError as error:
            self.say(str(error))

    def action_write(self) -> None:
        """Write the profile, and make it the EUT of every screen."""
        try:
            found = self._settled()
            if not self._values()["out"]:
                raise InputError("Name the profile to write.")
            path = user_path(self._values()["out"])
            write_profile(found, path)
        except EXPECTED_ERRORS as error:
            self.say(_in_form_words(str(error)))
            return
        self.workbench.eut = str(path)
        self.workbench.faults = {}
        self.say(f"Wrote {path}. It is the EUT of every screen; F1 runs a sequence on it.")

        sequence = first_sequence(path)

        def steps() -> _Rows:
            allowed = allowed_steps(path, sequence, self.workbench.station)
            return [(it.step, ": ".join(filter(None, (it.answer, it.reason)))) for it in allowed]

        def show_steps(rows: _Rows) -> None:
            self._show(f"Steps of {sequence} that it allows", rows)

        self.fetch(steps, show_steps, lambda reason: show_steps([("None", reason)]))

    def frame(self) -> None:
        """Show the progress or the end of a look or a probe."""
        super().frame()
        job = self._job
        if job and job.is_alive():
            self.say(job.notice or "Looking…")
        elif job:
            self._job = None
            if job.result:
                self._found = job.result
                self._seen = self._seen or job.result
                self._show_found()
            else:
                self.say(_in_form_words(job.trouble))

    def _show_found(self) -> None:
        try:
            found = self._settled()
        except InputError as error:
            self.say(str(error))
            return
        view = self.query_one(TraceView)
        view.border_title = "Captured" if found.scale else "As sent, not in mV"
        view.show(_ending_together(found.trace()))
        leads = ", ".join(str(channel.lead or "-") for channel in found.channels)
        rows = [("Found", summary(found).removeprefix("Found "))]
        notes = remarks(found)
        rows += [("Warning", it.removeprefix("WARNING: ")) for it in notes if "WARNING" in it]
        rows.append(("Leads", f"{leads} (a guess)" if found.guessed else leads))
        if found.time_constant:
            rows.append(("Baseline", f"time constant {found.time_constant:.2g} s"))
        self._show("What it sends", rows + [("Note", it) for it in notes if "WARNING" not in it])
        if found.rate is None:
            came = f" About {found.timed:.4g} samples came each second." if found.timed else ""
            self.say(f"Type the nominal rate, from the EUT's manual.{came}")
        elif found.scale is None:
            self.say("Type the unit: what the number 1 stands for, by the EUT's design.")
        else:
            self.say("Check the leads and the rate. Ctrl+S writes the profile.")

    def _show(self, title: str, rows: _Rows) -> None:
        self.query_one("#step").border_title = title
        self.query_one("#details", Static).update(facts(rows))


def _ending_together(trace: Recording) -> Recording:
    """Move each lead's samples to the end, which is what is drawn: a page has leads in turn."""
    order = np.argsort(np.isfinite(trace.samples), axis=1, kind="stable")
    return replace(trace, samples=np.take_along_axis(trace.samples, order, axis=1))


def _in_form_words(message: str) -> str:
    """Return a message that names the form's fields in place of the command's flags."""
    for field in FIELDS:
        message = message.replace(f"--{field.key}", field.label)
    return message
