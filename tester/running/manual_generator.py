"""The generator by hand: a setting that plays until another takes its place."""

import math
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ecgtester.drivers.asking import Aborted, Operator
from ecgtester.drivers.choice import FIXTURE, able_sources, longest_play
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import Clock
from ecgtester.drivers.routing import route
from ecgtester.signals import units
from ecgtester.signals.analysis.period import lag
from ecgtester.signals.documents import yamltree
from ecgtester.signals.documents.document import Document, dump
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, lead_matrix
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import SILENCE, Signal
from ecgtester.signals.text import read_text

from ..items.shared import signal_text as sources
from ..model.cancel import Cancel
from ..model.storage import write_whole
from .seeking import Position, position_in, starting_at
from .standalone import Setup, opened

WAVES = "sine triangle square pulse triangle-pulse exponential qrs-t none".split()
NOISES = ("none", "mains-noise", "high-frequency-noise", "baseline-noise")
COMMON_MODE = {
    "2-25, 2-27": "20 Vrms",
    "2-47": "8 Vpp",
    "2-47, 2 × mains": "1.422 Vpp",
    "2-26, unconfirmed": "2 Vrms",
}
_PERIODIC_WAVES = ("sine", "triangle", "square")  # the other waves are pulses
_MOST_BYTES = 1_000_000  # in a sequence to which a step is added
_KEPT = 10.0  # s of the traces that are shown
_TAKE = 30.0  # s of capture in one piece
_LAG_EVERY = 1.0  # s between two searches for the EUT's delay
_LAG_OVER = 4.0  # s of trace in which it is sought


@dataclass(frozen=True)
class Stimulus:
    """A signal and the circuit through which it is played."""

    source: str = ""  # a signal's text; empty for none
    circuit: Circuit = field(default_factory=Circuit)

    def signal(self, setup: Setup) -> Signal:
        """Return the signal on the EUT's electrodes. Raises InputError if it cannot be made."""
        signal = sources.make_signal(self.source) if self.source else SILENCE
        signal = signal.only(setup.profile.eut.electrodes)
        longest_play(self.circuit, signal, setup.capabilities)
        return signal

    def relays(self, setup: Setup) -> list[str]:
        """Return the names of our fixture's relays that are on while it plays this setting."""
        signal = self.signal(setup)
        seconds = longest_play(self.circuit, signal, setup.capabilities)
        if FIXTURE not in able_sources(self.circuit, signal, seconds, setup.capabilities):
            return []
        return sorted(route(self.circuit, signal, setup.capabilities).coils)


def _electrodes(name: str) -> tuple[Electrode, ...]:
    return () if name == "none" else (Electrode.parse(name),)


def _offsets(on: tuple[Electrode, ...], text: str) -> dict[Electrode, float]:
    level = units.parse(text, units.VOLTAGE)
    return dict.fromkeys(on, level) if level else {}


def single_channel(form: Mapping[str, str]) -> Stimulus:
    """Return the setting for a wave and pace pulses on one electrode, from a form's texts."""
    on = _electrodes(form["electrode"])
    terms = []
    if form["wave"] != "none":
        terms.append(sources.Term(form["wave"], _wave_parameters(form) | {"on": form["electrode"]}))
    if form["pace"] not in ("", "off"):
        pace = {
            "amplitude": form["pace"],
            "width": form["pace_width"],
            "pulse_rate": form["pace_rate"],
            "on": form["electrode"],
        }
        terms.append(sources.Term("pace", pace))
    z620 = on if form["z620"] == "in" else ()
    circuit = Circuit(z620=z620, offsets=_offsets(on, form["offset"]))
    return Stimulus(" + ".join(map(str, terms)), circuit)


