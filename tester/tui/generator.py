"""The page on which the generator is worked by hand. A change takes effect at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import TabbedContent, TabPane

from ecgtester.signals.advice import warnings_on_playing
from ecgtester.signals.leads import MEASURING_ELECTRODES
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import Signal, render
from ecgtester.signals.text import user_path

from ..care.calibrate import trim_ct
from ..running import manual_generator as manual
from ..running.manual_generator import Stimulus
from ..running.seeking import position_in, starting_at
from ..running.standalone import Setup
from .choosing import signal_dialog
from .dialogs import FormDialog
from .form import Field, Form
from .jobs import Job
from .page import EXPECTED_ERRORS, Page, Words
from .position import SEEK_KEYS, PositionLine
from .traces import Scale, TraceView

_ELECTRODES = tuple(map(str, MEASURING_ELECTRODES))
_OFFSETS = ("0 mV", "+300 mV", "-300 mV")
_PREVIEW = 10.0  # s of a setting's signal that are shown while it does not play


@dataclass(frozen=True)
class _Mode:
    """One tab of the page: its form, and the function that makes a setting of its values."""

    title: str
    make_setting: Callable[[Mapping[str, str]], Stimulus]
    fields: list[Field]


_MODES = {
    "single": _Mode(
        "Single",
        manual.single_channel,
        [
            Field("wave", "Waveform", "sine", manual.WAVES),
            Field("amplitude", "Amplitude", "1 mVpp"),
            Field("frequency", "Frequency", "10 Hz"),
            Field("width", "Pulse width", "100 ms"),
            Field("electrode", "Electrode", "RA", _ELECTRODES),
            Field("z620", "620 kΩ", "shorted", ("shorted", "in")),
            Field("offset", "DC offset", "0 mV", _OFFSETS),
            Field("pace", "Pacing", hint="off, or 2 mV"),
            Field("pace_width", "  width", "2 ms"),
            Field("pace_rate", "  rate", "60 /min"),
        ],
    ),
    "multi": _Mode(
        "Multichannel",
        manual.multichannel,
        [
            Field("source", "Signal", "sinus"),
            Field("heart_rate", "Heart rate", hint="its own"),
            Field("map", "Lead map", hint="MLII=I,V5=V1"),
            Field("gain", "Record gain", "1"),
            Field("noise", "Noise", "none", manual.NOISES),
            Field("lead_off", "Lead off", "none", ("none", *_ELECTRODES, "RL")),
        ],
    ),
    "cmrr": _Mode(
        "CMRR",
        manual.common_mode,
        [
            Field("standard", "Standard", next(iter(manual.COMMON_MODE)), list(manual.COMMON_MODE)),
            Field("voltage", "Source", "20 Vrms"),
            Field("frequency", "Frequency", "50 Hz"),
            Field("imbalance", "51 kΩ on", "none", ("none", *_ELECTRODES)),
            Field("offset", "DC offset", "0 mV", _OFFSETS),
            Field("offset_on", "  on", "RA", _ELECTRODES),
        ],
    ),
}
_MODE_OF_ACTION = {"browse": "multi", "trim": "cmrr"}  # the other actions serve every mode


@dataclass(frozen=True)
class _Checked:
    """A setting that the station can play, and what the page shows of it."""

    setup: Setup
    setting: Stimulus
    relays: list[str]
    preview: Recording
    warnings: list[str]
    signal: Signal


class GeneratorPage(Page):
    """A form for each mode of the generator, beside the trace that its setting gives."""

    PAGE = "generator"
    AUTO_FOCUS = "#single Select"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "play", "On/off", tooltip="Switch the output on or off"),
        Binding("ctrl+n", "mode", "Mode", tooltip="Single channel, multichannel or CMRR"),
        Binding("ctrl+o", "browse", "Browse", tooltip="Choose a signal or a record"),
        Binding("ctrl+t", "trim", "Trim Ct"),
        Binding("ctrl+s", "save", "Save step", tooltip="Save the setting as a step"),
        *SEEK_KEYS,
    ]

    _checked: _Checked | None = None  # None while the form's values cannot be played
    _trim_job: Job | None = None
    _shown_trouble = ""

    def body(self) -> ComposeResult:
        """Lay out the tabs with their forms and the relays, beside the trace."""
        with Horizontal(classes="filler"):
            with Vertical(id="controls"):
                with TabbedContent():
                    for name, mode in _MODES.items():
                        with TabPane(mode.title, id=name):
                            yield Form(mode.fields)
                yield Words(id="relays")
            yield TraceView()
        yield PositionLine(self.workbench)

    @property
    def _mode(self) -> str:
        return self.query_one(TabbedContent).active or "single"

    @property
    def _form(self) -> Form:
        return self.query_one(f"#{self._mode} Form", Form)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer a key that belongs to one mode only in that mode, and seeking only in a record."""
        if action in ("step", "go_to"):
            return any(line.position for line in self.query(PositionLine))
        return action not in _MODE_OF_ACTION or _MODE_OF_ACTION[action] == self._mode

    def on_screen_resume(self) -> None:
        """Check the form again, since another page may have changed the station or the EUT."""
        self._check(self._take)

    def on_tabbed_content_tab_activated(self) -> None:
        """Switch the output off, and take the form of the new mode."""
        if self.workbench.playing:  # or a sine of 1 mV would give way to 20 V unasked
            self.workbench.zero()
        self.refresh_bindings()
        self._check(self._take)

    def on_form_changed(self, event: Form.Changed) -> None:
        """Take the new setting. A change of standard brings that standard's voltage with it."""
        if event.key == "standard":
            event.form.put("voltage", manual.COMMON_MODE[event.form.values["standard"]])
        self._check(self._take)

    def action_mode(self) -> None:
        """Go to the next mode, or after the last to the first."""
        names = list(_MODES)
        following = names[(names.index(self._mode) + 1) % len(names)]
        self.set_focus(None)
        self.query_one(TabbedContent).active = following
        self.call_after_refresh(self._form.focus_first)

    def action_browse(self) -> None:
        """Ask for a signal or a record, and put it in the form."""

        def chosen(name: str | None) -> None:
            if name:
                self._form.put("source", name)

        self.app.push_screen(signal_dialog(), chosen)

    def action_play(self) -> None:
        """Switch the output off, or on with what stands in the form."""
        self._form.commit()
        if self.workbench.playing:
            self.workbench.zero()
            self._check(self._take)
        else:
            self._check(self._start)

    def action_step(self, seconds: float) -> None:
        """Go so many seconds forward or back in the record."""
        self.query_one(PositionLine).step(seconds)

    def action_go_to(self) -> None:
        """Ask for a time, and go there in the record."""
        self.query_one(PositionLine).ask()

    def on_position_line_moved(self) -> None:
        """Show the record from its new position, unless it plays."""
        if not self.workbench.playing:
            self._check(self._take)

    def action_trim(self) -> None:
        """Start the trimming of Ct, the capacitor of the CMRR circuit."""

        def start(setup: Setup) -> None:
            self._trim_job = self.workbench.start(
                "trim", lambda job: trim_ct(setup.station, operator=job, cancel=job.cancel)
            )

        self.fetch(self.workbench.setup, start)

    def action_save(self) -> None:
        """Ask for a sequence file, and add the setting to it as a step."""

        def ask(checked: _Checked) -> None:
            self._take(checked)
            dialog = FormDialog("Add to a sequence", Field("file", "File", "by-hand.yaml"))
            self.app.push_screen(dialog, self._save)

        self._form.commit()
        self._check(ask)

    def _save(self, values: dict[str, str] | None) -> None:
        if not (values and self._checked):
            return
        try:
            step = manual.save_as_step(self._checked.setting, user_path(values["file"]))
            self.notify(f"Saved as step {step} of {values['file']}.", markup=False)
        except EXPECTED_ERRORS as error:
            self.notify(str(error), severity="error", markup=False)

    def _check(self, then: Callable[[_Checked], None]) -> None:
        """Make a setting of the form, and hand it to `then` if the station can play it."""
        values = dict(self._form.values)
        mode = _MODES[self._mode]
        position = self.query_one(PositionLine).position

        def work() -> _Checked:
            setup = self.workbench.setup()
            setting = mode.make_setting(values)
            signal = setting.signal(setup)
            coming = starting_at(signal, position_in(signal, position))
            preview = render(coming, setup.profile.rate, _PREVIEW, setup.profile.leads)
            relays = setting.relays(setup)
            return _Checked(setup, setting, relays, preview, warnings_on_playing(signal), signal)

        self.fetch(work, then, self._refuse)

    def _refuse(self, reason: str) -> None:
        self._checked = None
        message = f"Not taken: {reason}"
        if self.workbench.playing:
            message += " The last setting still plays."
        self.say(message)

    def _take(self, checked: _Checked) -> None:
        """Make this the present setting, which a generator that is on changes to at once."""
        workbench = self.workbench
        setting = checked.setting
        self._checked = checked
        workbench.setting = setting
        self.query_one(PositionLine).take(checked.signal)
        goes_on = any(not job.cancel.reason for job in workbench.running)
        if goes_on and workbench.playing and workbench.player:
            workbench.player.wanted = setting
        summary = f"{setting.source or 'No signal'}; {setting.circuit}."
        self.say(" ".join([summary, *checked.warnings]))

    def _start(self, checked: _Checked) -> None:
        self._take(checked)
        self.workbench.play(checked.setup, checked.setting, self.query_one(PositionLine).position)

    def frame(self) -> None:
        """Show the trace and the relays, and say if the generator or the trimming has ended."""
        super().frame()
        self._show_trace()
        self.query_one(PositionLine).follow()
        self._show_relays()
        self._show_trouble()
        self._show_trim()

    def _show_trace(self) -> None:
        live = self.workbench.generator_traces
        if live:
            trace = live.captured or live.expected
        elif self._checked:
            trace = self._checked.preview
        else:
            trace = None
        view = self.query_one(TraceView)
        title = "Captured" if live and live.captured else "The EUT should show"
        if title != view.border_title:
            view.border_title = title
        waiting_record = not live and bool(self.query_one(PositionLine).position)
        view.show(trace, Scale(from_start=waiting_record))

    def _show_relays(self) -> None:
        if self._checked and not self._checked.setup.station.generator:
            self.words("relays").show("The station's testers make the circuit themselves.")
        elif self._checked:
            lead_in = "Relays on" if self.workbench.playing else "Relays at rest. They would be"
            self.words("relays").show(f"{lead_in}: {', '.join(self._checked.relays) or 'none'}")

    def _show_trouble(self) -> None:
        trouble = self.workbench.generator_trouble
        if trouble and trouble != self._shown_trouble:
            self.say(f"Stopped: {trouble}")
        self._shown_trouble = trouble

    def _show_trim(self) -> None:
        if not self._trim_job or self._trim_job.is_alive():
            return
        job = self._trim_job
        self._trim_job = None
        if report := job.result:
            remarks = [*report.notes, *report.faults, report.reason]
            self.say(" ".join([f"Ct: {report.label}.", *remarks]))
        else:
            self.say(f"Ct was not trimmed: {job.trouble}")
