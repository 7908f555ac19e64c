"""The generator by hand. A change takes effect at once."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import TabbedContent, TabPane

from ecgtester.signals.advice import warnings_on_playing
from ecgtester.signals.leads import MEASURING_ELECTRODES
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import render
from ecgtester.signals.text import user_path

from ..care.calibrate import trim_ct
from ..running import manual_generator as manual
from ..running.manual_generator import Setting
from ..running.standalone import Setup
from .choosing import signal_dialog
from .dialogs import FormDialog
from .form import Field, Form
from .jobs import Job
from .page import EXPECTED, Page, Words
from .traces import TraceView

_ELECTRODES = tuple(map(str, MEASURING_ELECTRODES))
_OFFSETS = ("0 mV", "+300 mV", "-300 mV")
_PREVIEW = 10.0  # s
_FORMS: dict[str, tuple[str, Callable[[Mapping[str, str]], Setting], list[Field]]] = {
    "single": (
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
    "multi": (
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
    "cmrr": (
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
_Checked = tuple[Setup, Setting, list[str], Recording, list[str]]


class GeneratorPage(Page):
    PAGE = "generator"
    AUTO_FOCUS = "#single Select"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "play", "On/off", tooltip="Switch the output on or off"),
        Binding("ctrl+n", "mode", "Mode", tooltip="Single channel, multichannel or CMRR"),
        Binding("ctrl+o", "browse", "Browse", tooltip="Choose a signal or a record"),
        Binding("ctrl+t", "trim", "Trim Ct"),
        Binding("ctrl+s", "save", "Save step", tooltip="Save the setting as a step"),
    ]

    _checked: _Checked | None = None
    _trim: Job | None = None
    _trouble = ""

    def body(self) -> ComposeResult:
        with Horizontal(classes="filler"):
            with Vertical(id="controls"):
                with TabbedContent():
                    for name, (title, _, fields) in _FORMS.items():
                        with TabPane(title, id=name):
                            yield Form(fields)
                yield Words(id="relays")
            yield TraceView()

    @property
    def _mode(self) -> str:
        return self.query_one(TabbedContent).active or "single"

    @property
    def _form(self) -> Form:
        return self.query_one(f"#{self._mode} Form", Form)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return {"browse": "multi", "trim": "cmrr"}.get(action, self._mode) == self._mode

    def on_screen_resume(self) -> None:
        self._check(self._take)

    def on_tabbed_content_tab_activated(self) -> None:
        if self.session.playing:  # or a sine of 1 mV would give way to 20 V unasked
            self.session.zero()
        self.refresh_bindings()
        self._check(self._take)

    def on_form_changed(self, event: Form.Changed) -> None:
        if event.key == "standard":
            event.form.put("voltage", manual.COMMON_MODE[event.form.values["standard"]])
        self._check(self._take)

    def action_mode(self) -> None:
        names = list(_FORMS)
        self.set_focus(None)
        self.query_one(TabbedContent).active = names[(names.index(self._mode) + 1) % len(names)]
        self.call_after_refresh(self._form.enter)

    def action_browse(self) -> None:
        self.app.push_screen(
            signal_dialog(), lambda name: self._form.put("source", name) if name else None
        )

    def action_play(self) -> None:
        self._form.commit()
        self.session.zero() if self.session.playing else self._check(self._start)

    def action_trim(self) -> None:
        def start(setup: Setup) -> None:
            self._trim = self.session.start(
                "trim", lambda job: trim_ct(setup.station, operator=job, cancel=job.cancel)
            )

        self.fetch(self.session.setup, start)

    def action_save(self) -> None:
        def save(values: dict[str, str] | None) -> None:
            try:
                if values and self._checked:
                    name = manual.save_as_step(self._checked[1], user_path(values["file"]))
                    self.notify(f"Saved as step {name} of {values['file']}.", markup=False)
            except EXPECTED as error:
                self.notify(str(error), severity="error", markup=False)

        if self._checked:
            self.app.push_screen(
                FormDialog("Add to a sequence", Field("file", "File", "by-hand.yaml")), save
            )

    def _check(self, then: Callable[[_Checked], None]) -> None:
        values, build = dict(self._form.values), _FORMS[self._mode][1]

        def work() -> _Checked:
            setup, setting = self.session.setup(), build(values)
            signal = setting.signal(setup)
            preview = render(signal, setup.profile.rate, _PREVIEW, setup.profile.leads)
            return setup, setting, setting.relays(setup), preview, warnings_on_playing(signal)

        self.fetch(work, then, self._refuse)

    def _refuse(self, reason: str) -> None:
        self._checked = None
        self.say(f"Not taken: {reason}" + " The last setting still plays." * self.session.playing)

    def _take(self, checked: _Checked) -> None:
        self._checked, self.session.setting = checked, checked[1]
        live = [job for job in self.session.running if not job.cancel.reason]
        if live and self.session.playing and self.session.player:
            self.session.player.wanted = checked[1]
        self.say(
            " ".join([f"{checked[1].source or 'No signal'}; {checked[1].circuit}.", *checked[4]])
        )

    def _start(self, checked: _Checked) -> None:
        self._take(checked)
        self.session.play(checked[0], checked[1])

    def frame(self) -> None:
        super().frame()
        session, view = self.session, self.query_one(TraceView)
        live = session.player.traces if session.playing and session.player else None
        title = "Captured" if live and live.captured else "The EUT should show"
        if title != view.border_title:
            view.border_title = title
        view.show(live.captured or live.expected if live else self._checked and self._checked[3])
        if self._checked:
            lead_in = "Relays on" if session.playing else "Relays at rest. They would be"
            self.words("relays").show(f"{lead_in}: {', '.join(self._checked[2]) or 'none'}")
        if session.trouble != self._trouble:
            self._trouble = session.trouble
            self.say(f"Stopped: {self._trouble}") if self._trouble else None
        if self._trim and not self._trim.is_alive():
            report, self._trim = self._trim.result, None
            if report:
                self.say(
                    " ".join([f"Ct: {report.label}.", *report.notes, *report.faults, report.reason])
                )