def _wave_parameters(form: Mapping[str, str]) -> dict[str, str]:
    """Return those of the form's wave. For a pulse, `frequency` is how often it comes."""
    wave = form["wave"]
    hertz = units.parse(form["frequency"], units.FREQUENCY)
    if hertz <= 0:
        raise InputError("the frequency must be above 0 Hz.")
    if wave in _PERIODIC_WAVES:
        return {"amplitude": form["amplitude"], "frequency": form["frequency"]}
    width_key = "time_constant" if wave == "exponential" else "width"
    parameters = {"amplitude": form["amplitude"].removesuffix("pp"), width_key: form["width"]}
    if wave == "qrs-t":
        parameters["heart_rate"] = f"{60 * hertz:g} /min"
    else:
        parameters["period"] = f"{1 / hertz:g} s"
    return parameters


def multichannel(form: Mapping[str, str]) -> Stimulus:
    """Return the setting for an ECG or a record, with noise or a lead off, from a form's texts."""
    terms = sources.parse(form["source"])
    if terms[0].name == "record":
        given = {"map": form["map"] or None, "gain": form["gain"], "loop": True}
        terms = sources.with_parameters(terms, given)
    elif form["heart_rate"] and "heart_rate" in type(terms[0].recipe()).model_fields:
        terms = sources.with_parameters(terms, {"heart_rate": form["heart_rate"]})
    texts = [str(term) for term in terms]
    if form["noise"] != "none":
        texts.append(form["noise"])
    return Stimulus(" + ".join(texts), Circuit(lead_off=_electrodes(form["lead_off"])))


def common_mode(form: Mapping[str, str]) -> Stimulus:
    """Return the setting for mains through the CMRR circuit, from a form's texts."""
    given = {"amplitude": form["voltage"], "frequency": form["frequency"]}
    source = sources.Term("common-mode", given)
    offsets = _offsets(_electrodes(form["offset_on"]), form["offset"])
    circuit = Circuit("cmrr", z51=_electrodes(form["imbalance"]), offsets=offsets)
    return Stimulus(str(source), circuit)


def save_as_step(setting: Stimulus, path: Path) -> str:
    """Add a setting to the end of the sequence at `path`, or start one. Returns the step's id."""
    text = "format: 1\nsteps:\n"
    steps: list[Any] = []
    if path.exists():
        text = read_text(path, _MOST_BYTES).rstrip() + "\n"
        steps = Document.load(path).data.get("steps") or []
    name = _free_id([step.get("id") for step in steps])
    step = {"id": name, "item": "stimulus", "with": _step_parameters(setting)}
    # It is added as text, so that the user's comments and layout stay.
    first_step = re.search(r"^steps:.*?\n( *)- ", text, re.MULTILINE | re.DOTALL)
    indent = first_step[1] if first_step else "  "
    text += textwrap.indent(dump([step]), indent)
    if not _ends_in_step(text, name):
        raise InputError(f"{path} does not end in its list of steps. Save to a new file.")
    write_whole(path, text)
    return name


def _free_id(taken: list[Any]) -> str:
    names = (f"by-hand-{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _step_parameters(setting: Stimulus) -> dict[str, Any]:
    circuit = setting.circuit
    parameters = {
        "source": setting.source,
        "duration": "10 s",
        "circuit": circuit.kind,
        "z620": list(map(str, circuit.z620)),
        "z51": list(map(str, circuit.z51)),
        "lead_off": list(map(str, circuit.lead_off)),
        "offsets": {str(electrode): f"{mv:g} mV" for electrode, mv in circuit.offsets.items()},
    }
    return {key: value for key, value in parameters.items() if value}


def _ends_in_step(text: str, name: str) -> bool:
    try:
        return bool(yamltree.parse(text)[0]["steps"][-1]["id"] == name)
    except (yamltree.YamlError, LookupError, TypeError):
        return False


@dataclass(frozen=True)
class Traces:
    """The last seconds of what the EUT should show and of what it shows, in step."""

    expected: Recording
    captured: Recording | None


class Player:
    """Plays whichever setting is `wanted`, and keeps the last seconds in `traces`.

    `play` belongs in a thread of its own. Other threads assign `wanted`, call `seek`, and read
    `traces` and `position`.
    """

    def __init__(self, setup: Setup, wanted: Stimulus, position: Position | None = None) -> None:
        self.setup = setup.in_real_time()
        self.wanted = wanted
        self.playing: Stimulus | None = None
        self.traces: Traces | None = None
        self._start = self._reached = position  # in a record: where it was begun, and is
        # The first is assigned by `seek` alone and the second by `play`, so that no seek is lost.
        self._sought: Position | None = None
        self._found: Position | None = None
        self._rate = setup.profile.rate
        self._leads = setup.profile.leads
        self._expected: Array = np.zeros((len(self._leads), 1))
        self._earlier: Array | None = None  # what was captured before this take
        self._lag = 0  # samples by which the capture is behind
        self._lag_found_at = -math.inf

    @property
    def position(self) -> Position | None:
        """Where the record plays or is about to, or None if the signal is no record."""
        return self._reached if self._sought is self._found else self._sought

    def seek(self, position: Position) -> None:
        """Go on from this position in the record."""
        self._sought = replace(position)  # a new object, even if the position is the same again

    def _must_switch(self) -> bool:
        return self.wanted != self.playing or self._sought is not self._found

    def play(
        self, cancel: Cancel, operator: Operator | None = None, clock: Clock | None = None
    ) -> None:
        """Play until it is cancelled. However it ends, the outputs are left at zero."""
        with suppress(Aborted), opened(self.setup, operator, cancel, self._tick, clock) as bench:
            self._bench = bench
            while True:
                if self._must_switch():
                    self._switch_to(self.wanted)
                bench.watch(_TAKE, self._must_switch)
                if self.traces and self.traces.captured:
                    self._earlier = self.traces.captured.samples

    def _switch_to(self, setting: Stimulus) -> None:
        sought = self._sought
        signal = setting.signal(self.setup)
        start = position_in(signal, self._reached if sought is self._found else sought)
        signal = starting_at(signal, start)
        seconds = longest_play(setting.circuit, signal, self.setup.capabilities)
        self._bench.play(signal, setting.circuit, seconds)
        self._read_signal = signal.reader(self._rate)
        self._to_leads = lead_matrix(self._leads, signal.electrodes)
        self._samples_read = 0
        self._began = self._bench.seconds
        self._start = self._reached = start
        self._found = sought
        self.playing = setting

    def _tick(self, trace: Recording | None) -> None:
        now = self._bench.seconds
        if self._start:
            self._reached = self._start.after(now - self._began)
        kept = round(_KEPT * self._rate)
        due = int((now - self._began) * self._rate) - self._samples_read
        if due > 0:
            self._samples_read += due
            new = self._to_leads @ self._read_signal(due)
            # Twice what is shown is kept, so that it can be shifted by the lag.
            self._expected = np.hstack([self._expected, new])[:, -2 * kept :]
        if trace:
            parts = [trace.samples] if self._earlier is None else [self._earlier, trace.samples]
            trace = replace(trace, samples=np.hstack(parts)[:, -round(_KEPT * trace.rate) :])
            if now - self._lag_found_at > _LAG_EVERY and trace.rate == self._rate:
                self._lag = self._find_lag(trace)
                self._lag_found_at = now
        end = max(1, self._expected.shape[1] - self._lag)
        shown = self._expected[:, :end][:, -kept:]
        self.traces = Traces(Recording(tuple(map(str, self._leads)), shown, self._rate), trace)

    def _find_lag(self, trace: Recording) -> int:
        """Return the samples by which the trace is behind, in the lead with the largest signal."""
        length = min(trace.samples.shape[1], self._expected.shape[1], round(_LAG_OVER * self._rate))
        row = int(self._expected[:, -length:].std(axis=1).argmax())
        name = str(self._leads[row])
        if length < self._rate or name not in trace.names:
            return 0
        most = round(self.setup.profile.settling.latency * self._rate)
        return lag(trace[name][-length:], self._expected[row, -length:], most)
